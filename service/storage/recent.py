"""The ledgers of lots that changed lately, so that a long lot is not read anew for each event."""

from __future__ import annotations

import threading
from typing import NamedTuple

from service.record.state.ledger import Ledger

_MOST_LOTS, _MOST_RECORDS = 200, 100_000


class SavedLedger(NamedTuple):
    """A ledger, with the version and state of the row that it was committed as."""

    lot: str
    version: int
    state: str
    ledger: Ledger
    size: int
    """In records, each of which takes the memory of some 25 measurements."""


class RecentLots:
    """The database stays the truth: a ledger is used only if the lot's row is still its own."""

    def __init__(self) -> None:
        self._lots: dict[str, SavedLedger] = {}
        self._records, self._lock = 0, threading.Lock()

    def take(self, lot: str, version: int, state: str) -> Ledger | None:
        """Hand a ledger over and forget it, so that changes that are rolled back die with it."""
        with self._lock:
            saved = self._forget(lot)
        return saved.ledger if saved and (saved.version, saved.state) == (version, state) else None

    def keep(self, saved: SavedLedger) -> None:
        """Remember a ledger. Call this only after its commit."""
        with self._lock:
            self._forget(saved.lot)
            self._lots[saved.lot] = saved
            self._records += saved.size
            while len(self._lots) > _MOST_LOTS or self._records > _MOST_RECORDS:
                self._forget(next(iter(self._lots)))

    def _forget(self, lot: str) -> SavedLedger | None:
        if saved := self._lots.pop(lot, None):
            self._records -= saved.size
        return saved
