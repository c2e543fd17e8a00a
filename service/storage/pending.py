"""Clock events in bulk: logged at once, and worked into their lots before anyone looks."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from service.events.models import Clock
from service.storage import tables as t
from service.storage.lot_store import as_text


def log_clocks(connection: sa.Connection, events: Sequence[Clock], now: datetime) -> list[bool]:
    """Whether each was new. They have no `id`, so an equal key is a repeat and never a conflict."""
    keys = [(event.lot, event.key) for event in events]
    # In one order everywhere, or two workers' inserts could wait for each other.
    rows = [
        {"lot": lot, "key": key, "body": as_text(event)}
        for (lot, key), event in sorted(zip(keys, events, strict=True), key=lambda pair: pair[0][0])
    ]
    dialect = sqlite if connection.dialect.name == "sqlite" else postgresql
    insert = dialect.insert(t.events).values(received_at=now, pending=True).on_conflict_do_nothing()
    new = set(
        map(tuple, connection.execute(insert.returning(t.events.c.lot, t.events.c.key), rows))
    )
    was_new = []
    for key in keys:
        was_new.append(key in new)
        new.discard(key)
    return was_new


def pending_lots(connection: sa.Connection, only: str | None = None) -> list[str]:
    query = sa.select(t.events.c.lot).where(t.events.c.pending.is_not(None)).distinct()
    return list(connection.scalars(query if only is None else query.where(t.events.c.lot == only)))
