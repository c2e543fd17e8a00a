"""Taking one retracted entry out of a lot's state, without replaying its whole log.

`Ledger.retime` says what the result has to be. This gets there in the usual case by mending the
few places that the entry touched, and gives up whenever it may have had a wider effect.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from service.events.models import (
    Clock,
    DoubtRaised,
    Failure,
    LotStopped,
    Measurement,
    Removal,
    Timed,
)
from service.events.upkeep import Paused, Resumed
from service.record.clocks.clock_record import ClockRecord
from service.record.clocks.readings import Reading
from service.record.clocks.roster import UnitClock
from service.record.doubts.of_times import concerns_in
from service.record.state.records import Logged
from service.record.state.timekeeping import reading_of, tells_the_time

if TYPE_CHECKING:
    from service.record.state.ledger import Ledger

PartOfTheLog = Callable[[int, float, str | None], Sequence[Logged] | None]
"""The applied events from one place to another: at least those of the unit or group, if given.

None if there are too many.
"""


def undo_pause(ledger: Ledger, entry: Logged[Paused | Resumed], log: PartOfTheLog) -> bool:
    ledger.clear_cache_for(entry.event)
    return ledger.state.switches.pop(entry.event.name, None) is not None


def undo_doubt(ledger: Ledger, entry: Logged[DoubtRaised], log: PartOfTheLog) -> bool:
    return ledger.state.raised.pop(entry.event.id, None) is not None


def undo_failure(ledger: Ledger, entry: Logged[Failure], log: PartOfTheLog) -> bool:
    state = ledger.state
    state.modes.reported.pop(entry.event.name, None)
    if entry.event.name in state.modes.of_failures:  # its correction may inherit that mode
        return False
    return undo_reading(ledger, entry, log)


def undo_reading(
    ledger: Ledger, entry: Logged[Failure | Removal | Clock | Measurement], log: PartOfTheLog
) -> bool:
    (order := ledger.state.precedence).forget(ledger.first_place(entry), entry.date)
    if order.is_outdated and (order.revisions or ledger.state.changes):
        return False
    if any(change.seq > entry.seq for change in ledger.state.changes.values()):
        return False
    ledger.clear_cache_for(event := entry.event)
    clock = ledger.clock_of(event)
    if clock and not _mend(ledger, clock, event, entry, log):
        return False
    return not ledger.plan.has_own_clocks or ledger.state.roster.release(event)


def _mend(
    ledger: Ledger,
    clock: ClockRecord,
    event: Failure | Removal | Clock | Measurement,
    entry: Logged,
    log: PartOfTheLog,
) -> bool:
    items, readings, gone = (
        clock.timeline.marks,
        clock.readings,
        reading_of(ledger.plan, event, entry),
    )
    plan, confirmed = ledger.plan, ledger.state.confirmed

    def doubted() -> set[str | None]:
        return {c.retract for c in concerns_in(items, plan, confirmed, clock.behind)}

    # Among dated readings, only the whole log can tell whether an undated report came late.
    is_dated = any(not point.on_receipt for point in readings.points[1:])
    if is_dated and readings.last_left_out > entry.seq:
        return False
    if clock.behind and clock.behind.name == event.name and doubted():
        return False
    # Another doubt needs its evidence, and this one's may have been thinned out around it.
    if (before := doubted()) - {event.name}:
        return False
    if not clock.timeline.drop(event.name, gone.wall, is_doubted=bool(before)) or doubted():
        return False
    if clock.behind and clock.behind.name == event.name:
        clock.behind = None
    leads = [(item.wall, item.lead) for item in items if 0 < item.lead < entry.seq]
    if part := readings.drop(gone.wall, gone.time, leads):
        owner = event.group or event.unit if isinstance(clock, UnitClock) else None
        if not _read_again(ledger, clock, log(*part, owner), is_dated):
            return False
        if readings.is_too_coarse() and not _read_again(
            ledger, clock, log(*readings.clear(), owner), is_dated
        ):
            return False

    age = max((point.time for point in readings.points), default=0.0)
    if age != max((item.age for item in items), default=0.0):
        return False
    if isinstance(clock, UnitClock) and age < clock.latest_time:
        clock.echo = None
        return ledger.state.roster.turn_back(clock, age)
    clock.latest_time, clock.echo = age, None
    return True


def _read_again(
    ledger: Ledger, clock: ClockRecord, part: Sequence[Logged] | None, is_dated: bool
) -> bool:
    found: list[tuple[Reading, int]] = []
    furthest = None
    for entry in part or ():
        event = entry.event
        if event.type in ("lot_started", "units_started"):
            start = next((item for item in clock.timeline.marks if item.is_start), None)
            if start and start.name == event.name and (start.dated or isinstance(clock, UnitClock)):
                found.append((Reading.of_a_start(start.wall, is_dated=start.dated), entry.seq))
        if not isinstance(event, Timed) or ledger.is_retracted(entry):
            continue
        if (ledger.state if isinstance(event, LotStopped) else ledger.clock_of(event)) is clock:
            reading = reading_of(ledger.plan, event, entry)
            if furthest is None:
                before = (p.time for p in clock.readings.points if p.wall < reading.wall)
                furthest = max(before, default=0.0)
            surely_counts = tells_the_time(event, advances=entry.seq > clock.readings.last_left_out)
            if is_dated and not surely_counts:
                return False
            if surely_counts or reading.time > furthest:
                found.append((reading, entry.seq))
            furthest = max(furthest, reading.time)
    clock.readings.add_all(found)
    return part is not None
