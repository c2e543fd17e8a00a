"""A reading and a plan as lots, and a lot as the events that a rig would have sent."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import Any

from pydantic import ValidationError

from service.events.fields import canonical
from service.events.models import LotStarted
from service.events.parsing import explain
from service.sources.files.advice import BadSetting, Unclear, fix
from service.sources.files.lot_table import LotTable
from service.sources.files.table import FileReading
from service.sources.files.updates.measured import update_of
from service.sources.files.updates.sent import EventFields, SentEvents
from service.wording import exact


def named_tables(
    reading: FileReading, lot: str | None, default_name: str, pick: str | None = None
) -> dict[str, LotTable]:
    """The tables by lot. `lot` names the only one, or the one that it or `pick` picks out."""
    tables = {reading.prefix + (n or default_name): table for n, table in reading.tables.items()}
    if not (lot or pick) or not tables:
        return tables
    wanted = pick or lot or ""
    if found := picked(reading, wanted):
        return {reading.prefix + (lot or wanted): found}
    if len(tables) > 1 or pick:
        setting = "pick" if pick or reading.is_for_a_known_lot else "lot"
        ways = [fix(f"it is {n!r}", **{setting: n}) for n in list(reading.tables)[:20] if n]
        raise Unclear(f"the file has no lot {wanted!r}", *ways)
    return {reading.prefix + wanted: next(iter(tables.values()))}


def picked(reading: FileReading, lot: str) -> LotTable | None:
    """A lot's table, in any letter case. "Temperature 85" also goes by 85, or its cell's name."""
    wanted = canonical(lot).casefold()
    names = {(name or "").casefold(): table for name, table in reading.tables.items()}
    by_level = [table for name, table in names.items() if name.endswith(f" {wanted}")]
    by_level += [table for name, table in names.items() if name and wanted.endswith(f", {name}")]
    return names.get(wanted) or (by_level[0] if len(by_level) == 1 < len(names) else None)


def start_of(lot: str, table: LotTable, plan: dict[str, Any], time_unit: str | None) -> LotStarted:
    fields = {"type": "lot_started", "lot": lot, "units": table.listed, **plan}
    fields |= {name: _as_shape(name, plan[name]) for name in ("shape", "sigma") if name in plan}
    if time_unit:
        fields["time_unit"] = time_unit
    if table.own_clocks:
        fields["clocks"] = "own"
    if "degradation" in plan:
        fields["degradation"] = table.quantity | plan["degradation"]
    if table.replacement:
        fields["replacement"] = True
    if not fields["units"]:
        raise BadSetting(
            "with `replacement`, give `units`, or a row for each station at its last age"
        )
    if fields["units"] < table.listed:
        raise BadSetting(
            f"`units` is {fields['units']}, but lot {lot!r} lists {table.listed} units"
        )
    times = [time for row in table.records for time in (row.time, row.last_ok) if time]
    if (lowest := min([table.clock, *times])) < (offset := plan.get("counter_offset", 0)):
        raise BadSetting(
            f"`counter_offset` is {exact(offset)}, but lot {lot!r} has a time of {exact(lowest)}"
        )
    try:
        return LotStarted(**fields)
    except ValidationError as error:
        raise BadSetting(explain(error)) from None


def _as_shape(name: str, text: str) -> float | list[float] | str:
    if text == "series":
        return text
    try:
        ends = list(map(float, text.split(":")))
    except ValueError:
        raise BadSetting(
            f"`{name}` is {text!r}; give a number, a range such as 1.5:3, or series"
        ) from None
    return ends[0] if len(ends) == 1 else ends


def events_of(started: LotStarted, table: LotTable) -> list[EventFields]:
    """A lot's events, whatever it has already. Ids come from content, so repeats have no effect."""
    start = started.model_dump(mode="json", exclude_unset=True)
    table = replace(table, dismissed=())  # which are noted only for the sake of a later update
    return [start, *update_of(started.lot, table, SentEvents(), size=started.units).events()]


def in_safe_batches(events: list[EventFields]) -> Iterator[list[EventFields]]:
    """A lot's events, cut wherever nothing still to come could undo a verdict reached so far."""
    if events[0].get("clocks") == "own":  # where an age does not say what came first
        yield events
        return
    earliest = [min(e.get("last_ok", math.inf), _age_reached(e)) for e in events[1:]]
    to_come = reversed([*accumulate(reversed(earliest), min, initial=math.inf)])
    batch, clock = [], -math.inf
    for event, later in zip(events, to_come, strict=True):
        batch.append(event)
        clock = max(clock, _age_reached(event))
        if later > clock:
            yield batch
            batch = []


def _age_reached(event: EventFields) -> float:
    return -math.inf if event["type"] == "stress_changed" else event.get("time", -math.inf)
