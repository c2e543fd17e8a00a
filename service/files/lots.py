"""A reading and a plan as lots, and a lot as the events that a rig would have sent."""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import Any

from pydantic import ValidationError

from service.errors import Refusal
from service.events.fields import canonical
from service.events.models import LotStarted
from service.events.parsing import explain
from service.files.flags import with_flag_names
from service.files.table import Reading, Table
from service.state.ledger import Observation
from service.wording import exact

Event = dict[str, Any]
ROW_PREFIX = "file-row-"


def named_tables(reading: Reading, lot: str | None, default_name: str) -> dict[str, Table]:
    """`lot` names the file's only lot, or picks one of several."""
    tables = {name or default_name: table for name, table in reading.tables.items()}
    if not lot or not tables:
        return tables
    if canonical(lot) in tables:
        return {lot: tables[canonical(lot)]}
    if len(tables) > 1:
        raise Refusal(
            f"--lot {lot!r} is not one of the file's: {', '.join(map(repr, list(tables)[:20]))}"
        )
    return {lot: next(iter(tables.values()))}


def start_of(lot: str, table: Table, plan: dict[str, Any], time_unit: str | None) -> LotStarted:
    fields = {"type": "lot_started", "lot": lot, "units": table.listed, **plan}
    fields |= {name: _as_shape(name, plan[name]) for name in ("shape", "sigma") if name in plan}
    if time_unit:
        fields["time_unit"] = time_unit
    if fields["units"] < table.listed:
        raise Refusal(f"--units is {fields['units']}, but lot {lot!r} lists {table.listed} units")
    times = [time for row in table.observations for time in (row.time, row.last_ok) if time]
    if (lowest := min([table.clock, *times])) < (offset := plan.get("counter_offset", 0)):
        raise Refusal(
            f"--counter-offset is {exact(offset)}, but lot {lot!r} has a time of {exact(lowest)}"
        )
    try:
        return LotStarted(**fields)
    except ValidationError as error:
        raise Refusal(with_flag_names(explain(error))) from None


def _as_shape(name: str, text: str) -> float | list[float] | str:
    if text == "series":
        return text
    try:
        ends = list(map(float, text.split(":")))
    except ValueError:
        raise Refusal(
            f"--{name} is {text!r}; give a number, a range such as 1.5:3, or series"
        ) from None
    return ends[0] if len(ends) == 1 else ends


def as_event(lot: str, record: Observation) -> Event:
    event = {"type": "failure" if record.failed else "removal", "lot": lot, "time": record.time}
    extras = {"unit": record.unit, "last_ok": record.last_ok, "count": record.units}
    return event | {name: value for name, value in extras.items() if value is not None}


def digest_of(content: object) -> str:
    """It is part of stored ids: changed, it would make every row that was sent new again."""
    return hashlib.blake2b(repr(content).encode(), digest_size=6).hexdigest()


def events_of(started: LotStarted, table: Table, stop: bool = False) -> Iterator[Event]:
    """Ids come from content, so that a re-sorted or extended file repeats only what is the same."""
    yield started.model_dump(mode="json", exclude_unset=True)
    seen = Counter[str]()
    for record in table.observations:
        digest = digest_of(record[2:])
        seen[digest] += 1
        yield as_event(started.lot, record) | {"id": f"{ROW_PREFIX}{digest}-{seen[digest]}"}
    end = {"lot": started.lot, "time": table.clock}
    yield end | {"type": "clock", "id": f"clock-{table.clock!r}"}
    if stop:
        yield end | {"type": "lot_stopped"}


def in_safe_batches(events: list[Event]) -> Iterator[list[Event]]:
    """A lot's events, cut wherever nothing still to come could undo a verdict reached so far."""
    earliest: list[float] = [
        event["last_ok" if "last_ok" in event else "time"] for event in events[1:]
    ]
    to_come = reversed([*accumulate(reversed(earliest), min, initial=math.inf)])
    batch, clock = [], -math.inf
    for event, later in zip(events, to_come, strict=True):
        batch.append(event)
        clock = max(clock, event.get("time", clock))
        if later > clock:
            yield batch
            batch = []


def refuse_to_mix(started: LotStarted, table: Table, logged: Iterable[Event]) -> None:
    """A lot's failures that are not this file's rows may be the same units under other ids."""
    ours = {event.get("id") for event in events_of(started, table)} - {None}
    if any(e["type"] in ("failure", "removal") and e.get("id") not in ours for e in logged):
        raise Refusal(
            f"lot {started.lot!r} has failures or removals that are not in this file; give "
            "another name with --lot, and use `lotwatch follow` for a file that changes"
        )
