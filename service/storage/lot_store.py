"""The reads and writes of one lot, inside a write transaction."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from itertools import starmap
from typing import Any

import sqlalchemy as sa
from pydantic import ValidationError
from pydantic_core import to_json

from service.alerts.watch import Alert
from service.assessment.checks.size import SizeEvidence
from service.assessment.models import Assessment
from service.events.models import EVENT, Event
from service.state.ledger import Ledger, Logged, Observation
from service.state.lot_state import LotState, Rebuilding
from service.state.retractions import as_range, owner_of, plain_name
from service.storage import queries
from service.storage import tables as t
from service.storage.alerts import acknowledge_kinds, store_alerts
from service.storage.deletion import ARCHIVED, DELETED, erase
from service.storage.outbox import Routes, enqueue
from service.storage.recent import RecentLots, Saved
from service.storage.refusals import LotRefusals
from service.storage.series import finished_sigmas, learners


def as_text(event: Event) -> str:
    return event.model_dump_json(exclude_unset=True)


_LOGGED = sa.select(t.events.c.seq, t.events.c.body, t.events.c.received_at, t.held.c.reason)
_LOGGED = _LOGGED.select_from(t.events.outerjoin(t.held)).order_by(t.events.c.seq)


IS_PENDING = t.events.c.pending.is_not(None)
_AT_A_TIME = 1000
_UNINDEXED_SEQ = t.events.c.seq + 0
"""The database would rather walk the lot's whole log in order than use a narrower index."""

# Built once: building a statement takes SQLAlchemy longer than running it.
_LOT = sa.bindparam("of_lot", type_=sa.Text)
_FIND = _LOGGED.where(t.events.c.lot == _LOT, t.events.c.key == sa.bindparam("of_key"))
_ITS_PENDING = (t.events.c.lot == _LOT) & IS_PENDING
_PENDING = sa.select(*t.events.c["seq", "body", "received_at"]).where(_ITS_PENDING)
_PENDING = _PENDING.order_by(_UNINDEXED_SEQ).limit(_AT_A_TIME)
_UNMARK = t.events.update().where(t.events.c.seq == sa.bindparam("taken")).values(pending=sa.null())
_STATE = sa.select(
    *t.lots.c["state", "version", "finished_at", "shelf"],
    sa.exists().where(_ITS_PENDING),
    sa.exists().where(t.refusals.c.lot == _LOT),
).where(t.lots.c.lot == _LOT)
_NEW_LOT = (None, 0, None, None, True, True)
_RECORDS = sa.select(*t.observations.c[Observation._fields]).where(t.observations.c.lot == _LOT)
_APPEND = t.events.insert().returning(t.events.c.seq)
_ADD_HISTORY = t.assessments.insert().returning(t.assessments.c.id)
_ADD_RECORDS = t.observations.insert()
_SAVE = t.lots.update().where(t.lots.c.lot == _LOT).values(version=t.lots.c.version + 1)


def forget_lot(connection: sa.Connection, lot: str) -> None:
    """Delete what follows from the lot's events, and leave it to be rebuilt.

    Its assessment stays until then, for other lots and for the list of lots.
    """
    row = connection.execute(
        sa.select(*t.lots.c["state", "shelf"]).where(t.lots.c.lot == lot)
    ).first()
    if row and row.shelf == DELETED:
        return
    for table in (t.observations, t.held, t.assessments):
        connection.execute(table.delete().where(table.c.lot == lot))
    of_held = (t.refusals.c.lot == lot) & t.refusals.c.event_seq.is_not(None)
    connection.execute(t.refusals.delete().where(of_held))
    connection.execute(
        t.events.update().where(t.events.c.lot == lot, IS_PENDING).values(pending=None)
    )
    try:
        before = LotState.model_validate_json(row.state if row else "")
        told = before.rebuilding.told if before.rebuilding else (before.watch, before.roll)
    except ValidationError:
        told = None
    state = LotState(rebuilding=Rebuilding(told=told)).model_dump_json()
    if row:
        connection.execute(_SAVE, {"state": state, "behind": True, "of_lot": lot})
    else:
        connection.execute(t.lots.insert(), {"state": state, "behind": True, "lot": lot})


def _entry(seq: int, body: str, received_at: datetime, refused: str | None = None) -> Logged:
    return Logged(seq, EVENT.validate_json(body), received_at, refused)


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
        self.saved: Saved | None = None
        self._its = {"of_lot": lot}
        row: Sequence[Any] = connection.execute(_STATE, self._its).first() or _NEW_LOT
        state, self.version, self._finished_at, shelf, self.has_pending, has_refusals = row
        self.is_deleted = shelf == DELETED
        self.refusals = LotRefusals(connection, lot, has_refusals)
        self.ledger = (recent and state and recent.take(lot, self.version, state)) or Ledger(
            LotState() if state is None else LotState.model_validate_json(state),
            map(Observation._make, connection.execute(_RECORDS, self._its)),
        )
        self._sigmas: dict[tuple[str, str, str], list[tuple[float, float]]] = {}
        self.learners: list[str] = []
        """The lots that take their shape from this one, and so are to be assessed anew."""
        self._stored = set(self.ledger.observations)
        self._dumped: tuple[Assessment | None, str] = None, ""

    @property
    def horizon(self) -> int | None:
        """While the lot is rebuilt, the last event so far. Nobody is told anything meanwhile."""
        rebuilding = self.ledger.state.rebuilding
        return rebuilding.seq if rebuilding else None

    def find(self, key: str) -> Logged | None:
        found = self._connection.execute(_FIND, self._its | {"of_key": key}).first()
        return _entry(*found) if found else None

    def named(self, names: Iterable[str]) -> list[Logged]:
        """As a retraction names them, but for clock readings that go by their value."""
        keys = [key for name in names for key in (f"={name}", name)]
        return list(self._logged(t.events.c.lot == self.lot, t.events.c.key.in_(keys)))

    def take_pending(self) -> list[Logged]:
        """The first of them. `has_pending` then says whether there may be more."""
        rows = self._connection.execute(_PENDING, self._its).all() if self.has_pending else []
        self.has_pending = len(rows) == _AT_A_TIME
        if rows:  # by number, since more may be arriving
            self._connection.execute(_UNMARK, [{"taken": row[0]} for row in rows])
        return list(starmap(_entry, rows))

    def held(self) -> list[Logged]:
        return list(self._logged(t.held.c.lot == self.lot))

    def log_after(self, seq: int) -> list[Logged]:
        """The next part of it, less pending events."""
        later = _LOGGED.where(t.events.c.lot == self.lot, t.events.c.seq > seq, ~IS_PENDING)
        return list(starmap(_entry, self._connection.execute(later.limit(_AT_A_TIME)).all()))

    def has_a_long_log(self) -> bool:
        """Too long to replay while others wait."""
        query = sa.select(t.events.c.seq).where(t.events.c.lot == self.lot, self._so_far())
        return bool(self._connection.scalar(query.offset(_AT_A_TIME).limit(1)))

    def log_without_readings(self) -> list[Logged]:
        """It keeps those that have an `id`."""
        is_reading = t.events.c.key.startswith("clock:")
        return list(self._logged(t.events.c.lot == self.lot, ~is_reading))

    def applied(self, *conditions: sa.ColumnElement[bool]) -> list[Logged]:
        its = t.events.c.lot == self.lot, self._so_far(), t.held.c.seq.is_(None)
        return list(self._logged(*its, *conditions))

    def _so_far(self) -> sa.ColumnElement[bool]:
        if self.horizon is None:
            return ~IS_PENDING
        return ~IS_PENDING & (self.horizon >= _UNINDEXED_SEQ)

    def applied_between(self, first: int, last: float, owner: str | None) -> list[Logged]:
        """With `owner`, those that mention it."""
        last = min(last, self.horizon or 2**62)
        mentions = [t.events.c.body.contains(to_json(owner).decode(), autoescape=True)]
        return self.applied(t.events.c.seq.between(first, int(last)), *mentions * bool(owner))

    def applied_as(self, target: str) -> list[Logged]:
        """Those that a retraction names, unless it names a run of readings."""
        named = t.events.c.key.in_([f"={target}", target])
        ends = ("|" if owner_of(target) else "|@") if as_range(target) else ""
        places: list[int] = []
        for its in (named, *(self._key_begins(plain_name(target) + end) for end in ends)):
            query = sa.select(t.events.c.seq).where(t.events.c.lot == self.lot, its)
            places += self._connection.scalars(query)
        return self.applied(t.events.c.seq.in_(places)) if places else []

    def _key_begins(self, prefix: str) -> sa.ColumnElement[bool]:
        """SQLite's LIKE uses no index, and PostgreSQL may not order text by its bytes."""
        if self._connection.dialect.name == "sqlite":
            return t.events.c.key.between(prefix, f"{prefix}\U0010ffff")
        return t.events.c.key.startswith(prefix, autoescape=True)

    def _logged(self, *conditions: sa.ColumnElement[bool]) -> Iterator[Logged]:
        return starmap(_entry, self._connection.execute(_LOGGED.where(*conditions)).all())

    def append(self, event: Event) -> Logged:
        row = {"lot": self.lot, "key": event.key, "body": as_text(event), "received_at": self.now}
        return Logged(self._connection.execute(_APPEND, row).scalar_one(), event, self.now)

    def delete(self) -> None:
        """Nothing is saved after this."""
        series = self.ledger.state.plan and self.ledger.state.plan.series
        erase(self._connection, self.lot, self.now)
        self.learners = learners(self._connection, series, but=self.lot) if series else []
        self.ledger, self.is_deleted = Ledger(LotState()), True

    def hold(self, entry: Logged, reason: str | None) -> None:
        self._connection.execute(t.held.delete().where(t.held.c.seq == entry.seq))
        self._connection.execute(
            t.held.insert(), {"seq": entry.seq, "lot": self.lot, "reason": reason}
        )

    def release(self, entry: Logged) -> None:
        self._connection.execute(t.held.delete().where(t.held.c.seq == entry.seq))
        if entry.refused:
            its_refusal = t.refusals.update().where(t.refusals.c.event_seq == entry.seq)
            self._connection.execute(its_refusal.values(resolved_at=self.now))

    def waiting_in_all(self) -> int:
        return queries.count_waiting(self._connection)

    def rest_of_series(self, series: str) -> tuple[SizeEvidence, ...]:
        return queries.size_evidence(self._connection, series, but=self.lot)

    def sigmas_of_series(self, distribution: str) -> list[tuple[float, float]]:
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
        """One assessment goes to the history, the outbox and the lot's row."""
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
        state = self.ledger.state.model_dump_json()
        self.saved = Saved(self.lot, self.version + 1, state, self.ledger)
        row: dict[str, object] = {"state": state, "behind": self.ledger.state.is_behind or None}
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
        if self.version:
            self._connection.execute(_SAVE, row | self._its)
        else:
            self._connection.execute(t.lots.insert(), row | {"lot": self.lot})

        records, moved, self.ledger.moved = self.ledger.observations, self.ledger.moved, set()
        for name in self._stored - records.keys() | self._stored & moved:
            gone = (t.observations.c.lot == self.lot) & (t.observations.c.name == name)
            self._connection.execute(t.observations.delete().where(gone))
        if new := records.keys() - (self._stored - moved):
            rows = [records[name]._asdict() | {"lot": self.lot} for name in sorted(new)]
            self._connection.execute(_ADD_RECORDS, rows)
