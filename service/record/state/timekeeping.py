"""What an event's time and date add to a lot's clock, its pace and its timeline."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING

from service.events.models import Clock, LotStarted, LotStopped, Timed, UnitsStarted
from service.events.origins import was_read_from_a_file, was_typed
from service.events.plan import Plan
from service.record.clocks.clock_record import ClockRecord
from service.record.clocks.readings import SITTING_SECONDS, Reading, Readings
from service.record.clocks.timeline import ClockEvidence, Timeline
from service.record.doubts.of_times import concerns_in
from service.record.state.late_amendments import AmendmentOrder
from service.record.state.lot_state import LAYOUT, LotState
from service.record.state.modes import ModeLabels
from service.record.state.records import Logged

if TYPE_CHECKING:
    from service.record.state.ledger import Ledger

_MOST_NAMES = 100


def forget_times(state: LotState) -> None:
    state.latest_time, state.stopped_at, state.retracted_at_age = 0.0, None, -1.0
    state.readings, state.timeline, state.precedence = Readings(), Timeline(), AmendmentOrder()
    state.below_the_offset, state.confirmed, state.retracted_clocks = [], [], []
    state.modes, state.raised, state.switches, state.stopped_by_a_rig = ModeLabels(), {}, {}, False
    state.layout, state.stop_place, state.behind = LAYOUT, None, None
    state.raised_for_a_verdict, state.unlisted = set(), (0.0, 0)


def note_start(ledger: Ledger, entry: Logged[LotStarted]) -> None:
    """A second start is only evidence."""
    state = ledger.state
    is_first = not any(item.is_start for item in state.timeline.marks)
    at = (ledger.plan.started_at if is_first else None) or entry.event.at
    if is_first and at:
        state.readings.add(Reading(at.timestamp(), 0.0, False), entry.seq)
    _add_evidence(ledger, state, entry, 0.0, at)


def note_joining(ledger: Ledger, clock: ClockRecord, event: UnitsStarted, entry: Logged) -> None:
    if not any(item.is_start for item in clock.timeline.marks):
        wall = event.at or entry.received_at
        clock.readings.add(Reading.of_a_start(wall.timestamp(), is_dated=bool(event.at)), entry.seq)
        _add_evidence(ledger, clock, entry, 0.0, event.at)


def tells_the_time(event: Timed, *, advances: bool) -> bool:
    """An undated report that does not move the clock is late, not a sign of a pause."""
    return bool(event.at) or advances or isinstance(event, Clock)


def reading_of(plan: Plan, event: Timed, entry: Logged) -> Reading:
    wall = event.at or entry.received_at
    may_be_typed = not event.at and (was_typed(event) or not (event.rig or type(event) is Clock))
    age = max(plan.age_of(event.time, wall, event.rig), 0.0)
    return Reading(wall.timestamp(), age, not event.at, may_be_typed)


def note_time(ledger: Ledger, clock: ClockRecord, event: Timed, entry: Logged) -> None:
    state, seq, wall = ledger.state, entry.seq, event.at or entry.received_at
    age = ledger.plan.age_of(event.time, wall, event.rig)
    if age < 0:
        state.below_the_offset, age = [*state.below_the_offset, event.name][:_MOST_NAMES], 0.0
    if age:
        state.precedence.age.note(ledger.first_place(entry), entry.date)
    advances = age > clock.latest_time
    if is_a_reading := tells_the_time(event, advances=advances):
        clock.readings.add(reading_of(ledger.plan, event, entry), seq)
    else:
        clock.readings.last_left_out = max(clock.readings.last_left_out, seq)
        if not (clock.behind and clock.behind.wall > wall.timestamp()):
            clock.behind = ClockEvidence(wall.timestamp(), age, event.type, event.name, None, None)
    if is_a_reading or isinstance(event, LotStopped):
        _add_evidence(ledger, clock, entry, age, event.at, seq * advances)
    if advances:
        clock.latest_time, clock.echo = age, None
    if isinstance(event, Clock) and event.listed and age >= state.unlisted[0]:
        state.unlisted = age, event.listed.others
    if isinstance(event, LotStopped):
        state.stopped_at = age if state.stopped_at is None else min(state.stopped_at, age)
        state.stopped_by_a_rig |= event.rig is not None


def _add_evidence(
    ledger: Ledger,
    clock: ClockRecord,
    entry: Logged,
    age: float,
    at: datetime | None,
    lead: int = 0,
) -> None:
    def evidence() -> Iterator[ClockEvidence]:
        items, confirmed = clock.timeline.marks, ledger.state.confirmed
        yield from (item for item in items if item.is_start or item.name in confirmed)
        for concern in concerns_in(items, ledger.plan, confirmed, clock.behind):
            yield from concern.evidence

    event, received_at = entry.event, entry.received_at
    wall, received = (at or received_at).timestamp(), received_at.timestamp() if at else None
    item = ClockEvidence(wall, age, event.type, event.name, event.rig, received, lead=lead)
    clock.timeline.add(item, evidence)


def least_beat(ledger: Ledger, entry: Logged) -> float | None:
    """The least gap before this reading that can be its rig's beat, and no part of a backlog.

    None for an event that is no sign of a rig's beat at all.
    """
    event = entry.event
    if not isinstance(event, Clock) or event.replaces:
        return None
    least = SITTING_SECONDS if was_typed(event) or was_read_from_a_file(event.name) else 1.0
    clock = ledger.clock_of(event) if ledger.state.plan else None
    if clock is None or not clock.readings.points:
        return least
    last, reading = clock.readings.points[-1], reading_of(ledger.plan, event, entry)
    took = max(reading.wall - last.wall, (reading.time - last.time - 1) * ledger.plan.wall_seconds)
    shared_by = len(ledger.state.roster.groups) + len(ledger.state.roster.units) or 1
    return max(least, took / shared_by / 3)
