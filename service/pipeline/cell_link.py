"""What a lot's transaction does for its study. It reads the other cells, and locks none."""

from __future__ import annotations

import sqlalchemy as sa

from service.analysis.core.analysis import Context
from service.analysis.core.study_analysis import StudyContext
from service.analysis.studies.schedule import Schedule
from service.record.facts.cell import CellState
from service.record.facts.study_plan import Planned, planned
from service.storage import study_queries
from service.storage.lot_store import LotStore
from service.storage.study_store import StoredCell, post_news, replace_cell, stored_cell


class CellLink:
    """Give it to the lot's `LotUpdate`, and call `save` after that has finished."""

    def __init__(self, connection: sa.Connection, store: LotStore) -> None:
        self._connection, self._store = connection, store
        self._was_in = self._study_now()
        self._state: CellState | None = None
        self._context: StudyContext | None = None
        self._is_running = False
        self._failures: dict[str, list[tuple[int, float]]] = {}
        self._read: dict[str, tuple[Planned | None, list[CellState]]] = {}

    def _study_now(self) -> str | None:
        plan = self._store.ledger.state.plan
        return plan.study if plan else None

    def join(self, context: Context) -> None:
        """Note the lot's state, and let the assessment that is about to be made borrow."""
        self._state = self._context = None
        if study := context.plan.study:
            self._state = CellState.of(context, self._store.ledger)
            self._is_running = not context.ending
            plan, others = self._rest_of(study) if self._is_running else (None, [])
            if self._store.horizon is not None:  # a replay must not see the others' future
                others = [cell.as_of(self._state.clock) for cell in others]
            if plan:
                self._context = whole = StudyContext(plan, [*others, self._state])
                context.borrow = lambda lot: Schedule(whole).lend(lot)
                if problem := whole.problems.get(context.lot):
                    context.notes.append(f"The study {study} cannot use this cell: {problem}.")

    def _rest_of(self, study: str) -> tuple[Planned | None, list[CellState]]:
        if study not in self._read:
            plan = planned(study_queries.events_of(self._connection, study))
            cells = study_queries.cells_of(self._connection, study) if plan else []
            self._read[study] = plan, [cell for cell in cells if cell.lot != self._store.lot]
        return self._read[study]

    def failed(self, seq: int) -> None:
        if self._state and (study := self._state.plan.study) and self._store.horizon is None:
            self._failures.setdefault(study, []).append((seq, self._state.clock))

    def save(self, *, had_events: bool) -> set[str]:
        """Gives the studies that may have to be assessed anew."""
        connection, lot, study = self._connection, self._store.lot, self._study_now()
        if not (study or self._was_in):
            return set()
        old = new = stored_cell(connection, lot)
        if study and self._state:
            self._state.awaits_events = bool(self._store.ledger.state.watch.awaited)
            borrowed = self._context.digest if self._context else "" if self._is_running else None
            new = StoredCell(study, self._state.as_text(), borrowed)
        elif not study:
            new = None
        if new != old:
            replace_cell(connection, lot, new)
        studies = {cell.study for cell in (old, new) if cell}
        if has_changed := (old and old.state) != (new and new.state) or bool(self._failures):
            for name in studies:
                post_news(connection, name, lot, self._store.now, self._failures.get(name, ()))
        # Events that come again may be those of a batch that died before its study was assessed.
        return studies if has_changed or had_events else set()
