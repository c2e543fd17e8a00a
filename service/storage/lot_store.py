"""The reads and writes of one lot, inside a write transaction."""

from __future__ import annotations

import json
import weakref
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, cast

import sqlalchemy as sa
from pydantic import ValidationError

from estimators import Assumptions, learned_sigma
from service.analysis.alerts.state import Alert
from service.analysis.results.lot import Assessment
from service.record.doubts.names import plain_spelling
from service.record.facts.data_checks import DataChecks
from service.record.facts.gathering import facts_of
from service.record.facts.lot import LotFacts, SizeEvidence
from service.record.state.ledger import Ledger
from service.record.state.measurements import for_a_replay
from service.record.state.records import Logged, Observation
from service.storage import page_queries, queries
from service.storage import tables as t
from service.storage.alerts import acknowledge_kinds, store_alerts
from service.storage.deletion import ARCHIVED, DELETED, erase
from service.storage.lot_log import IS_PENDING, ITS_PENDING, LotLog
from service.storage.lot_state import Rebuilding, StoredState
from service.storage.measurements import read_measurements, save_measurements
from service.storage.outbox import Routes, enqueue
from service.storage.recent import RecentLots, SavedLedger
from service.storage.refusals import LotRefusals
from service.storage.series import finished_sigmas, learners
from service.storage.study_queries import logged_studies, lots_of

_MOST_WAITING = 10_000
_ONLY_FOR_A_READER = False
"""In the column `behind`, which is true for work that cannot wait and null for none."""

# Built once: building a statement takes SQLAlchemy longer than running it.
_LOT = sa.bindparam("of_lot", type_=sa.Text)
_STATE = sa.select(
    *t.lots.c["state", "version", "finished_at", "shelf"],
    sa.exists().where(ITS_PENDING),
    sa.exists().where(t.refusals.c.lot == _LOT),
    sa.exists().where(t.held.c.reason.is_(None)),
).where(t.lots.c.lot == _LOT)
_NEW_LOT = (None, 0, None, None, True, True, True)
_RECORDS = sa.select(*t.observations.c[Observation._fields]).where(t.observations.c.lot == _LOT)
_ADD_HISTORY = t.assessments.insert().returning(t.assessments.c.id)
_ADD_RECORDS = t.observations.insert()
_SAVE = t.lots.update().where(t.lots.c.lot == _LOT).values(version=t.lots.c.version + 1)


def forget_lot(connection: sa.Connection, lot: str) -> None:
    """Delete what follows from the lot's events, and leave it to be rebuilt.

    Its assessment stays until then, for other lots and for the list of lots.
    """
    query = sa.select(*t.lots.c["state", "shelf"]).where(t.lots.c.lot == lot)
    row = connection.execute(query).first()
    if row and row.shelf == DELETED:
        return
    for table in (t.observations, t.measurements, t.held, t.assessments):
        connection.execute(table.delete().where(table.c.lot == lot))
    of_held = (t.refusals.c.lot == lot) & t.refusals.c.event_seq.is_not(None)
    connection.execute(t.refusals.delete().where(of_held))
    pending = t.events.update().where(t.events.c.lot == lot, IS_PENDING)
    connection.execute(pending.values(pending=None))
    try:
        before = StoredState.model_validate_json(row.state if row else "")
        told = before.rebuilding.told if before.rebuilding else (before.watch, before.roll)
    except ValidationError:
        told = None
    state = StoredState(rebuilding=Rebuilding(told=told)).model_dump_json()
    if row:
        connection.execute(_SAVE, {"state": state, "behind": True, "of_lot": lot})
    else:
        connection.execute(t.lots.insert(), {"state": state, "behind": True, "lot": lot})


class LotStore:
    def __init__(
        self,
        connection: sa.Connection,
        lot: str,
        now: datetime,
        routes: Routes,
        recent: RecentLots | None = None,
    ) -> None:
        self.lot, self.now, self._connection, self._routes = lot, now, connection, routes
        self.saved: SavedLedger | None = None
        self.has_changed = False
        """Whoever changes the state sets this, to have it saved."""
        self._of_lot = {"of_lot": lot}
        row: Sequence[Any] = connection.execute(_STATE, self._of_lot).first() or _NEW_LOT
        state, self.version, self._finished_at, shelf, has_pending, has_refusals, any_wait = row
        self.is_deleted = shelf == DELETED
        store = weakref.proxy(self)  # in a cycle, a large ledger would wait for the collector
        self.log = LotLog(connection, lot, has_pending, lambda: store.horizon)
        self.refusals = LotRefusals(connection, lot, has_refusals)
        self.ledger = (recent and state and recent.take(lot, self.version, state)) or self._read(
            state
        )
        self._sigmas: dict[tuple[str, str, str], list[tuple[float, float]]] = {}
        self.learners: list[str] = []
        """The lots to assess anew: they take their shape from this one, or have a name like it."""
        self._any_wait, self._had_started = any_wait, self.state.plan is not None
        self._stored = set(self.ledger.observations)
        self._dumped: tuple[Assessment | None, str] = None, ""

    def _read(self, stored: str | None) -> Ledger:
        state = StoredState() if stored is None else StoredState.model_validate_json(stored)
        records = map(Observation._make, self._connection.execute(_RECORDS, self._of_lot).all())
        is_measured = state.plan and state.plan.degradation
        return Ledger(
            state, records, read_measurements(self._connection, self.lot) if is_measured else None
        )

    def to_replay(self) -> list[Logged]:
        """The applied events that a retiming needs."""
        return for_a_replay(
            self.log.all_applied(), self.ledger.measurements.count, self.state.retracted
        )

    @property
    def state(self) -> StoredState:
        return cast(StoredState, self.ledger.state)

    @property
    def horizon(self) -> int | None:
        """While the lot is rebuilt, the last event so far. Nobody is told anything meanwhile."""
        rebuilding = self.state.rebuilding
        return rebuilding.seq if rebuilding else None

    def delete(self) -> None:
        """Erase the lot. Nothing is saved after this."""
        series = self.state.plan and self.state.plan.series
        erase(self._connection, self.lot, self.now)
        self.learners = learners(self._connection, series, but=self.lot) if series else []
        self.learners += self._namesakes() if self.version and not self._had_started else []
        self.ledger, self.is_deleted = Ledger(StoredState()), True

    def waiting_in_all(self) -> int:
        return queries.count_waiting(self._connection)

    def checks(self, *, marks_settled: bool) -> DataChecks:
        """The lot's checks. With `marks_settled`, refusals made good are stored as resolved."""
        refused = self.refusals.unsettled(self.ledger, self.now, read_only=not marks_settled)
        waiting = (
            page_queries.waiting_by_lot(self._connection, _MOST_WAITING) if self._any_wait else {}
        )
        like = self._like_its_name(waiting, self.ledger.plan.study)
        return DataChecks(self.ledger, refused, [self.lot, *like])

    def _like_its_name(self, lots: Iterable[str], study: str | None = None) -> list[str]:
        """Events under the name of its `study` may have been meant for it too."""
        spellings = {plain_spelling(name) for name in (self.lot, study) if name}
        return [lot for lot in lots if lot != self.lot and plain_spelling(lot) in spellings]

    def _namesakes(self) -> list[str]:
        """The started lots that events which wait under this name may have been meant for."""
        spelling, studies = plain_spelling(self.lot), logged_studies(self._connection)
        alike = (study for study in studies if plain_spelling(study) == spelling)
        cells = [lot for study in alike for lot in lots_of(self._connection, study)]
        lots = self._like_its_name(page_queries.started_lots(self._connection))
        return sorted({*lots, *cells} - {self.lot})

    def facts(self, checks: DataChecks) -> LotFacts:
        """The lot's own facts, with what its series adds."""
        facts, plan = facts_of(self.lot, checks), self.ledger.plan
        facts = replace(facts, wall_now=checks.wall_time(self.now))
        if plan.series:
            others = queries.size_evidence(self._connection, plan.series, but=self.lot)
            facts = replace(facts, rest_of_series=others)
        if not plan.learns_its_shape:
            return facts
        family = facts.assumptions.distribution
        if then := self._as_it_finished(facts):
            learned_from = then.known_shape.learned_from if then.known_shape else None
            return replace(facts, assumed=then.assumptions, learned_from=learned_from)
        if earlier := self._sigmas_of_series(family):
            learned = Assumptions(family, learned_sigma(earlier))
            return replace(facts, assumed=learned, learned_from=len(earlier))
        return facts

    def _as_it_finished(self, facts: LotFacts) -> Assessment | None:
        """A finished lot's assessment, whose σ it keeps unless it is amended to learn another."""
        if not (self._finished_at and (facts.ending or self.horizon is not None)):
            return None
        if (stored := queries.assessment(self._connection, self.lot)) is None:
            return None
        then, asked = Assessment(**stored), {"series", "shape", "sigma", "time_unit"}
        is_same = then.plan.model_dump(include=asked) == facts.plan.model_dump(include=asked)
        return then if is_same and then.life_model == facts.assumptions.distribution else None

    def _sigmas_of_series(self, distribution: str) -> list[tuple[float, float]]:
        plan = self.ledger.plan
        key = plan.series or "", distribution, plan.time_unit
        if key not in self._sigmas:
            self._sigmas[key] = finished_sigmas(self._connection, *key, but=self.lot)
        return self._sigmas[key]

    def add_history(self, seq: int, assessment: Assessment) -> int:
        row = {"lot": self.lot, "event_seq": seq, "body": self._as_json(assessment)}
        return int(self._connection.execute(_ADD_HISTORY, row).scalar_one())

    def rewrite_history(self, first: int, change: Callable[[Assessment], Assessment]) -> None:
        table = t.assessments
        query = sa.select(table.c.id).where(table.c.lot == self.lot, table.c.id >= first)
        for number in self._connection.scalars(query).all():
            stored = self._connection.scalar(sa.select(table.c.body).where(table.c.id == number))
            body = change(Assessment(**json.loads(stored or ""))).model_dump_json()
            self._connection.execute(table.update().where(table.c.id == number).values(body=body))

    def _as_json(self, assessment: Assessment) -> str:
        """Dump an assessment only once, for the history, the outbox and the lot's row."""
        if self._dumped[0] is not assessment:
            self._dumped = assessment, assessment.model_dump_json()
        return self._dumped[1]

    def publish(self, assessment: Assessment) -> None:
        if self._routes.assessment and self.horizon is None:
            body = self._as_json(assessment)
            enqueue(self._connection, self._routes, "assessment", self.lot, body)

    def active_alerts(self) -> list[str]:
        standing = (t.alerts.c.lot == self.lot) & t.alerts.c.resolved_at.is_(None)
        return list(self._connection.scalars(sa.select(t.alerts.c.kind).where(standing)))

    def update_alerts(self, ended: list[str], raised: list[Alert]) -> None:
        if self.horizon is None:
            store_alerts(self._connection, self._routes, {"lot": self.lot}, self.now, ended, raised)

    def acknowledge(self, *kinds: str) -> None:
        if self.horizon is None:
            acknowledge_kinds(self._connection, self.lot, kinds, self.now)

    def save(self, assessment: Assessment | None, wake_at: datetime | None) -> None:
        """Write the state back; the stored assessment stays if there is no new one."""
        state = self.state.model_dump_json()
        weight = len(self.ledger.observations) + self.ledger.measurements.count // 25
        self.saved = SavedLedger(self.lot, self.version + 1, state, self.ledger, weight)
        row: dict[str, object] = {"state": state, "behind": self.state.is_behind or None}
        if self.state.has_unassessed_readings and not self.state.is_behind:
            row |= {"behind": _ONLY_FOR_A_READER, "wake_at": wake_at}
        if assessment:
            row["assessment"] = self._as_json(assessment)
            finished = assessment.status != "running"
            row["finished_at"] = (self._finished_at or self.now) if finished else None
            plan, size = assessment.plan, assessment.checks.sample_size
            if plan.series and (finished or self._finished_at):
                self.learners = learners(self._connection, plan.series, but=self.lot)
            row |= {"wake_at": wake_at, "series": plan.series}
            row["shelf"] = ARCHIVED if assessment.archived else None
            row["size_evidence"] = size and SizeEvidence(
                plan.units, plan.last_failure, size.failures, size.reference_fraction
            )
        if not self._had_started and bool(self.version) == bool(self.state.plan):
            self.learners += self._namesakes()  # its events have begun or ceased to wait
        if self.version:
            self._connection.execute(_SAVE, row | self._of_lot)
        else:
            self._connection.execute(t.lots.insert(), row | {"lot": self.lot})

        save_measurements(self._connection, self.lot, self.ledger.measurements)
        records, moved, self.ledger.moved = self.ledger.observations, self.ledger.moved, set()
        for name in self._stored - records.keys() | self._stored & moved:
            gone = (t.observations.c.lot == self.lot) & (t.observations.c.name == name)
            self._connection.execute(t.observations.delete().where(gone))
        if new := records.keys() - (self._stored - moved):
            rows = [records[name]._asdict() | {"lot": self.lot} for name in sorted(new)]
            self._connection.execute(_ADD_RECORDS, rows)
