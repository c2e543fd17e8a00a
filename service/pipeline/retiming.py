"""Replaying a long log takes seconds, so it is done from a snapshot, with no lock on the lot."""

from __future__ import annotations

import threading
from datetime import datetime
from typing import NamedTuple

from service.errors import NotYet
from service.record.state.ledger import Ledger
from service.record.state.records import Logged
from service.storage.database import Database
from service.storage.lot_store import LotStore
from service.storage.outbox import Routes


class _Replayed(NamedTuple):
    version: int
    ledger: Ledger
    evicted: list[tuple[Logged, NotYet]]


class Replays:
    """A stale lot takes no event, so a replay is still good when it is done."""

    def __init__(self, database: Database) -> None:
        self._database, self._done = database, dict[str, _Replayed]()
        self._one_at_a_time = threading.Lock()

    def prepare(self, lot: str, now: datetime) -> None:
        with self._one_at_a_time:
            with self._database.read() as connection:
                store, done = LotStore(connection, lot, now, Routes()), self._done.get(lot)
                if not store.ledger.is_stale or (done and done.version == store.version):
                    return  # another thread was first
                applied = store.to_replay()
            self._done[lot] = _Replayed(store.version, store.ledger, store.ledger.retime(applied))

    def give_to(self, store: LotStore) -> list[tuple[Logged, NotYet]] | None:
        """Under the lot's lock, swap in its replayed ledger, if any; return what that evicted."""
        done = self._done.pop(store.lot, None)
        if done is None or done.version != store.version:
            return None
        store.ledger = done.ledger
        return done.evicted
