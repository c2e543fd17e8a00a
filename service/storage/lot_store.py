"""The reads and writes of one lot, inside a write transaction."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

import sqlalchemy as sa
from pydantic import ValidationError
from pydantic_core import to_json

from service.alerts.watch import Alert
from service.assessment.checks.size import SizeEvidence
from service.assessment.models import Assessment
from service.events.models import EVENT, Event
from service.limits import REFUSALS_KEPT
from service.state.ledger import Ledger, LotState, Observation
from service.storage import queries
from service.storage import tables as t
from service.storage.outbox import Routes, enqueue


class Logged(NamedTuple):
    seq: int
    event: Event
    received_at: datetime
    refused: str | None = None
    """Why the lot could not take it, if it is held for a reason other than an early arrival."""


def keep_refusals(connection: sa.Connection, now: datetime, rows: list[dict[str, Any]]) -> None:
    """Each has lot, kind, reason, text and maybe event_seq. The oldest make room."""
    rows = [{"event_seq": None, "received_at": now} | row for row in rows[-REFUSALS_KEPT:]]
    connection.execute(t.refusals.insert(), rows)
    newest = connection.execute(sa.select(sa.func.max(t.refusals.c.id))).scalar_one()
    connection.execute(t.refusals.delete().where(t.refusals.c.id <= newest - REFUSALS_KEPT))


def as_text(event: Event) -> str:
    return event.model_dump_json(exclude_unset=True)


_LOGGED = sa.select(t.events.c.seq, t.events.c.body, t.events.c.received_at, t.held.c.reason)
_LOGGED = _LOGGED.select_from(t.events.outerjoin(t.held)).order_by(t.events.c.seq)


IS_PENDING = t.events.c.pending.is_not(None)

# Built once: building a statement costs more than SQLite takes to run it.
_LOT = sa.bindparam("of_lot", type_=sa.Text)
_FIND = _LOGGED.where(t.events.c.lot == _LOT, t.events.c.key == sa.bindparam("of_key"))
_FIND_PENDING = sa.select(t.events.c.seq, t.events.c.body, t.events.c.received_at).where(
    t.events.c.lot == _LOT, IS_PENDING
)
_STATE = sa.select(t.lots.c.state, t.lots.c.finished_at).where(t.lots.c.lot == _LOT)
_RECORDS = sa.select(*(t.observations.c[name] for name in Observation._fields)).where(
    t.observations.c.lot == _LOT
)
_APPEND = t.events.insert().returning(t.events.c.seq)
_SAVE = t.lots.update().where(t.lots.c.lot == _LOT).values(version=t.lots.c.version + 1)


def forget_lot(connection: sa.Connection, lot: str) -> LotState | None:
    """Delete what follows from the lot's events. Gives the old state, if it could be read."""
    state = connection.scalar(sa.select(t.lots.c.state).where(t.lots.c.lot == lot))
    for table in (t.observations, t.held, t.assessments):
        connection.execute(table.delete().where(table.c.lot == lot))
    of_held = (t.refusals.c.lot == lot) & t.refusals.c.event_seq.is_not(None)
    connection.execute(t.refusals.delete().where(of_held))
    connection.execute(
        t.events.update().where(t.events.c.lot == lot, IS_PENDING).values(pending=None)
    )
    blank = t.lots.update().values(state=LotState().model_dump_json(), assessment=None)
    connection.execute(blank.where(t.lots.c.lot == lot))
    try:
        return LotState.model_validate_json(state or "")
    except ValidationError:
        return None


def _entry(row: Any) -> Logged:
    return Logged(row.seq, EVENT.validate_json(row.body), row.received_at, row.reason)


class LotStore:
    def __init__(self, connection: sa.Connection, lot: str, now: datetime, routes: Routes) -> None:
        self.lot, self.now, self._connection, self._routes = lot, now, connection, routes
        self.keeps_alerts = True
        self._this = {"of_lot": lot}
        row = connection.execute(_STATE, self._this).first()
        self._exists, self._finished_at = row is not None, row.finished_at if row else None
        records = connection.execute(_RECORDS, self._this).all()
        self.ledger = Ledger(
            LotState.model_validate_json(row.state) if row else LotState(),
            map(Observation._make, records),
        )
        self._stored = set(self.ledger.observations)

    def find(self, key: str) -> Logged | None:
        row = self._connection.execute(_FIND, self._this | {"of_key": key}).first()
        return _entry(row) if row else None

    def take_pending(self) -> list[Logged]:
        rows = sorted(self._connection.execute(_FIND_PENDING, self._this), key=lambda row: row.seq)
        if rows:  # by number, since more may be arriving
            unmark = (
                t.events.update()
                .where(t.events.c.seq == sa.bindparam("taken"))
                .values(pending=None)
            )
            self._connection.execute(unmark, [{"taken": row.seq} for row in rows])
        return [Logged(row.seq, EVENT.validate_json(row.body), row.received_at) for row in rows]

    def held(self) -> list[Logged]:
        return list(self._logged(t.held.c.lot == self.lot))

    def log(self) -> list[Logged]:
        return list(self._logged(t.events.c.lot == self.lot))

    def applied(self, up_to: int) -> Iterator[tuple[Event, datetime]]:
        so_far = (t.events.c.lot == self.lot) & (t.events.c.seq <= up_to)
        for entry in self._logged(so_far, t.held.c.seq.is_(None)):
            yield entry.event, entry.received_at

    def _logged(self, *conditions: sa.ColumnElement[bool]) -> Iterator[Logged]:
        return map(_entry, self._connection.execute(_LOGGED.where(*conditions)).all())

    def append(self, event: Event) -> Logged:
        row = {"lot": self.lot, "key": event.key, "body": as_text(event), "received_at": self.now}
        seq = self._connection.execute(_APPEND, row)
        return Logged(seq.scalar_one(), event, self.now)

    def hold(self, entry: Logged, reason: str | None) -> None:
        self._connection.execute(t.held.delete().where(t.held.c.seq == entry.seq))
        self._connection.execute(
            t.held.insert(), {"seq": entry.seq, "lot": self.lot, "reason": reason}
        )
        if reason and not entry.refused:
            self.refuse("held", entry.event, reason, entry.seq)

    def release(self, entry: Logged) -> None:
        self._connection.execute(t.held.delete().where(t.held.c.seq == entry.seq))
        if entry.refused:
            its_refusal = t.refusals.update().where(t.refusals.c.event_seq == entry.seq)
            self._connection.execute(its_refusal.values(resolved_at=self.now))

    def refuse(self, kind: str, event: Event, reason: str, seq: int | None = None) -> None:
        row = {"lot": self.lot, "kind": kind, "reason": reason, "text": as_text(event)}
        keep_refusals(self._connection, self.now, [row | {"event_seq": seq}])

    def waiting_in_all(self) -> int:
        return queries.count_waiting(self._connection)

    def rest_of_series(self, series: str) -> tuple[SizeEvidence, ...]:
        return queries.size_evidence(self._connection, series, but=self.lot)

    def add_history(self, seq: int, assessment: Assessment) -> None:
        row = {"lot": self.lot, "event_seq": seq, "body": assessment.model_dump_json()}
        self._connection.execute(t.assessments.insert(), row)

    def publish(self, assessment: Assessment) -> None:
        if self._routes.assessment:
            body = assessment.model_dump_json()
            enqueue(self._connection, self._routes, "assessment", self.lot, body)

    def active_alerts(self) -> list[str]:
        standing = (t.alerts.c.lot == self.lot) & t.alerts.c.resolved_at.is_(None)
        return list(self._connection.scalars(sa.select(t.alerts.c.kind).where(standing)))

    def update_alerts(
        self, ended: list[str], raised: list[Alert], cause: int | None, assessment: Assessment
    ) -> None:
        if not self.keeps_alerts:
            return
        if ended:
            standing = t.alerts.update().where(
                t.alerts.c.lot == self.lot,
                t.alerts.c.kind.in_(ended),
                t.alerts.c.resolved_at.is_(None),
            )
            self._connection.execute(standing.values(resolved_at=self.now))
        when = {"failures": assessment.failures, "clock": assessment.clock, "raised_at": self.now}
        for alert in raised:
            row = vars(alert) | when | {"lot": self.lot, "event_seq": cause}
            number = self._connection.scalar(t.alerts.insert().returning(t.alerts.c.id), row)
            body = to_json({"id": number} | row).decode()
            enqueue(self._connection, self._routes, "alert", self.lot, body)

    def save(self, assessment: Assessment | None, wake_at: datetime | None) -> None:
        """Write the state back; the stored assessment stays if there is no new one."""
        row: dict[str, object] = {"state": self.ledger.state.model_dump_json()}
        if assessment:
            row["assessment"] = assessment.model_dump_json()
            finished = assessment.status != "running"
            row["finished_at"] = (self._finished_at or self.now) if finished else None
            plan, size = assessment.plan, assessment.checks.sample_size
            row |= {"wake_at": wake_at, "series": plan.series}
            row["size_evidence"] = size and SizeEvidence(
                plan.units, plan.last_failure, size.failures, size.reference_fraction
            )
        if self._exists:
            self._connection.execute(_SAVE, row | self._this)
        else:
            self._connection.execute(t.lots.insert(), row | {"lot": self.lot})

        records = self.ledger.observations
        for name in self._stored - records.keys():
            gone = (t.observations.c.lot == self.lot) & (t.observations.c.name == name)
            self._connection.execute(t.observations.delete().where(gone))
        if new := records.keys() - self._stored:
            rows = [records[name]._asdict() | {"lot": self.lot} for name in sorted(new)]
            self._connection.execute(t.observations.insert(), rows)
