"""Which of a lot's entries came from a followed file, and from which generation of it.

Nothing is kept on disk. A row's id holds the file's name, its generation (one more at each
rotation) and the row's content, so the lot's own event log says what has been sent.
"""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable

from service.sources.files.advice import FileDoubt
from service.sources.files.lot_table import LotTable
from service.sources.files.updates.matching import content_of
from service.sources.files.updates.measured import update_of
from service.sources.files.updates.sent import (
    EventFields,
    SentEvents,
    digest_of,
    file_of,
    is_from_a_file,
)
from service.sources.files.updates.update import FileUpdate

KeyedRows = dict[tuple[object, ...], EventFields]
"""Rows by their content and their number among equal rows."""


def rows_of(lot: str, table: LotTable, clock: float | None = None) -> KeyedRows:
    """The failures and removals. `clock` is the lot's, if that has gone on in another file."""
    return _keyed(table.as_event(lot, record) for record in table.ended(clock))


def _keyed(events: Iterable[EventFields]) -> KeyedRows:
    seen, rows = Counter[tuple[object, ...]](), {}
    for event in events:
        seen[content := content_of(event)] += 1
        rows[*content, seen[content]] = event
    return rows


def continues(old: KeyedRows, new: KeyedRows) -> bool:
    """Whether `new` is a later state of the same file. Rows at the last time could be a tie."""
    last = max((event["time"] for event in old.values()), default=0)
    kept = [event for key, event in old.items() if key in new]
    same_units = {e.get("unit") for e in old.values()} & {e.get("unit") for e in new.values()}
    return len(kept) == len(old) or any(e["time"] < last for e in kept) or bool(same_units - {None})


class FollowedLot:
    """One lot's share of one file. Uploaded rows count as the generation's that they came in."""

    def __init__(self, file_name: str, lot: str, log: list[EventFields]) -> None:
        self._lot = lot
        self._tag = hashlib.blake2b(file_name.encode(errors="replace"), digest_size=4).hexdigest()
        self.sent, self.latest = SentEvents(tag=self._tag), 0
        self._generation_of: dict[str, int] = {}
        self.generations: dict[int, KeyedRows] = {}
        self.note(log)

    def note(self, events: list[EventFields]) -> None:
        """Take in events that the service has logged."""
        self.sent.note(events)
        for event in events:
            if event["type"] in ("failure", "removal") and is_from_a_file(event.get("id") or ""):
                tag, generation = file_of(event["id"]) or (self._tag, self.latest)
                if tag == self._tag:
                    self._generation_of[event["id"]] = generation
                    self.latest = max(self.latest, generation)
        standing = {number: list[EventFields]() for number in self._generation_of.values()}
        for name, entry in (self.sent.entries | self.sent.overruled).items():
            if name in self._generation_of:
                standing[self._generation_of[name]].append(entry)
        self.generations = {number: _keyed(entries) for number, entries in standing.items()}

    @property
    def has_sent(self) -> bool:
        return any(name.startswith(f"{self._tag}-") for name in self.sent.names)

    def update(
        self, generation: int, table: LotTable, clock: float, missing: str | None
    ) -> FileUpdate:
        def id_of(event: EventFields, attempt: int) -> str:
            if event["type"] == "clock":
                return f"{self._tag}--1-{digest_of(event['time'])}-{attempt}"
            return f"{self._tag}-{generation}-{digest_of(content_of(event))}x1-{attempt}"

        def concerns(name: str) -> bool:
            return self._generation_of.get(name) == generation

        return update_of(self._lot, table, self.sent, missing, clock, concerns, id_of)

    def doubt_of_a_copy(self, rows: KeyedRows) -> FileDoubt | None:
        """Doubt rows that another followed file has too: it may be one sheet under two names."""
        theirs = [
            e for n, e in self.sent.entries.items() if file_of(n) and n not in self._generation_of
        ]
        shared = _keyed(theirs).keys() & rows.keys()
        if len(shared) < max(2, len(theirs) / 2):
            return None
        finding = f"{len(shared):,} rows are also in another followed file, and are counted twice"
        return FileDoubt("copy", finding)
