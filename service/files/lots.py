"""A reading and a plan as lots, and a lot as the events that a rig would have sent."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import Any

from pydantic import ValidationError

from service.events.fields import canonical
from service.events.models import LotStarted
from service.events.parsing import explain
from service.files.advice import FROM_A_FILE, BadSetting, Fix, Unclear, fix
from service.files.lot_table import Table
from service.files.sent import Event, Sent, digest_of
from service.files.table import Reading
from service.wording import exact

ROW_PREFIX = f"{FROM_A_FILE}row-"


def named_tables(reading: Reading, lot: str | None, default_name: str) -> dict[str, Table]:
    """`lot` names the file's only lot, or picks one of several."""
    tables = {reading.prefix + (n or default_name): table for n, table in reading.tables.items()}
    if not lot or not tables:
        return tables
    lot_name = reading.prefix + lot
    if found := picked(reading, lot):
        return {lot_name: found}
    if len(tables) > 1:
        ways = [fix(f"it is {name!r}", lot=name) for name in list(reading.tables)[:20]]
        raise Unclear(f"the file has no lot {lot!r}", *ways)
    return {lot_name: next(iter(tables.values()))}


def picked(reading: Reading, lot: str) -> Table | None:
    """In any letter case. "Temperature 85" also goes by 85."""
    wanted = canonical(lot).casefold()
    names = {(name or "").casefold(): table for name, table in reading.tables.items()}
    by_level = [table for name, table in names.items() if name.endswith(f" {wanted}")]
    return names.get(wanted) or (by_level[0] if len(by_level) == 1 < len(names) else None)


def start_of(lot: str, table: Table, plan: dict[str, Any], time_unit: str | None) -> LotStarted:
    fields = {"type": "lot_started", "lot": lot, "units": table.listed, **plan}
    fields |= {name: _as_shape(name, plan[name]) for name in ("shape", "sigma") if name in plan}
    if time_unit:
        fields["time_unit"] = time_unit
    if table.own_clocks:
        fields["clocks"] = "own"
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


def events_of(
    started: LotStarted, table: Table, stop: bool = False, logged: Iterable[Event] = ()
) -> list[Event]:
    """Those that bring a lot with the `logged` events in step with the table.

    Ids come from content, so that a re-sorted or extended file repeats only what is the same.
    """
    lot, sent = started.lot, Sent(started.lot, "", logged)
    rows = list(_rows(lot, table))
    if sent.outcomes.keys() - {row["id"] for row in rows}:
        raise Unclear(
            f"lot {lot!r} has failures or removals that are not in this file",
            another_test(),
            remedy="have lotwatch follow a file that changes",
        )
    end = {"lot": lot, "time": table.clock}
    return [
        started.model_dump(mode="json", exclude_unset=True),
        *sent.before_the_rows(table),
        *map(sent.as_first_sent, rows),
        *sent.after_the_rows(table, rows),
        *[end | {"type": "clock", "id": f"clock-{table.clock!r}"}] * (not table.own_clocks),
        *[end | {"type": "lot_stopped"}] * stop,
    ]


def another_test() -> Fix:
    return Fix("it is another test, whose lots need other names", wanted={"lot_prefix": ""})


def _rows(lot: str, table: Table) -> Iterator[Event]:
    seen = Counter[str]()
    # A shared clock's rows have always gone with names only if each row had its own.
    is_named = table.own_clocks or len({r.name for r in table.records}) == len(table.records)
    for record in table.ended:
        digest = digest_of((record.state == "failed", record.time, record.last_ok, record.units))
        seen[digest] += 1
        event = table.as_event(lot, record) | {"id": f"{ROW_PREFIX}{digest}-{seen[digest]}"}
        yield event if is_named else {name: event[name] for name in event if name != "unit"}


def in_safe_batches(events: list[Event]) -> Iterator[list[Event]]:
    """A lot's events, cut wherever nothing still to come could undo a verdict reached so far."""
    if events[0].get("clocks") == "own":  # where an age does not say what came first
        yield events
        return
    earliest = [min(e.get("last_ok", math.inf), e.get("time", -math.inf)) for e in events[1:]]
    to_come = reversed([*accumulate(reversed(earliest), min, initial=math.inf)])
    batch, clock = [], -math.inf
    for event, later in zip(events, to_come, strict=True):
        batch.append(event)
        clock = max(clock, event.get("time", clock))
        if later > clock:
            yield batch
            batch = []
