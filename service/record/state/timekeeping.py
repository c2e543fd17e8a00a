"""What an event's time and date add to a lot's clock, its pace and its timeline."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

from service.events.models import Clock, LotStarted, LotStopped, Timed, UnitsStarted
from service.events.plan import Plan
from service.record.clocks.clock_record import ClockRecord
from service.record.clocks.readings import Reading, Readings
from service.record.clocks.timeline import ClockEvidence, Timeline
from service.record.doubts.of_times import concerns_in
from service.record.state.caveat import AmendmentOrder
from service.record.state.lot_state import LotState
from service.record.state.modes import ModeLabels

_MOST_NAMES = 100


def forget_times(state: LotState) -> None:
    state.latest_time, state.stopped_at, state.retracted_at_age = 0.0, None, -1.0
    state.readings, state.timeline, state.precedence = Readings(), Timeline(), AmendmentOrder()
    state.below_the_offset, state.confirmed, state.retracted_clocks = [], [], []
    state.modes, state.raised, state.switches, state.stopped_by_a_rig = ModeLabels(), {}, {}, False
    state.knows_places = True


def note_start(
    state: LotState, plan: Plan, event: LotStarted, received_at: datetime, seq: int
) -> None:
    """A second start is only evidence."""
    is_first = not any(mark.is_start for mark in state.timeline.marks)
    at = (plan.started_at if is_first else None) or event.at
    if is_first and at:
        state.readings.add(Reading(at.timestamp(), 0.0, False), seq)
    _mark(state, state, plan, event, 0.0, at, received_at)


def note_joining(
    state: LotState,
    clock: ClockRecord,
    plan: Plan,
    event: UnitsStarted,
    received_at: datetime,
    seq: int,
) -> None:
    if not any(mark.is_start for mark in clock.timeline.marks):
        clock.readings.add(Reading((event.at or received_at).timestamp(), 0.0, not event.at), seq)
        _mark(state, clock, plan, event, 0.0, event.at, received_at)


def tells_the_time(event: Timed, *, advances: bool) -> bool:
    """An undated report that does not move the clock is late, not a sign of a pause."""
    return bool(event.at) or advances or isinstance(event, Clock)


def note_time(
    state: LotState, clock: ClockRecord, plan: Plan, event: Timed, received_at: datetime, seq: int
) -> None:
    wall = event.at or received_at
    age = plan.age_of(event.time, wall, event.rig)
    if age < 0:
        state.below_the_offset, age = [*state.below_the_offset, event.name][:_MOST_NAMES], 0.0
    advances = age > clock.latest_time
    if is_a_reading := tells_the_time(event, advances=advances):
        clock.readings.add(Reading(wall.timestamp(), age, not event.at), seq)
    else:
        clock.readings.last_left_out = max(clock.readings.last_left_out, seq)
    if is_a_reading or isinstance(event, LotStopped):
        _mark(state, clock, plan, event, age, event.at, received_at, seq * advances)
    if advances:
        clock.latest_time, clock.echo = age, None
    if isinstance(event, LotStopped):
        state.stopped_at = max(state.stopped_at or 0.0, age)
        state.stopped_by_a_rig |= event.rig is not None


def _mark(
    state: LotState,
    clock: ClockRecord,
    plan: Plan,
    event: Timed | LotStarted | UnitsStarted,
    age: float,
    at: datetime | None,
    received_at: datetime,
    lead: int = 0,
) -> None:
    def evidence() -> Iterator[ClockEvidence]:
        marks = clock.timeline.marks
        yield from (mark for mark in marks if mark.is_start or mark.name in state.confirmed)
        for concern in concerns_in(marks, plan, state.confirmed):
            yield from concern.evidence

    wall, received = (at or received_at).timestamp(), received_at.timestamp() if at else None
    mark = ClockEvidence(wall, age, event.type, event.name, event.rig, received, lead=lead)
    clock.timeline.add(mark, evidence)
