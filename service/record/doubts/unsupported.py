"""A clock that stands where one entry alone has put it, while the others speak against that."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator, Sequence
from operator import attrgetter

from service.events.plan import Plan
from service.record.clocks.calendar import Calendar
from service.record.clocks.clock_record import ClockRecord
from service.record.clocks.readings import SITTING_SECONDS
from service.record.clocks.retractions import RetractedClocks, owner_of, plain_name
from service.record.clocks.timeline import ClockEvidence
from service.record.doubts.concern import DAY, DRIFT, Concern
from service.record.doubts.undated import after_the_opening, older_than_the_lot
from service.wording import duration, exact, rounded

_LEAP, _TIMES_THE_PACE = 3, 5
_REMEDY = "If it is wrong, correct or retract it. If the units did get so far, confirm"


def unsupported_age(
    items: list[ClockEvidence], plan: Plan, confirmed: Container[str], behind: ClockEvidence | None
) -> Iterator[Concern]:
    """`behind` is an entry that is not among the items, as it came undated and behind the clock."""
    aged = [item for item in (*items, behind) if item and not item.is_start]
    peak = max(aged, key=attrgetter("age"), default=None)
    if peak is None or peak is behind or peak.name in confirmed:
        return
    # A sheet's reading repeats the age of its last failure, and is no second witness.
    others = [item for item in aged if (item.age, item.wall) != (peak.age, peak.wall)]
    rest = max((item.age for item in others), default=0.0)
    if peak.age <= DRIFT * rest:
        return
    has_had_time = _has_had_time(peak, items, plan)
    unconfirmed = [item for item in others if item.name not in confirmed]
    objection = _later_and_younger(peak, unconfirmed, rest, has_had_time)
    if not objection and peak.age >= _LEAP * rest and not has_had_time:
        objection = _out_of_step(peak, items) or _past_the_plan(peak, plan)
    if objection:
        yield _lone(peak, "the lot", rest, objection, plan)


def ahead_of_the_others(
    clocks: Sequence[list[ClockEvidence]], plan: Plan, confirmed: Container[str]
) -> Iterator[Concern]:
    """On own clocks, a unit far older than any other, and than their pace would have made it."""
    items = sorted((item for marks in clocks for item in marks), key=attrgetter("age"))
    if len(items) < 2 or (peak := items.pop()).name in confirmed:
        return
    earlier = [item for item in items if item.wall <= peak.wall - SITTING_SECONDS]
    own = next(marks for marks in clocks if peak in marks)
    if not earlier or peak.age < _LEAP * items[-1].age or _has_had_time(peak, own, plan):
        return
    usual = max(
        (
            (item.age - marks[0].age) / (item.wall - marks[0].wall)
            for marks in clocks
            for item in marks
            if item.is_clock and item is not peak and item.wall - marks[0].wall >= SITTING_SECONDS
        ),
        default=0.0,
    )
    pace = (peak.age - earlier[-1].age) / (peak.wall - earlier[-1].wall)
    if objection := _outpaces(pace, usual):
        yield _lone(peak, "a unit", items[-1].age, objection, plan)


def _lone(peak: ClockEvidence, whom: str, rest: float, objection: str, plan: Plan) -> Concern:
    return Concern(
        "unsupported_age",
        f"The event {peak.name!r} puts {whom} at {exact(peak.age)} {plan.time_unit}, and no "
        f"other comes near that. {objection}",
        _REMEDY,
        [peak.name],
        peak.name,
        [peak],
        sound_until=rest if peak.is_clock else -1.0,
        only_for_a_verdict=True,
        retract=peak.name,
    )


def _has_had_time(peak: ClockEvidence, items: list[ClockEvidence], plan: Plan) -> bool:
    """Whether so much time is known to have passed since the start."""
    start = next((item for item in items if item.is_start), peak)
    return 0 < (peak.age - start.age - 1) * plan.wall_seconds <= DRIFT * (peak.wall - start.wall)


def _later_and_younger(
    peak: ClockEvidence, others: list[ClockEvidence], rest: float, has_had_time: bool
) -> str | None:
    """A reading says how old the units are now. A failure may only have been reported late."""
    for later in others:
        if later.is_clock:
            objects = later.rig == peak.rig
        else:
            objects = not has_had_time and peak.age > (1.1 if later.dated else _LEAP) * rest
        if objects and (seconds := later.wall - peak.wall) >= SITTING_SECONDS:
            return f"An entry made {duration(seconds)} later has it at {exact(later.age)}."
    return None


def _out_of_step(peak: ClockEvidence, items: list[ClockEvidence]) -> str | None:
    first = after_the_opening(items)
    base = max(items[:first], key=attrgetter("age", "wall"))
    paces = {
        item: (item.age - base.age) / (item.wall - base.wall)
        for item in items[first:]
        if item.wall - base.wall >= SITTING_SECONDS
    }
    return _outpaces(paces.pop(peak, 0.0), max(paces.values(), default=0.0))


def _outpaces(pace: float, usual: float) -> str | None:
    if pace > _TIMES_THE_PACE * usual > 0:
        return f"That is {rounded(pace / usual, 2)} times the pace of the others."
    return None


def _past_the_plan(peak: ClockEvidence, plan: Plan) -> str | None:
    is_past = plan.age_limit and peak.age > 2 * plan.age_limit
    return f"The plan ends at {exact(plan.age_limit or 0)}." if is_past else None


def through_idle_time(items: list[ClockEvidence], hours: Calendar, plan: Plan) -> Iterator[Concern]:
    """An age that the units can have only if they ran when the lot was to stand still."""
    walls = (hours.duty * hours.worked([item.wall for item in items])).tolist()
    in_working_time = [item._replace(wall=wall) for item, wall in zip(items, walls, strict=True)]
    steps = older_than_the_lot(in_working_time, plan)
    if steps and not older_than_the_lot(items, plan):
        peak = max((item for _, item in steps), key=attrgetter("age"))
        yield Concern(
            "unsupported_age",
            f"The event {peak.name!r} is at {exact(peak.age)} {plan.time_unit}, which the units "
            "can have reached only by running in a pause, a shutdown or outside the working hours.",
            "Correct the age, or those times. If they did get so far, confirm",
            [item.name for _, item in steps],
            peak.name,
            only_for_a_verdict=True,
            retract=peak.name,
        )


def come_again(
    clock: ClockRecord, retracted: Sequence[RetractedClocks], plan: Plan
) -> Iterator[Concern]:
    """A retracted reading that has come again, from another rig or with another date, in a leap."""
    age = clock.latest_time
    taken_back = [each for each in retracted if each.matched and each.span == (age, age)]
    targets = {each.target for each in taken_back}
    at_the_top = [item for item in clock.timeline.marks if targets and item.age == age]
    if not at_the_top or not all(_is_named(item, targets) for item in at_the_top):
        return
    again, then = at_the_top[-1], max(each.latest or math.inf for each in taken_back)
    if again.wall >= then + DAY and _has_had_time(again, clock.timeline.marks, plan):
        return
    *_, earlier, before = [0.0, 0.0, *sorted({m.age for m in clock.timeline.marks} - {age})]
    if age - before > 1.5 * (before - earlier):
        name = again.name
        finding = f"The reading of {exact(age)} {plan.time_unit} was retracted, and has come again."
        yield Concern("unsupported_age", finding, _REMEDY, [name], name, sound_until=before)


def _is_named(item: ClockEvidence, targets: set[str]) -> bool:
    value = item.name.removesuffix(f"@{owner_of(item.name)}")
    return item.is_clock and any(plain_name(target) in (item.name, value) for target in targets)
