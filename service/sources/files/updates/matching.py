"""A file's rows against a lot's entries. They are known by content and name, never by position."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import partial

from service.sources.files.updates.sent import EventFields
from service.wording import counted, exact

MatchedEntry = tuple[EventFields, EventFields]
"""An entry of the lot, and its row in the file."""
MatchKey = Callable[[EventFields], Hashable | None]

_PARTS = ("type", "time", "last_ok", "count", "unit")


def content_of(event: EventFields, but: str = "") -> tuple[object, ...]:
    return tuple(event.get(part, 1 if part == "count" else None) for part in _PARTS if part != but)


@dataclass
class RowChanges:
    """How the rows differ from the lot's entries. A row is an event with its number under `row`."""

    new: list[EventFields] = field(default_factory=list)
    changed: list[MatchedEntry] = field(default_factory=list)
    missing: list[EventFields] = field(default_factory=list)
    """Entries that the file lacks, and that go."""
    kept: list[EventFields] = field(default_factory=list)
    """Entries that the file lacks, and that stay."""
    overruled: list[EventFields] = field(default_factory=list)
    """Rows that a person has retracted or corrected in the lot, which stands."""
    same: list[MatchedEntry] = field(default_factory=list)
    by_hand: list[EventFields] = field(default_factory=list)
    """The entries by which a person has corrected those rows."""


@dataclass
class Matching:
    """Each step takes its pairs out of `entries` and `rows`."""

    entries: list[EventFields]
    rows: list[EventFields]
    same: list[MatchedEntry] = field(default_factory=list)
    changed: list[MatchedEntry] = field(default_factory=list)

    def find_the_same(self) -> None:
        self.same += self._paired(lambda event: (content_of(event), event.get("mode")))
        self.same += self._paired(content_of)

    def find_by_name(self) -> None:
        self.changed += self._paired(lambda event: event.get("unit"))

    def find_the_nameless(self, names_matter: bool) -> None:
        """Pair those named on one side only. On own clocks a name ties a failure to readings."""

        either = partial(content_of, but="unit")

        def unnamed(event: EventFields) -> Hashable | None:
            return None if event.get("unit") else either(event)

        self.same += self._paired(either, unnamed)
        (self.changed if names_matter else self.same).extend(self._paired(unnamed, either))

    def find_the_regrouped(self) -> None:
        """Pair equal totals, such as two entries at one time with one row that counts 2."""
        totals: defaultdict[Hashable, int] = defaultdict(int)
        for sign, events in ((1, self.entries), (-1, self.rows)):
            for event in events:
                totals[content_of(event)[:3]] += sign * event.get("count", 1)
        counted = {content_of(e)[:3] for e in (*self.entries, *self.rows) if e.get("count", 1) > 1}
        with_modes = {content_of(row)[:3] for row in self.rows if row.get("mode")}
        even = {key for key in counted - with_modes if not totals[key]}
        first = {content_of(entry)[:3]: entry for entry in reversed(self.entries)}
        for row in self.rows:
            self.same += [(first[key], row)] if (key := content_of(row)[:3]) in even else []
        self.entries = [entry for entry in self.entries if content_of(entry)[:3] not in even]
        self.rows = [row for row in self.rows if content_of(row)[:3] not in even]

    def find_the_corrected(self, may_be: Callable[[EventFields], bool]) -> None:
        """Pair an entry and a row that differ in one cell. The pairing affects no result."""
        for part in ("count", "type", "last_ok", "unit", "time"):

            def of_row(row: EventFields, part: str = part) -> Hashable:
                return content_of(row, but=part)

            self.changed += self._paired(lambda e: of_row(e) if may_be(e) else None, of_row, True)

    def _paired(
        self, of_entry: MatchKey, of_row: MatchKey | None = None, by_time: bool = False
    ) -> list[MatchedEntry]:
        if not (self.entries and self.rows):
            return []
        entries, rows = _by_key(self.entries, of_entry), _by_key(self.rows, of_row or of_entry)
        pairs: list[MatchedEntry] = []
        for key, some in entries.items():
            others = rows.get(key, [])
            pairs += _most_alike(some, others) if by_time else zip(some, others, strict=False)
        taken = {id(event) for pair in pairs for event in pair}
        self.entries = [entry for entry in self.entries if id(entry) not in taken]
        self.rows = [row for row in self.rows if id(row) not in taken]
        return pairs


def _by_key(events: Iterable[EventFields], key_of: MatchKey) -> dict[Hashable, list[EventFields]]:
    found: dict[Hashable, list[EventFields]] = {}
    for event in events:
        if (key := key_of(event)) is not None:
            found.setdefault(key, []).append(event)
    return found


_MOST_COMPARED = 2500


def _most_alike(entries: list[EventFields], rows: list[EventFields]) -> list[MatchedEntry]:
    """Pair by time: a mistyped one shares its digits with the right one, or lies near it."""
    if len(entries) * len(rows) > _MOST_COMPARED:
        return list(zip(entries, rows, strict=False))

    def distance(pair: MatchedEntry) -> tuple[int, float]:
        old, new = (event["time"] for event in pair)
        return -len(set(f"{old:g}") & set(f"{new:g}") - {"0"}), abs(old - new)

    pairs, taken = [], set[int]()
    for pair in sorted(((entry, row) for entry in entries for row in rows), key=distance):
        if taken.isdisjoint(map(id, pair)):
            taken.update(map(id, pair))
            pairs.append(pair)
    return pairs


def units_in(event: EventFields) -> int:
    return int(event.get("count", 1))


def described(event: EventFields) -> str:
    """An entry in words, such as "u7 failed at 412 (seal leak)"."""
    if event["type"] == "measurement":
        return f"{event['unit']} read {exact(event['value'])} at {exact(event['time'])}"
    who, since = event.get("unit") or counted(units_in(event), "unit"), event.get("last_ok")
    verb = "failed" if event["type"] == "failure" else "left the test"
    when = "at" if since is None else f"between {exact(since)} and" if since else "by"
    mode = f" ({event['mode']})" if event.get("mode") else ""
    return f"{who} {verb} {when} {exact(event['time'])}{mode}"
