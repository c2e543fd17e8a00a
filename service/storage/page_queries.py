"""What the dashboard reads and writes, beyond the API's lists."""

from __future__ import annotations

import json
from collections.abc import Sequence
from datetime import datetime

import sqlalchemy as sa

from service.storage import tables as t
from service.storage.mutes import touch
from service.storage.prospects import digest_of
from service.storage.queries import Item


def versions(connection: sa.Connection) -> dict[str, int]:
    """Each lot's change counter, whichever worker made the change."""
    return {row[0]: row[1] for row in connection.execute(sa.select(t.lots.c.lot, t.lots.c.version))}


def started_lots(connection: sa.Connection) -> list[str]:
    return list(connection.scalars(sa.select(t.lots.c.lot).where(t.lots.c.assessment.is_not(None))))


def overall_version(connection: sa.Connection) -> str:
    totals = sa.select(
        sa.select(sa.func.sum(t.lots.c.version)).scalar_subquery(),
        sa.select(sa.func.max(t.refusals.c.id)).scalar_subquery(),
    )
    return "-".join(map(str, connection.execute(totals).one()))


def lot_version(connection: sa.Connection, lot: str) -> str:
    """A version that moves with the lot, its series, its refused events and its prospects."""
    series = sa.select(t.lots.c.series).where(t.lots.c.lot == lot).scalar_subquery()
    related = t.lots.alias()
    total = sa.select(sa.func.sum(related.c.version)).where(
        (related.c.lot == lot) | (related.c.series == series)
    )
    refused = sa.select(sa.func.max(t.refusals.c.id)).where(t.refusals.c.lot == lot)
    return (
        f"{connection.scalar(total)}-{connection.scalar(refused) or 0}-{digest_of(connection, lot)}"
    )


def next_revision(connection: sa.Connection, lot: str) -> int:
    """The revision for the lot's next amendment, above any that is held too."""
    is_one = t.events.c.key.like("revision:%")
    keys = connection.scalars(sa.select(t.events.c.key).where(t.events.c.lot == lot, is_one))
    return 1 + max((int(key.removeprefix("revision:")) for key in keys), default=0)


def alerts_of(connection: sa.Connection, lots: Sequence[str], *, active_only: bool) -> list[Item]:
    query = sa.select(t.alerts).where(t.alerts.c.lot.in_(lots)).order_by(t.alerts.c.id)
    if active_only:
        query = query.where(t.alerts.c.resolved_at.is_(None))
    return [dict(row._mapping) for row in connection.execute(query)]


def thinned_history(connection: sa.Connection, lot: str, most: int) -> list[Item]:
    return thinned(connection, t.assessments, t.assessments.c.lot == lot, most)


def thinned(
    connection: sa.Connection, history: sa.Table, whose: sa.ColumnElement[bool], most: int
) -> list[Item]:
    """A history's first twenty entries, where estimates move most, then evenly spaced ones."""
    ids = list(connection.scalars(sa.select(history.c.id).where(whose).order_by(history.c.id)))
    chosen = {*ids[:20], *ids[:: len(ids) // most + 1], *ids[-1:]}
    query = sa.select(*history.c["body", "event_seq"]).where(history.c.id.in_(chosen))
    rows = connection.execute(query.order_by(history.c.id))
    return [json.loads(body) | {"event_seq": seq} for body, seq in rows]


def latest_events(connection: sa.Connection, lot: str, limit: int) -> list[Item]:
    """The newest events. Unnamed readings and measurements get only a share of `limit`."""
    query = sa.select(t.events.c.seq, t.events.c.body, t.events.c.received_at, t.held.c.reason)
    query = query.select_from(t.events.outerjoin(t.held)).where(t.events.c.lot == lot)
    query, reading = query.order_by(t.events.c.seq.desc()), t.events.c.key.startswith("clock:")
    measured = t.events.c.key.startswith("measurement:")
    rows = [
        *connection.execute(query.where(~reading, ~measured).limit(limit)),
        *connection.execute(query.where(measured).limit(limit // 2)),
        *connection.execute(query.where(reading).limit(limit // 10)),
    ]
    return [dict(row._mapping) for row in sorted(rows, key=lambda row: -row.seq)][:limit]


def latest_refusals(
    connection: sa.Connection, lot: str | None, limit: int
) -> tuple[int, list[Item]]:
    """The number of unresolved refusals, and the newest of them."""
    standing = [t.refusals.c.resolved_at.is_(None), *([t.refusals.c.lot == lot] if lot else [])]
    total = connection.execute(sa.select(sa.func.count()).where(*standing)).scalar_one()
    query = sa.select(t.refusals).where(*standing).order_by(t.refusals.c.id.desc()).limit(limit)
    return total, [dict(row._mapping) for row in connection.execute(query)]


def waiting_by_lot(connection: sa.Connection, limit: int) -> dict[str, int]:
    query = sa.select(t.held.c.lot, sa.func.count()).where(t.held.c.reason.is_(None))
    rows = connection.execute(query.group_by(t.held.c.lot).order_by(t.held.c.lot).limit(limit))
    return {row[0]: row[1] for row in rows}


def acknowledge(
    connection: sa.Connection, alert: int, lot: str, now: datetime, study: str | None = None
) -> None:
    """Acknowledge an alert, under the lock of its lot or study."""
    unseen = (t.alerts.c.id == alert) & t.alerts.c.acknowledged_at.is_(None)
    connection.execute(t.alerts.update().where(unseen).values(acknowledged_at=now))
    touch(connection, lot, study)
