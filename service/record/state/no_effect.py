"""Why an event that a lot would accept comes to nothing. A form refuses such an entry.

Each function takes the event, and the ledger before and after it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from service.events.envelope import Retraction
from service.events.models import Clock, FromNowOn, Measurement, ModeAssigned, UnitsStarted
from service.events.upkeep import Paused, Resumed
from service.wording import exact

if TYPE_CHECKING:
    from service.record.state.ledger import Ledger

_STOPPED = "the lot has been stopped; if the test went on, retract the stop in the event log"


def _has_left(event: Clock | UnitsStarted | Paused, ledger: Ledger) -> str | None:
    if not event.group and (record := ledger.record_of(event.unit)):
        how = "failed" if record.failed else "was removed"
        return f"unit {event.unit!r} already {how} at {exact(record.time)}"
    group = ledger.state.roster.groups.get(event.group or "")
    return (
        f"group {event.group!r} has no unit left running" if group and not group.running else None
    )


def of_a_reading(event: Clock, before: Ledger, after: Ledger) -> str | None:
    if event.replaces:
        return None
    is_final = before.state.stopped_at is not None and not before.plan.has_own_clocks
    return _STOPPED if is_final else _has_left(event, before)


def of_a_measurement(event: Measurement, before: Ledger, after: Ledger) -> str | None:
    record, age = before.record_of(event.unit), event.time - (before.plan.counter_offset or 0)
    if record and record.failed and age > record.time:
        return f"unit {event.unit!r} already failed at {exact(record.time)}"
    return None


def of_a_start(event: UnitsStarted, before: Ledger, after: Ledger) -> str | None:
    if event.replaces:
        return None
    return _STOPPED if before.state.stopped_at is not None else _has_left(event, before)


def of_a_change(event: FromNowOn, before: Ledger, after: Ledger) -> str | None:
    stop = before.state.stopped_at
    return _STOPPED if stop is not None and event.time >= stop and not event.replaces else None


def of_a_pause(event: Paused, before: Ledger, after: Ledger) -> str | None:
    if (event.group or event.unit) and not after.state.roster.clock_named(
        "group" if event.group else "unit", event.group or event.unit or ""
    ):
        return f"{event.group or event.unit!r} has no clock of its own to pause"
    if event.replaces:
        return None
    return _STOPPED if before.state.stopped_at is not None else _has_left(event, before)


def of_a_resumption(event: Resumed, before: Ledger, after: Ledger) -> str | None:
    wall, _, owner, _, _ = after.state.switches[event.name]
    rests = before.idle.rests.get(owner, [])
    if event.replaces or rests != after.idle.rests.get(owner, []):
        return None
    if any(wall < rest.start for rest in rests):
        return "`at` is before the pause began; leave it empty to resume now"
    return f"{repr(owner[1]) if owner else 'the lot'} is not paused then"


def of_a_retraction(event: Retraction, before: Ledger, after: Ledger) -> str | None:
    if after.state.retracted.get(event.target):
        return None
    if before.record_of(event.target):
        return "`target` is a unit whose entry has an id; press Retract in its row of the event log"
    return "`target` names no entry of this lot"


def of_a_mode(event: ModeAssigned, before: Ledger, after: Ledger) -> str | None:
    record = before.observations.get(event.target) or before.record_of(event.target)
    return None if record and record.failed else "`target` names no failure of this lot"
