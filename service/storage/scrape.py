"""What /metrics reads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from service.storage import queries
from service.storage import tables as t
from service.storage.deletion import ARCHIVED

_AT_A_TIME = 256

_ARCHIVED_STUDIES = sa.select(t.studies.c.study).where(t.studies.c.shelf == ARCHIVED)
_THEIR_CELLS = sa.select(t.cells.c.lot).where(t.cells.c.study.in_(_ARCHIVED_STUDIES))
_VERSIONS = sa.select(t.lots.c.lot, t.lots.c.version).where(
    t.lots.c.finished_at.is_(None)
    | ((t.lots.c.finished_at > sa.bindparam("since")) & t.lots.c.lot.not_in(_THEIR_CELLS)),
    t.lots.c.shelf.is_(None),
)
_ALERTS = (
    sa.select(*t.alerts.c["lot", "kind"], sa.func.count(), sa.func.count(t.alerts.c.resolved_at))
    .add_columns(sa.func.max(t.alerts.c.raised_at))
    .where(t.alerts.c.lot.in_(sa.bindparam("names")))
    .group_by(t.alerts.c.lot, t.alerts.c.kind)
)
_MUTES = sa.select(*t.mutes.c["lot", "kind"]).where(t.mutes.c.lot.in_(sa.bindparam("names")))
_BACKLOG = sa.select(t.outbox.c.channel, sa.func.count()).group_by(t.outbox.c.channel)


class ScrapedLot(NamedTuple):
    lot: str
    assessment: str
    alerts: dict[str, tuple[int, int, datetime | None]]
    """By kind: the number raised, the number active, and the time of the latest."""
    muted: list[str]


def recent_versions(connection: sa.Connection, finished_since: datetime) -> dict[str, int]:
    """The versions of lots that run or finished after the given time, less archived ones.

    A finished cell of an archived study counts as archived.
    """
    return {row[0]: row[1] for row in connection.execute(_VERSIONS, {"since": finished_since})}


def lots(connection: sa.Connection, names: Sequence[str]) -> Iterator[ScrapedLot]:
    """What /metrics needs of each of these lots that has started."""
    for start in range(0, len(names), _AT_A_TIME):
        some = names[start : start + _AT_A_TIME]
        stored = queries.assessments_of(connection, some)
        found = {lot: ScrapedLot(lot, assessment, {}, []) for lot, assessment in stored.items()}
        for lot, kind, raised, ended, latest in connection.execute(_ALERTS, {"names": some}):
            if lot in found:
                found[lot].alerts[kind] = raised, raised - ended, latest
        for lot, kind in connection.execute(_MUTES, {"names": some}):
            if lot in found:
                found[lot].muted.append(kind)
        yield from found.values()


def backlog(connection: sa.Connection) -> dict[str, int]:
    """Undelivered messages by channel."""
    return {row[0]: row[1] for row in connection.execute(_BACKLOG)}
