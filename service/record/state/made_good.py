"""Whether later events have made up for a refused one, so that it is no longer a doubt."""

from __future__ import annotations

from typing import TYPE_CHECKING

from service.record.clocks.retractions import as_range
from service.record.doubts.refusals import Refused

if TYPE_CHECKING:
    from service.record.state.ledger import Ledger


def has_stopped(event: Refused, ledger: Ledger) -> bool:
    is_retracted = (event.name or "lot_stopped") in ledger.state.retracted
    return ledger.state.stopped_at is not None and (event.kind != "conflict" or is_retracted)


def is_retracted(event: Refused, ledger: Ledger) -> bool:
    state, span = ledger.state, as_range(event.name or "")
    return event.name in state.retracted or any(r.span == span for r in state.retracted_clocks)


def is_amended(event: Refused, ledger: Ledger) -> bool:
    return max(ledger.state.amendments, default=0) >= _least_revision(event)


def has_its_mode(event: Refused, ledger: Ledger) -> bool:
    return ledger.state.modes.next_revision(event.name or "", None) > _least_revision(event)


def _least_revision(event: Refused) -> float:
    return (event.number or 1) + (event.kind == "conflict")


def is_recorded(event: Refused, ledger: Ledger) -> bool:
    state, name = ledger.state, event.name or ""
    if event.kind == "held":
        return name in ledger.observations or name in state.retracted
    record = ledger.observations.get(name) or ledger.record_of(event.unit)
    if record:
        is_reassigned = state.modes.next_revision(record.name, record.unit) > 1
        differs_in_mode = event.type == "failure" and record.time == event.number and is_reassigned
        return event.kind != "conflict" or record.name != name or differs_in_mode
    if event.unit is None and any(
        r.time == event.number and r.unit is None for r in ledger.observations.values()
    ):
        return True
    return state.retracted.get(name) is False  # withdrawn, though it never got in


def is_measured(event: Refused, ledger: Ledger) -> bool:
    """A value that could not be read is not missed once its unit has been read at that age."""
    name, unit = event.name or "", event.unit or ""
    if name in ledger.state.retracted or event.kind == "conflict":
        return name in ledger.state.retracted
    if event.kind == "held":
        return ledger.measurements.has(unit, name)
    own, age = ledger.paths.read.get(unit), (event.number or 0) - (ledger.plan.counter_offset or 0)
    has_left = ledger.record_of(unit) or (own and own.path and own.path.crossing is not None)
    return bool(has_left or (own and own.last_age >= age))


def has_its_change(event: Refused, ledger: Ledger) -> bool:
    """A step or an addition that could not be read is not missed once there is one at its age."""
    name, state = event.name or "", ledger.state
    if name in state.retracted or event.kind == "conflict":
        return name in state.retracted
    is_at_its_age = any(change.time == event.number for change in state.changes.values())
    return name in state.changes or (is_at_its_age and event.kind == "invalid")


def has_found_its_clock(event: Refused, ledger: Ledger) -> bool:
    """Whether the event was retracted or, unless it was a conflict, its clock now exists."""
    state, name = ledger.state, event.name or ""
    if name in state.retracted or any(
        clocks.span[0] <= (event.number or 0.0) <= clocks.span[1] and event.type == "clock"
        for clocks in state.retracted_clocks
    ):
        return True
    if event.kind == "conflict":
        return False
    if event.group is None and event.unit is None:
        return event.type == "clock" and not ledger.plan.has_own_clocks
    if event.group:
        return event.group in state.roster.groups
    return event.unit in state.roster.units or event.unit in state.roster.grouped
