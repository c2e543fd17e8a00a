"""Storing the alerts of a lot or of a study, and queueing them for people."""

from __future__ import annotations

from datetime import datetime
from typing import Any

import sqlalchemy as sa
from pydantic_core import to_json

from service.alerts.watch import Alert
from service.storage import tables as t
from service.storage.outbox import Routes, enqueue


def store_alerts(
    connection: sa.Connection,
    routes: Routes,
    owner: dict[str, str],
    now: datetime,
    ended: list[str],
    raised: list[Alert],
) -> None:
    """`owner` has `lot`, and for a study, whose `lot` is empty, also `study`."""
    if ended:
        standing = t.alerts.update().where(
            *(t.alerts.c[column] == name for column, name in owner.items()),
            t.alerts.c.kind.in_(ended),
            t.alerts.c.resolved_at.is_(None),
        )
        connection.execute(standing.values(resolved_at=now))
    for alert in raised:
        row: dict[str, Any] = {"kind": alert.kind, "message": alert.message}
        row |= {"details": alert.details, **owner, "raised_at": now, **alert.occasion._asdict()}
        stored = row | {"resolved_at": None if alert.stands else now}
        number = connection.scalar(t.alerts.insert().returning(t.alerts.c.id), stored)
        body = to_json({"id": number} | row).decode()
        enqueue(connection, routes, "alert", owner["lot"] or owner["study"], body)
