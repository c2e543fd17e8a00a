"""What each type of event does to a ledger. `event_kinds` says which function is whose.

An `enter_` function makes the change that can be refused, and raises NotYet before it changes
anything. A `note_` function adds what follows from the event's time and date; that part is
forgotten and done again whenever the ledger is retimed.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from service.errors import NotYet
from service.events import limits
from service.events.envelope import Retraction
from service.events.models import (
    Clock,
    Confirmation,
    DoubtRaised,
    Failure,
    LotAmended,
    LotStarted,
    LotStopped,
    Measurement,
    ModeAssigned,
    Placed,
    Removal,
    UnitsStarted,
)
from service.events.plan import Plan
from service.events.upkeep import LotArchived, LotRestored, Paused, Resumed
from service.record.clocks.idle import PauseSwitch
from service.record.clocks.retractions import RetractedClocks, as_range, plain_name
from service.record.clocks.roster import UnitClock
from service.record.state.amendments import amended, clash_of, that_fit
from service.record.state.from_now_on import additions, require_a_plan_for
from service.record.state.lot_state import LAYOUT
from service.record.state.records import Logged, Observation
from service.record.state.timekeeping import note_joining, note_time
from service.wording import counted, exact

if TYPE_CHECKING:
    from service.record.state.ledger import Ledger

_TIMING = {"time_unit", "started_at", "clock_speed", "counter_offset", "counter_resets", "clocks"}
_OF_REFUSALS = "refused:", "dismissed:"
"""Confirming a target with one of these prefixes says nothing of any clock."""


def enter_start(ledger: Ledger, entry: Logged[LotStarted]) -> None:
    state, plan = ledger.state, entry.event.plan()
    if state.started is None:
        state.started = state.plan = plan
        ledger.is_stale, state.layout = bool(state.retracted), LAYOUT
    elif vars(plan) != vars(state.started):
        raise NotYet("the lot has already started; send lot_amended to change its plan")


def enter_amendment(ledger: Ledger, entry: Logged[LotAmended]) -> None:
    event, state = entry.event, ledger.state
    started, offered = state.started or ledger.plan, {event.revision: event.changes()}
    amendments = that_fit(started, state.amendments | offered)
    if event.revision not in amendments:
        raise clash_of(started, state.amendments, event)
    plan = amended(started, amendments)
    if ledger.plan.replacement and not plan.replacement and (unit := ledger.repeated_unit()):
        raise NotYet(f"the lot needs `replacement`, since {unit!r} has run on after a failure")
    if ledger.measurements.count and not plan.degradation:
        raise NotYet("the lot needs `degradation`, since it has measurements")
    require_a_plan_for(state.changes.values(), plan)
    if plan.units < (gone := ledger.gone_under(plan)):
        raise NotYet(f"units cannot be {plan.units}: {gone} have failed or been removed")
    if plan.has_own_clocks and plan.units < (placed := state.roster.placed):
        raise NotYet(f"units cannot be {plan.units}: {placed} have gone on test")
    ledger.is_stale |= not state.amendments.keys() <= amendments.keys()  # to hold those that clash
    ledger.replan(amendments, plan)
    ledger.is_stale |= not _TIMING.isdisjoint(event.model_fields_set)
    ledger.is_stale |= state.precedence.is_outdated and state.precedence.matters_to(event)


def note_amendment(ledger: Ledger, entry: Logged[LotAmended]) -> None:
    if (order := ledger.state.precedence).matters_to(entry.event):
        marks = ledger.state.timeline.marks
        order.note_amendment(entry, next((item for item in marks if item.is_start), None))


def enter_units(ledger: Ledger, entry: Logged[UnitsStarted | Clock]) -> None:
    if ledger.is_covered(entry, or_first=True):
        ledger.is_stale = True
    elif additions(ledger) and (entry.event.group or entry.event.unit):
        raise NotYet("added units share the lot's clock; send it with no `group` or `unit`")
    else:
        roster = ledger.state.roster
        roster.admit(ledger.plan, entry.event)
        ledger.is_stale |= roster.placed > ledger.plan.units  # a group has ousted single readings


def note_clock(ledger: Ledger, entry: Logged[Placed]) -> None:
    """Move the clock of the units that the event is about."""
    if (clock := ledger.clock_of(event := entry.event)) is None:
        return
    if isinstance(event, UnitsStarted):
        note_joining(ledger, clock, event, entry)
        ledger.state.precedence.note_start(event, entry.seq)
    else:
        note_time(ledger, clock, event, entry)
    if isinstance(clock, UnitClock):
        ledger.state.roster.advance(clock)
        ledger.clear_cache_for(event)


def enter_measurement(ledger: Ledger, entry: Logged[Measurement]) -> None:
    event, stored = entry.event, ledger.measurements
    if not ledger.plan.degradation:
        raise NotYet(
            "this lot has no limit to measure against; this event applies once the plan is amended "
            "to have `degradation`, with `fails_below` or `fails_above`"
        )
    if stored.count >= limits.MOST_MEASUREMENTS_A_LOT:
        raise NotYet(f"the lot has its limit of {limits.MOST_MEASUREMENTS_A_LOT:,} measurements")
    if event.unit not in stored.units and len(stored.units) >= limits.MOST_MEASURED_UNITS:
        raise NotYet(f"the lot has its limit of {limits.MOST_MEASURED_UNITS:,} measured units")
    ledger.state.roster.admit(ledger.plan, event)
    stored.add(event)


def note_measurement(ledger: Ledger, entry: Logged[Measurement]) -> None:
    """A path shows where life is heading, as a failure does."""
    if entry.event.time > (ledger.plan.counter_offset or 0):
        ledger.state.precedence.failure.note(ledger.first_place(entry), entry.date)
    note_clock(ledger, entry)


def enter_leaving(ledger: Ledger, entry: Logged[Failure | Removal]) -> None:
    event, plan = entry.event, ledger.plan
    is_replaced = plan.replacement and isinstance(event, Failure)
    if (earlier := ledger.record_of(event.unit)) and not (
        is_replaced and _observation(plan, entry).time <= earlier.time
    ):
        raise NotYet(
            f"unit {event.unit!r} already {'failed' if earlier.failed else 'was removed'} at "
            f"{exact(earlier.time)}; this event applies only if {earlier.name!r} is retracted"
        )
    takes_no_room = is_replaced or event.group in additions(ledger)
    if event.count > (running := plan.units - ledger.gone_under(plan)) and not takes_no_room:
        raise NotYet(
            f"more failures and removals than units: this event adds {event.count}, and the "
            f"lot has {running} of {counted(plan.units, 'unit')} left; it applies only "
            "if a retraction or an amendment makes room"
        )
    ledger.admit(entry)
    ledger.keep(_observation(plan, entry))


def note_leaving(ledger: Ledger, entry: Logged[Failure | Removal]) -> None:
    """An amended counter may have changed the age at which the units left."""
    note_clock(ledger, entry)
    record = _observation(ledger.plan, entry)
    if ledger.plan.has_own_clocks and not (entry.event.unit or entry.event.group):
        ledger.state.roster.nameless[record.name] = entry.date or entry.received_at.timestamp()
    if record != ledger.observations.get(record.name, record):
        ledger.keep(record)
        ledger.moved.add(record.name)


def note_failure(ledger: Ledger, entry: Logged[Failure]) -> None:
    event, state = entry.event, ledger.state
    state.precedence.failure.note(ledger.first_place(entry), entry.date)
    if event.mode:
        state.modes.reported[event.name] = event.mode
    if ledger.plan.has_own_clocks:
        state.roster.note_failure((event.at or entry.received_at).timestamp(), event.name)
    note_leaving(ledger, entry)


def _observation(plan: Plan, entry: Logged[Failure | Removal]) -> Observation:
    def age(time: float) -> float:
        return max(plan.age_of(time, event.at or entry.received_at, event.rig), 0.0)

    event = entry.event
    last_ok = event.last_ok if isinstance(event, Failure) else None
    failed, last_ok = isinstance(event, Failure), last_ok and age(last_ok)
    return Observation(event.name, event.unit, failed, age(event.time), last_ok, event.count)


def enter_retraction(ledger: Ledger, entry: Logged[Retraction]) -> None:
    ledger.is_stale = True
    ledger.state.retracted.setdefault(entry.event.target, False)
    recall_retraction(ledger, entry)
    ledger.drop(entry.event.target)


def recall_retraction(ledger: Ledger, entry: Logged[Retraction]) -> None:
    if span := as_range((event := entry.event).target):
        clocks = RetractedClocks(target=event.target, span=span, seq=entry.seq, at=entry.date)
        ledger.state.retracted_clocks.append(clocks)


def note_retraction(ledger: Ledger, entry: Logged[Retraction]) -> None:
    if as_range(entry.event.target):
        ledger.state.retracted_at_age = ledger.state.latest_time


def enter_confirmation(ledger: Ledger, entry: Logged[Confirmation]) -> None:
    if entry.event.target.startswith(_OF_REFUSALS):
        recall_confirmation(ledger, entry)
    else:
        ledger.is_stale = True


def recall_confirmation(ledger: Ledger, entry: Logged[Confirmation]) -> None:
    ledger.state.confirmed.append(plain_name(entry.event.target))


def note_stop(ledger: Ledger, entry: Logged[LotStopped]) -> None:
    note_time(ledger, ledger.state, entry.event, entry)
    place = entry.date or entry.received_at.timestamp(), ledger.first_place(entry)
    ledger.state.stop_place = min(ledger.state.stop_place or place, place)


def enter_mode(ledger: Ledger, entry: Logged[ModeAssigned]) -> None:
    """Unless it names a failure that stands, only the whole log says which one is meant."""
    ledger.is_stale |= entry.event.target not in ledger.observations


def note_mode(ledger: Ledger, entry: Logged[ModeAssigned]) -> None:
    ledger.state.modes.assign(entry.event, entry.event.target)


def note_doubt(ledger: Ledger, entry: Logged[DoubtRaised]) -> None:
    ledger.state.raised[entry.event.id] = entry.event.message
    if entry.event.only_for_a_verdict:
        ledger.state.raised_for_a_verdict.add(entry.event.id)


def note_pause(ledger: Ledger, entry: Logged[Paused | Resumed]) -> None:
    ledger.state.switches[entry.event.name] = PauseSwitch.of(entry.event, entry.received_at)
    ledger.clear_cache_for(entry.event)


def enter_archiving(ledger: Ledger, entry: Logged[LotArchived]) -> None:
    ledger.state.archivings = max(ledger.state.archivings, entry.event.revision)


def enter_restoring(ledger: Ledger, entry: Logged[LotRestored]) -> None:
    ledger.state.restorings = max(ledger.state.restorings, entry.event.revision)
