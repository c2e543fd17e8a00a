"""What a lot already has from a file, and the events that bring the rest of it up to date.

Failures and removals are known by their rows. This is all else that a file says: its doubts, each
failure's mode, and on own clocks its survivors. The lot's event log is the only record of it.
"""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from service.files.advice import FROM_A_FILE
from service.files.lot_table import Table

Event = dict[str, Any]
_REASON = "as the file now has it"


def digest_of(content: object) -> str:
    """It is part of stored ids: changed, it would make every row that was sent new again."""
    return hashlib.blake2b(repr(content).encode(), digest_size=6).hexdigest()


def retraction_of(event: Event) -> Event:
    reason = "no longer in the file"
    return {"type": "retraction", "lot": event["lot"], "target": event["id"], "reason": reason}


class Sent:
    def __init__(self, lot: str, prefix: str, log: Iterable[Event]) -> None:
        """`prefix` sets one file's ids apart from those of another that feeds the same lot."""
        self._lot, self._prefix = lot, prefix
        self.outcomes: dict[str | None, Event] = {}
        """Every failure and removal, by id."""
        self.own_clocks: bool | None = None
        """None before the lot has started."""
        self._standing: dict[str, Event] = {}
        self._lives = Counter[str]()
        self._modes: dict[str, str | None] = {}
        """What the file last said. A correction from elsewhere stands until the file changes."""
        self._revisions = Counter[str]()
        self.note(log)

    def note(self, events: Iterable[Event]) -> None:
        for event in events:
            kind, name = event["type"], event.get("id") or ""
            if kind in ("failure", "removal"):
                self.outcomes[event.get("id")] = event
                self._modes[name] = event.get("mode")
            elif kind == "lot_started" or (kind == "lot_amended" and event.get("clocks")):
                self.own_clocks = event.get("clocks") == "own"
            elif kind == "mode_assigned":
                target = event["target"]
                self._revisions[target] = max(self._revisions[target], event.get("revision", 1))
                if event.get("reason") == _REASON:
                    self._modes[target] = event.get("mode")
            elif kind == "retraction":
                key = self._key_in(event["target"])
                if self._standing.get(key, {}).get("id") == event["target"]:
                    del self._standing[key]
            elif name.startswith(self._prefix + FROM_A_FILE):
                self._standing[self._key_in(name)] = event
                self._lives[self._key_in(name)] += 1

    def _key_in(self, name: str) -> str:
        return name.removeprefix(self._prefix).partition("~")[0]

    def _additions(self, wanted: dict[str, Event]) -> Iterator[Event]:
        """A retracted id stays void, so what comes back needs another."""
        for key, event in wanted.items():
            if key not in self._standing:
                again = f"~{self._lives[key]}" if self._lives[key] else ""
                yield event | {"lot": self._lot, "id": f"{self._prefix}{key}{again}"}

    def before_the_rows(self, table: Table) -> list[Event]:
        """Doubts come before any verdict can, and survivors before the fit that needs them."""
        doubts = {
            doubt.key: {"type": "doubt_raised", "message": _as_sentence(doubt.finding)}
            for doubt in table.doubts
        }
        survivors = _survivors(table)
        void = map(retraction_of, self._void_survivors(table, survivors))
        return [*self._additions(doubts), *void, *self._additions(survivors)]

    def _void_survivors(self, table: Table, wanted: dict[str, Event]) -> Iterator[Event]:
        """An earlier reading of a clock that has gone on since stays true."""
        ages = {("unit", record.name): record.time for record in table.records}
        for key, event in wanted.items():
            if event["type"] == "units_started" and key in self._standing:
                ages["group", event["group"]] = 0.0
            elif ("group", event.get("group")) in ages:
                ages["group", event["group"]] = event["time"]
        for event in self._standing.values():
            owner = ("group", event["group"]) if event.get("group") else ("unit", event.get("unit"))
            if event["type"] == "clock" and event["time"] > ages.get(owner, -1):
                yield event
        for key, event in self._standing.items():
            if event["type"] == "units_started" and key not in wanted:
                yield event

    def as_first_sent(self, row: Event) -> Event:
        """With the mode that it had then, since a repeat has to match."""
        if (earlier := self.outcomes.get(row["id"])) is None:
            return row
        same = {name: value for name, value in row.items() if name != "mode"}
        return same | ({"mode": earlier["mode"]} if earlier.get("mode") else {})

    def after_the_rows(self, table: Table, rows: Iterable[Event]) -> list[Event]:
        """`rows` are the file's, under their ids. A doubt goes only once they are right."""
        keys = {doubt.key for doubt in table.doubts}
        return [
            *(
                self._assignment(row)
                for row in rows
                if self._modes.get(row["id"], row.get("mode")) != row.get("mode")
            ),
            *(
                retraction_of(event)
                for key, event in self._standing.items()
                if event["type"] == "doubt_raised" and key not in keys
            ),
        ]

    def _assignment(self, row: Event) -> Event:
        return {
            "type": "mode_assigned",
            "lot": self._lot,
            "target": row["id"],
            "mode": row.get("mode"),
            "revision": 1 + max(self._revisions[row["id"]], self._revisions[row.get("unit", "")]),
            "reason": _REASON,
        }


def _survivors(table: Table) -> dict[str, Event]:
    found: dict[str, Event] = {}
    for kind, name, age, units in table.survivors():
        if kind == "group":
            start = {"type": "units_started", "group": name, "count": units}
            found[f"{FROM_A_FILE}start-{digest_of((name, units))}"] = start
        key = f"{FROM_A_FILE}clock-{digest_of((kind, name, units, age))}"
        found[key] = {"type": "clock", kind: name, "time": age}
    return found


def _as_sentence(finding: str) -> str:
    return f"In the file, {finding}."[:2000]
