"""What a lot's transaction does for its study. It reads the other cells, and locks none."""

from __future__ import annotations

from dataclasses import replace

import sqlalchemy as sa

from service.events.studies import CellLeft
from service.record.facts.cell import CellState
from service.record.facts.lot import LotFacts
from service.record.facts.study import StudyFacts
from service.storage import study_queries
from service.storage.deletion import is_a_deleted_study
from service.storage.lot_store import LotStore
from service.storage.study_store import StoredCell, log_once, post_news, replace_cell, stored_cell


class CellLink:
    """Give it to the lot's `Assessor`, and call `save` once the lot's update has finished."""

    def __init__(self, connection: sa.Connection, store: LotStore) -> None:
        self._connection, self._store = connection, store
        self._was_in = self._study_now()
        self._state: CellState | None = None
        self._borrowed: str | None = None
        """The digest of the study that a running cell drew on; empty if that has not started."""
        self._failures: dict[str, list[tuple[int, float]]] = {}
        self._read: dict[str, StudyFacts | None] = {}
        self._deleted: dict[str, bool] = {}

    def _study_now(self) -> str | None:
        plan = self._store.state.plan
        return plan.study if plan else None

    def _is_deleted(self, study: str) -> bool:
        """Read once, so that the assessment and the stored cell agree."""
        if study not in self._deleted:
            self._deleted[study] = is_a_deleted_study(self._connection, study)
        return self._deleted[study]

    def join(self, facts: LotFacts) -> LotFacts:
        """Note the lot's state for its study. A running cell gets the study among its facts."""
        self._state = self._borrowed = None
        if (name := facts.plan.study) is None:
            return facts
        if self._is_deleted(name):
            if stored_cell(self._connection, facts.lot):  # to stop borrowing is no shift of its end
                self._store.state.watch.baseline = None
            note = f"Its study {name} was deleted, so this lot is assessed on its own data alone."
            return replace(facts, notes=[*facts.notes, note])
        self._state = CellState.of(facts)
        if facts.ending:
            return facts
        if name not in self._read:
            self._read[name] = study_queries.study_facts(self._connection, name)
        if study := self._read[name]:
            is_replay = self._store.horizon is not None  # it must not see the others' future
            facts = (study.as_of(facts.sample.clock) if is_replay else study).joined_by(facts)
        self._borrowed = facts.study.digest if facts.study else ""
        return facts

    def failed(self, seq: int) -> None:
        if self._state and (study := self._state.plan.study) and self._store.horizon is None:
            self._failures.setdefault(study, []).append((seq, self._state.clock))

    def save(self, *, had_events: bool) -> set[str]:
        """Store the cell's state, and return the studies that may have to be assessed anew."""
        connection, lot, study = self._connection, self._store.lot, self._study_now()
        if not (study or self._was_in):
            return set()
        old = new = stored_cell(connection, lot)
        if study and self._state:
            self._state.awaits_events = bool(self._store.state.watch.awaited)
            new = StoredCell(study, self._state.as_text(), self._borrowed)
        elif not study or self._deleted.get(study):
            new = None
        if new != old:
            replace_cell(connection, lot, new)
        if old and old.study != study and not self._is_deleted(old.study):
            self._leave(old)
        studies = {cell.study for cell in (old, new) if cell}
        if has_changed := (old and old.state) != (new and new.state) or bool(self._failures):
            for name in studies:
                post_news(connection, name, lot, self._store.now, self._failures.get(name, ()))
        # Events that come again may be those of a batch that died before its study was assessed.
        return studies if has_changed or had_events else set()

    def _leave(self, old: StoredCell) -> None:
        """Record in the study that it has lost data, as nothing else there would show."""
        cell = CellState.model_validate_json(old.state)
        if cell.clock or cell.failures:
            left = CellLeft(
                type="cell_left",
                study=old.study,
                cell=cell.lot,
                how="deleted" if self._store.is_deleted else "amended",
                stress=cell.plan.stress or {},
                units=cell.plan.units,
                failures=cell.sample.failed,
            )
            log_once(self._connection, left, self._store.now)
