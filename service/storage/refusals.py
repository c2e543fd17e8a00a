"""Refused events. Those that a lot's result may depend on carry, in `doubt`, what they were."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from service.doubts.refusals import Refused, what_matters
from service.events.limits import REFUSALS_KEPT, REFUSALS_KEPT_IN_DOUBT
from service.storage import tables as t

MATTERS = t.refusals.c.doubt.is_not(None)
_RESOLVE = t.refusals.update().where(t.refusals.c.id == sa.bindparam("row"))


class Doubtful(NamedTuple):
    id: int
    event: Refused
    reason: str
    is_resolved: bool


def keep_refusals(connection: sa.Connection, now: datetime, rows: list[dict[str, Any]]) -> None:
    """Each has lot, kind, reason, text and maybe event_seq and doubt. The oldest make room."""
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


def doubtful(connection: sa.Connection, lot: str, until: datetime | None) -> list[Doubtful]:
    query = sa.select(*t.refusals.c["id", "doubt", "reason", "resolved_at"])
    query = query.where(t.refusals.c.lot == lot, MATTERS)
    if until:
        query = query.where(t.refusals.c.received_at <= until)
    rows = connection.execute(query.order_by(t.refusals.c.received_at, t.refusals.c.id))
    return [Doubtful(row[0], Refused(*row[1]), row[2], row[3] is not None) for row in rows]


def resolve(connection: sa.Connection, changes: Sequence[tuple[int, datetime | None]]) -> None:
    if changes:
        connection.execute(_RESOLVE, [{"row": row, "resolved_at": at} for row, at in changes])


def classify(connection: sa.Connection, lot: str) -> None:
    """Fill in `doubt` for refusals that were stored without it."""
    query = sa.select(*t.refusals.c["id", "kind", "reason", "text"])
    rows = connection.execute(query.where(t.refusals.c.lot == lot, ~MATTERS))
    found = [{"row": row[0], "doubt": what_matters(*row[1:])} for row in rows]
    if found := [row for row in found if row["doubt"]]:
        connection.execute(_RESOLVE, found)
