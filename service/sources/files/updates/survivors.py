"""On own clocks, the events that give each running unit or group the age that the file has."""

from __future__ import annotations

from collections.abc import Iterator

from service.sources.files.advice import FROM_A_FILE
from service.sources.files.lot_table import LotTable
from service.sources.files.updates.sent import EventFields, SentEvents, digest_of


def survivors_of(table: LotTable) -> dict[str, EventFields]:
    """The events that start and age the table's running units, by id."""
    found: dict[str, EventFields] = {}
    for kind, name, age, units in table.survivors():
        if kind == "group":
            start = {"type": "units_started", "group": name, "count": units}
            found[f"{FROM_A_FILE}start-{digest_of((name, units))}"] = start
        key = f"{FROM_A_FILE}clock-{digest_of((kind, name, units, age))}"
        found[key] = {"type": "clock", kind: name, "time": age}
    return found


def survivors_to_retract(
    table: LotTable, wanted: dict[str, EventFields], sent: SentEvents, keeps_missing: bool
) -> Iterator[EventFields]:
    """The starts and readings that the file contradicts. A reading of an earlier age stays true."""
    ages = {("unit", record.name): record.time for record in table.records}
    for key, event in wanted.items():
        if event["type"] == "units_started" and key in sent.statements:
            ages["group", event["group"]] = 0.0
        elif ("group", event.get("group")) in ages:
            ages["group", event["group"]] = event["time"]
    for event in sent.statements.values():
        owner = ("group", event["group"]) if event.get("group") else ("unit", event.get("unit"))
        is_kept = keeps_missing and owner[0] == "unit" and owner not in ages
        if event["type"] == "clock" and event["time"] > ages.get(owner, -1) and not is_kept:
            yield event
    for key, event in sent.statements.items():
        if event["type"] == "units_started" and key not in wanted:
            yield event
