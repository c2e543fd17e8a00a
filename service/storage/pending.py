"""Readings and measurements in bulk: logged at once, and applied before anyone looks."""

from __future__ import annotations

import json
from collections.abc import Sequence
from datetime import UTC, datetime
from operator import itemgetter
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import sqlite

from service.events.models import Clock, Measurement
from service.storage import tables as t
from service.storage.lot_log import IS_PENDING, as_text

_Row = tuple[str, str, str]


def log_clocks(
    connection: sa.Connection, events: Sequence[Clock | Measurement], now: datetime
) -> list[bool]:
    """Log readings, and say which were new. With no `id`, an equal key is never a conflict."""
    keys = [(event.lot, event.key) for event in events]
    # In one order everywhere, or two workers' inserts could wait for each other.
    rows = sorted(
        ((*key, as_text(e)) for key, e in zip(keys, events, strict=True)), key=itemgetter(0)
    )
    insert = _insert_sqlite if connection.dialect.name == "sqlite" else _insert_postgres
    new = set(map(tuple, insert(connection, rows, now)))
    was_new = []
    for key in keys:
        was_new.append(key in new)
        new.discard(key)
    return was_new


def _insert_sqlite(connection: sa.Connection, rows: list[_Row], now: datetime) -> Sequence[Any]:
    insert = sqlite.insert(t.events).values(received_at=now, pending=True).on_conflict_do_nothing()
    values = [{"lot": lot, "key": key, "body": body} for lot, key, body in rows]
    return connection.execute(insert.returning(t.events.c.lot, t.events.c.key), values).all()


def _insert_postgres(connection: sa.Connection, rows: list[_Row], now: datetime) -> Sequence[Any]:
    """The rows go as one value: with a parameter for each, a batch takes twice as long."""
    statement = (
        'INSERT INTO events (lot, "key", body, received_at, pending) '
        "SELECT r->>0, r->>1, r->>2, %s, true FROM jsonb_array_elements(%s::jsonb) AS r "
        'ON CONFLICT DO NOTHING RETURNING lot, "key"'
    )
    stamp = now.astimezone(UTC).replace(tzinfo=None)
    return connection.exec_driver_sql(
        statement, (stamp, json.dumps(rows, ensure_ascii=False))
    ).all()


_LOGGED = sa.select(t.events.c.lot).where(IS_PENDING)
_BEHIND = sa.select(t.lots.c.lot).where(t.lots.c.behind.in_([sa.true(), sa.false()]))
_ONLY = sa.bindparam("only", type_=sa.Text)
_LOTS = _LOGGED.union(_BEHIND)
_URGENT = _LOGGED.union(sa.select(t.lots.c.lot).where(t.lots.c.behind == sa.true()))
_LOT = _LOGGED.where(t.events.c.lot == _ONLY).union(_BEHIND.where(t.lots.c.lot == _ONLY))


def pending_lots(connection: sa.Connection, only: str | None = None) -> list[str]:
    """The lots with pending events, or with other work left before they can be read."""
    return list(connection.scalars(_LOTS if only is None else _LOT, {"only": only}))


def urgent_lots(connection: sa.Connection) -> list[str]:
    """The pending lots whose work may raise an alert, and so cannot wait for a reader."""
    return list(connection.scalars(_URGENT))
