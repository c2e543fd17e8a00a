"""Refused events. Those that a lot's result may depend on carry, in `doubt`, what they were."""

from __future__ import annotations

from datetime import datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from service.events.limits import REFUSALS_KEPT, REFUSALS_KEPT_IN_DOUBT
from service.events.parsing import Malformed
from service.record.doubts.refusals import Refused
from service.record.state.ledger import Ledger
from service.record.state.refusals import is_made_good, unsettled, what_matters
from service.storage import tables as t

MATTERS = t.refusals.c.doubt.is_not(None)
_CHANGE = t.refusals.update().where(t.refusals.c.id == sa.bindparam("row"))


class RefusalInDoubt(NamedTuple):
    id: int
    event: Refused
    reason: str
    is_resolved: bool


def keep_refusals(connection: sa.Connection, now: datetime, rows: list[dict[str, Any]]) -> None:
    """Store rows of lot, kind, reason, text and maybe event_seq and doubt; drop the oldest."""
    blank = {"event_seq": None, "doubt": None, "received_at": now}
    added = t.refusals.insert().returning(t.refusals.c.id)
    ids = connection.scalars(added, [blank | row for row in rows[-REFUSALS_KEPT:]]).all()
    number, newest = t.refusals.c.id, max(ids)
    is_spare = ~MATTERS | t.refusals.c.resolved_at.is_not(None)
    # What was spared is looked at again when it is older by a multiple of the limit.
    for age in range(REFUSALS_KEPT, min(newest, REFUSALS_KEPT_IN_DOUBT), REFUSALS_KEPT):
        lately = number.between(min(ids) - age - 100, newest - age)
        connection.execute(t.refusals.delete().where(lately, is_spare))
    if newest > REFUSALS_KEPT_IN_DOUBT:
        connection.execute(t.refusals.delete().where(number <= newest - REFUSALS_KEPT_IN_DOUBT))


def refusal(connection: sa.Connection, number: int) -> Any:
    """A refusal's row, with the event's `body` if that is held; None if there is no such row."""
    query = sa.select(t.refusals, t.events.c.body).outerjoin_from(t.refusals, t.events)
    return connection.execute(query.where(t.refusals.c.id == number)).first()


def resolve(connection: sa.Connection, now: datetime, number: int, lot: str | None) -> None:
    """Resolve a refusal, and all of the same lot and text, as from a rig that keeps trying."""
    text = sa.select(t.refusals.c.text).where(t.refusals.c.id == number)
    same = (t.refusals.c.lot == lot) & (t.refusals.c.text == connection.scalar(text))
    standing = t.refusals.update().where(same, t.refusals.c.resolved_at.is_(None))
    connection.execute(standing.values(resolved_at=now))


class LotRefusals:
    """The refusals of one lot, inside a write transaction."""

    def __init__(self, connection: sa.Connection, lot: str, has_any: bool) -> None:
        self._connection, self._lot, self._has_any = connection, lot, has_any
        self._read: list[RefusalInDoubt] | None = None

    def add(
        self, refused: Malformed, seq: int | None, now: datetime, *, may_matter: bool = True
    ) -> bool:
        """Store a refusal, and say whether the result may depend on it. A held one has a `seq`."""
        doubt = what_matters(refused.kind, refused.reason, refused.text) if may_matter else None
        row = vars(refused) | {"lot": self._lot, "doubt": doubt, "event_seq": seq}
        keep_refusals(self._connection, now, [row])
        self._has_any, self._read = True, None
        return doubt is not None

    def classify(self) -> None:
        """Fill in `doubt` for the refusals that were stored without it."""
        if self._has_any:
            query = sa.select(*t.refusals.c["id", "kind", "reason", "text"])
            rows = self._connection.execute(query.where(t.refusals.c.lot == self._lot, ~MATTERS))
            found = [{"row": row[0], "doubt": what_matters(*row[1:])} for row in rows]
            if found := [row for row in found if row["doubt"]]:
                self._connection.execute(_CHANGE, found)

    def unsettled(self, ledger: Ledger, now: datetime, *, read_only: bool) -> dict[Refused, str]:
        """The refusals in doubt, with their reasons. Unless `read_only`, others are resolved."""
        if not self._has_any:
            return {}
        rows = self._doubtful(now) if read_only else self._read or self._doubtful(None)
        reasons = {row.event: row.reason for row in rows}
        standing = {event: reasons[event] for event in unsettled(list(reasons), ledger)}
        keys = {event.key for event in standing}
        changes = [
            {"row": row.id, "resolved_at": None if row.is_resolved else now}
            for row in rows
            if not read_only and row.is_resolved == (row.event.key in keys)
        ]
        if changes:
            self._connection.execute(_CHANGE, changes)
        self._read = None if changes or read_only else rows
        return standing

    def never_made_good(self, ledger: Ledger) -> int:
        """How many that the result may depend on are missing from it, dismissed or not."""
        events = {row.event.key: row.event for row in self._doubtful(None)}.values()
        dismissed = (event for event in events if event.kind == "held")
        names = {event.key for event in dismissed if event.name in ledger.state.retracted}
        return sum(event.key in names or not is_made_good(event, ledger) for event in events)

    def _doubtful(self, until: datetime | None) -> list[RefusalInDoubt]:
        query = sa.select(*t.refusals.c["id", "doubt", "reason", "resolved_at"])
        query = query.where(t.refusals.c.lot == self._lot, MATTERS)
        if until:
            query = query.where(t.refusals.c.received_at <= until)
        # An import or a rebuild meets a batch's held events after its other refusals.
        order = t.refusals.c.received_at, t.refusals.c.kind == "held", t.refusals.c.id
        rows = self._connection.execute(query.order_by(*order))
        return [
            RefusalInDoubt(row[0], Refused(*row[1]), row[2], row[3] is not None) for row in rows
        ]
