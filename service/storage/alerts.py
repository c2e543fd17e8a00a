"""Storing the alerts of a lot or of a study, and queueing them for people."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from pydantic_core import to_json

from service.analysis.alerts.state import Alert
from service.storage import tables as t
from service.storage.mutes import mutes_of
from service.storage.outbox import Routes, enqueue

_RAISE = t.alerts.insert().returning(t.alerts.c.id)


def store_alerts(
    connection: sa.Connection,
    routes: Routes,
    owner: dict[str, str],
    now: datetime,
    ended: list[str],
    raised: list[Alert],
) -> None:
    """End and raise alerts. `owner` has `lot`, and for a study, whose `lot` is empty, `study`."""
    if ended:
        standing = t.alerts.update().where(
            *(t.alerts.c[column] == name for column, name in owner.items()),
            t.alerts.c.kind.in_(ended),
            t.alerts.c.resolved_at.is_(None),
        )
        connection.execute(standing.values(resolved_at=now))
    muted = mutes_of(connection, owner["lot"], owner.get("study")) if raised else {}
    for alert in raised:
        row: dict[str, Any] = {"kind": alert.kind, "message": alert.message}
        row |= {"details": alert.details, **owner, "raised_at": now, **alert.occasion._asdict()}
        stored = row | {"resolved_at": None if alert.stands else now}
        if mute := muted.get(alert.kind):  # if it has run out, the timer is about to tell of this
            stored |= {"acknowledged_at": now, "comment": mute.comment}
        number = connection.scalar(_RAISE, stored)
        if not mute:
            body = to_json({"id": number} | row).decode()
            enqueue(connection, routes, "alert", owner["lot"] or owner["study"], body)


def acknowledge_kinds(
    connection: sa.Connection, lot: str, kinds: Sequence[str], now: datetime
) -> None:
    """Acknowledge the lot's standing alerts of these kinds."""
    unseen = t.alerts.c.resolved_at.is_(None) & t.alerts.c.acknowledged_at.is_(None)
    update = t.alerts.update().where(t.alerts.c.lot == lot, t.alerts.c.kind.in_(kinds), unseen)
    connection.execute(update.values(acknowledged_at=now))
