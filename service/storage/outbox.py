"""The outbox table, and the lease that lets one worker at a time deliver a channel in order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa

from service.storage import tables as t
from service.storage.database import Database

_LEASE = timedelta(seconds=30)


@dataclass(frozen=True)
class Routes:
    """The channels that each kind of message is queued for."""

    assessment: tuple[str, ...] = ()
    alert: tuple[str, ...] = ()


class Message(NamedTuple):
    id: int
    lot: str
    kind: str
    body: str
    attempts: int = 0
    reached: list[str] | None = None


def enqueue(connection: sa.Connection, routes: Routes, kind: str, lot: str, body: str) -> None:
    rows = [
        {"channel": name, "lot": lot, "kind": kind, "body": body} for name in getattr(routes, kind)
    ]
    if rows:
        connection.execute(t.outbox.insert(), rows)


class ChannelQueue:
    """One worker's view of one channel."""

    def __init__(self, database: Database, channel: str, holder: str) -> None:
        self._database, self._channel, self._holder = database, channel, holder
        self._lease = t.leases.c.channel == channel

    def claim(self, limit: int, now: datetime, *, new: bool = False) -> list[Message]:
        """The next messages, unless there are none or another worker is delivering."""
        waiting = sa.select(*t.outbox.c[Message._fields]).where(t.outbox.c.channel == self._channel)
        waiting = waiting.order_by(t.outbox.c.attempts, t.outbox.c.id)
        if new:
            waiting = waiting.where(t.outbox.c.attempts == 0)
        taken = sa.select(t.leases.c.channel).where(
            self._lease, t.leases.c.holder != self._holder, t.leases.c.expires_at > now
        )
        with self._database.read() as connection:
            if not connection.scalar(waiting.limit(1)) or connection.scalar(taken):
                return []
        with self._database.write() as connection:
            self._database.lock(connection, f"\0{self._channel}")
            if connection.scalar(taken):
                return []
            connection.execute(t.leases.delete().where(self._lease))
            lease = {"channel": self._channel, "holder": self._holder, "expires_at": now + _LEASE}
            connection.execute(t.leases.insert(), lease)
            return list(map(Message._make, connection.execute(waiting.limit(limit))))

    def settle(
        self,
        delivered: Sequence[Message] = (),
        postponed: Sequence[Message] = (),
        reached: list[str] | None = None,
    ) -> None:
        """Give up the lease. Postponed messages go behind those that have been tried less."""
        with self._database.write() as connection:
            done, later = (t.outbox.c.id.in_([m.id for m in ms]) for ms in (delivered, postponed))
            if delivered:
                connection.execute(t.outbox.delete().where(done))
            if postponed:
                again = t.outbox.update().where(later).values(attempts=t.outbox.c.attempts + 1)
                connection.execute(again.values(reached=reached) if reached else again)
            connection.execute(
                t.leases.delete().where(self._lease, t.leases.c.holder == self._holder)
            )
