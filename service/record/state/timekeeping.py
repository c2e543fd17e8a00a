"""What an event's time and date add to a lot's clock, its pace and its timeline."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING

from service.events.models import Clock, LotStarted, LotStopped, Timed, UnitsStarted
from service.record.clocks.clock_record import ClockRecord
from service.record.clocks.readings import Reading, Readings
from service.record.clocks.timeline import ClockEvidence, Timeline
from service.record.doubts.of_times import concerns_in
from service.record.state.caveat import AmendmentOrder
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
    state.layout = LAYOUT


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
        clock.readings.add(Reading(wall.timestamp(), 0.0, not event.at), entry.seq)
        _add_evidence(ledger, clock, entry, 0.0, event.at)


def tells_the_time(event: Timed, *, advances: bool) -> bool:
    """An undated report that does not move the clock is late, not a sign of a pause."""
    return bool(event.at) or advances or isinstance(event, Clock)


def note_time(ledger: Ledger, clock: ClockRecord, event: Timed, entry: Logged) -> None:
    state, seq, wall = ledger.state, entry.seq, event.at or entry.received_at
    age = ledger.plan.age_of(event.time, wall, event.rig)
    if age < 0:
        state.below_the_offset, age = [*state.below_the_offset, event.name][:_MOST_NAMES], 0.0
    advances = age > clock.latest_time
    if is_a_reading := tells_the_time(event, advances=advances):
        clock.readings.add(Reading(wall.timestamp(), age, not event.at), seq)
    else:
        clock.readings.last_left_out = max(clock.readings.last_left_out, seq)
    if is_a_reading or isinstance(event, LotStopped):
        _add_evidence(ledger, clock, entry, age, event.at, seq * advances)
    if advances:
        clock.latest_time, clock.echo = age, None
    if isinstance(event, LotStopped):
        state.stopped_at = max(state.stopped_at or 0.0, age)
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
        for concern in concerns_in(items, ledger.plan, confirmed):
            yield from concern.evidence

    event, received_at = entry.event, entry.received_at
    wall, received = (at or received_at).timestamp(), received_at.timestamp() if at else None
    item = ClockEvidence(wall, age, event.type, event.name, event.rig, received, lead=lead)
    clock.timeline.add(item, evidence)
