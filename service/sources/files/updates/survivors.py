"""On own clocks, the events that give each running unit or group the age that the file has."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from service.sources.files.advice import FROM_A_FILE
from service.sources.files.lot_table import NAMELESS_GROUP, LotTable
from service.sources.files.updates.sent import EventFields, SentEvents, digest_of

KindAndName = tuple[str, str]
"""A unit or a group."""


def _owner(event: EventFields) -> KindAndName:
    return ("group", event["group"]) if event.get("group") else ("unit", event.get("unit", ""))


@dataclass
class RunningRows:
    table: LotTable
    sent: SentEvents
    missing: str | None

    @cached_property
    def wanted(self) -> dict[str, EventFields]:
        """The events that start and age the table's running units, by id."""
        found: dict[str, EventFields] = {}
        for kind, name, age, units in self.table.survivors():
            if kind == "group":
                start = {"type": "units_started", "group": name, "count": units}
                found[f"{FROM_A_FILE}start-{digest_of((name, units))}"] = start
            key = f"{FROM_A_FILE}clock-{digest_of((kind, name, units, age))}"
            found[key] = {"type": "clock", kind: name, "time": age}
        return found

    @cached_property
    def _earlier(self) -> list[EventFields]:
        return [e for e in self.sent.statements.values() if e["type"] in ("clock", "units_started")]

    @cached_property
    def dropped(self) -> dict[KindAndName, float]:
        """The named units and groups that have no row any more, and stay at their last age.

        If the lot has no room for them, they have been renamed, and go.
        """
        present = {record.name for record in self.table.records}
        ages, units = dict[KindAndName, float](), dict[KindAndName, int]()
        for event in self._earlier if self.missing != "retract" else ():
            owner = _owner(event)
            if owner[1] not in present and not NAMELESS_GROUP.fullmatch(owner[1]):
                ages[owner] = max(ages.get(owner, 0.0), event.get("time", 0.0))
                units[owner] = max(units.get(owner, 1), event.get("count", 1))
        has_room = self.table.listed + sum(units.values()) <= self.sent.plan.get("units", 0)
        return ages if has_room or self.missing == "keep" else {}

    @property
    def names_before(self) -> list[str]:
        names = {_owner(event)[1] for event in self._earlier}
        return [name for name in names if not NAMELESS_GROUP.fullmatch(name)]

    @property
    def nameless_before(self) -> int:
        starts = (event for event in self._earlier if event["type"] == "units_started")
        return sum(e["count"] for e in starts if NAMELESS_GROUP.fullmatch(e["group"]))

    def to_retract(self) -> Iterator[EventFields]:
        """The starts and readings that the file contradicts. One of an earlier age stays true."""
        ages = {("unit", record.name): record.time for record in self.table.records}
        for key, event in self.wanted.items():
            if event["type"] == "units_started" and key in self.sent.statements:
                ages["group", event["group"]] = 0.0
            elif ("group", event.get("group")) in ages:
                ages["group", event["group"]] = event["time"]
        listed = [event for event in self._earlier if _owner(event) not in self.dropped]
        yield from (
            e for e in listed if e["type"] == "clock" and e["time"] > ages.get(_owner(e), -1)
        )
        for key, event in self.sent.statements.items():
            is_gone = key not in self.wanted and _owner(event) not in self.dropped
            if event["type"] == "units_started" and is_gone:
                yield event
