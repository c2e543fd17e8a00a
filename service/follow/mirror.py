"""What the service already has from a followed file, and the events that bring it up to date.

Nothing is kept on disk. A row's id holds the file's name, its generation (one more at each
rotation) and the row's content, so the lot's own event log says what has been sent.
"""

from __future__ import annotations

import hashlib
import re
from collections import Counter

from service.files.lot_table import Table
from service.files.sent import Event, Sent, digest_of, retraction_of

Rows = dict[str, Event]
"""By the digest of a row's content and its number among equal rows."""


def rows_of(lot: str, table: Table, clock: float | None = None) -> Rows:
    """The failures and removals. `clock` is the lot's, if that has gone on in another file."""
    seen, rows = Counter[str](), {}
    for record in table.in_order:
        if not table.is_running(record, clock):
            failed = record.state == "failed"
            digest = digest_of((record.name, failed, record.time, record.last_ok, record.units))
            seen[digest] += 1
            rows[f"{digest}x{seen[digest]}"] = table.as_event(lot, record)
    return rows


def continues(old: Rows, new: Rows) -> bool:
    """Whether `new` is a later state of the same file. Rows at the last time could be a tie."""
    last = max((event["time"] for event in old.values()), default=0)
    kept = [event for key, event in old.items() if key in new]
    same_units = {e.get("unit") for e in old.values()} & {e.get("unit") for e in new.values()}
    return len(kept) == len(old) or any(e["time"] < last for e in kept) or bool(same_units - {None})


class Mirror:
    """One lot's share of one file."""

    def __init__(self, file_name: str, lot: str, log: list[Event]) -> None:
        self._lot = lot
        self._tag = hashlib.blake2b(file_name.encode(errors="replace"), digest_size=4).hexdigest()
        self.generations: dict[int, Rows] = {}
        self._used: set[str] = set()
        self.sent = Sent(lot, f"{self._tag}-", [])
        self.note(log)

    def note(self, events: list[Event]) -> None:
        """Events that the service has."""
        self.sent.note(events)
        for event in events:
            is_retraction = event["type"] == "retraction"
            name = event.get("target" if is_retraction else "id") or ""
            if parts := re.fullmatch(rf"{self._tag}-(-?\d+)-(\w+)-\d+", name):
                self._used.add(name)
                rows = self.generations.setdefault(int(parts[1]), {})
                if not is_retraction:
                    rows[parts[2]] = event
                elif rows.get(parts[2], {}).get("id") == name:
                    del rows[parts[2]]

    @property
    def latest(self) -> int:
        return max([0, *self.generations])

    def additions(self, generation: int, rows: Rows) -> list[Event]:
        known = self.generations.get(generation, {})
        return [
            event | {"id": self._fresh_id(generation, key)}
            for key, event in rows.items()
            if key not in known
        ]

    def known(self, generation: int, rows: Rows) -> list[Event]:
        """Those of the rows that were sent, as they are now and under the ids that they have."""
        sent = self.generations.get(generation, {})
        return [event | {"id": sent[key]["id"]} for key, event in rows.items() if key in sent]

    def removals(self, generation: int, rows: Rows) -> list[Event]:
        gone = [e for key, e in self.generations.get(generation, {}).items() if key not in rows]
        return [retraction_of(event) for event in gone]

    def clock_events(self, clock: float, may_go_back: bool) -> list[Event]:
        """Readings are kept as generation −1. One beyond the file's clock was a mistyped time."""
        readings = self.generations.get(-1, {})
        events = [retraction_of(e) for e in readings.values() if may_go_back and e["time"] > clock]
        reading = {"type": "clock", "lot": self._lot, "time": clock}
        return events + self.additions(-1, {digest_of(clock): reading})

    def _fresh_id(self, generation: int, key: str) -> str:
        """A retracted id stays void, so a row that comes back needs another."""
        life = 0
        while (name := f"{self._tag}-{generation}-{key}-{life}") in self._used:
            life += 1
        return name
