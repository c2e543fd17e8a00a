"""On own clocks, the events that give each running unit or group the age that the file has."""

from __future__ import annotations

from collections.abc import Iterator

from service.sources.files.advice import FROM_A_FILE
from service.sources.files.lot_table import Table
from service.sources.files.updates.sent import EventFields, Sent, digest_of


def survivors_of(table: Table) -> dict[str, EventFields]:
    """By id."""
    found: dict[str, EventFields] = {}
    for kind, name, age, units in table.survivors():
        if kind == "group":
            start = {"type": "units_started", "group": name, "count": units}
            found[f"{FROM_A_FILE}start-{digest_of((name, units))}"] = start
        key = f"{FROM_A_FILE}clock-{digest_of((kind, name, units, age))}"
        found[key] = {"type": "clock", kind: name, "time": age}
    return found


def void_survivors(
    table: Table, wanted: dict[str, EventFields], sent: Sent, keeps_missing: bool
) -> Iterator[EventFields]:
    """An earlier reading of a clock that has gone on since stays true."""
    ages = {("unit", record.name): record.time for record in table.records}
    for key, event in wanted.items():
        if event["type"] == "units_started" and key in sent.said:
            ages["group", event["group"]] = 0.0
        elif ("group", event.get("group")) in ages:
            ages["group", event["group"]] = event["time"]
    for event in sent.said.values():
        owner = ("group", event["group"]) if event.get("group") else ("unit", event.get("unit"))
        is_kept = keeps_missing and owner[0] == "unit" and owner not in ages
        if event["type"] == "clock" and event["time"] > ages.get(owner, -1) and not is_kept:
            yield event
    for key, event in sent.said.items():
        if event["type"] == "units_started" and key not in wanted:
            yield event
