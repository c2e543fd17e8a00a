"""A clock that outruns the times of receipt. A backlog may too, so this only holds a verdict."""

from __future__ import annotations

from collections.abc import Container, Iterator
from itertools import pairwise
from operator import attrgetter

from service.events.origins import FROM_A_FORM
from service.events.plan import Plan
from service.record.clocks.readings import LIVE_SECONDS, SITTING_SECONDS
from service.record.clocks.timeline import ClockEvidence
from service.record.doubts.concern import DAY, DRIFT, Concern
from service.wording import duration, exact

_SLOWER_THAN_A_BACKLOG, _STEPS, _TIMES_REAL_TIME = 30.0, 3, 10

Stride = tuple[ClockEvidence, ClockEvidence]


def ahead_of_receipt(
    items: list[ClockEvidence], plan: Plan, confirmed: Container[str]
) -> Iterator[Concern]:
    vouched = max((item.age for item in items if item.name in confirmed), default=0.0)
    is_dated = any(item.is_start and item.dated for item in items)
    judged = ([] if is_dated else older_than_the_lot(items, plan)) or _outrunning(items, plan)
    steps = [step for step in judged if step[1].age > vouched]
    if steps:
        (earlier, first), last = steps[0], max((step[1] for step in steps), key=attrgetter("age"))
        since = "its start was received" if earlier.is_start else f"it read {exact(earlier.age)}"
        yield Concern(
            "clock_too_fast",
            f"The event {first.name!r} puts the lot at {exact(first.age)} {plan.time_unit}, only "
            f"{duration(first.wall - earlier.wall)} after {since}.",
            "Retract what is wrong, or amend the plan's `started_at` or `clock_speed`. If the "
            "events only came late, confirm",
            [later.name for _, later in steps],
            last.name,
            [last, *(item for step in (steps[0], *steps[-_STEPS:]) for item in step)],
            only_for_a_verdict=True,
            retract=first.name,
        )


def after_the_opening(items: list[ClockEvidence]) -> int:
    """Where the items begin that did not come with the start, and so are no backlog from before."""
    has_started = False
    for index, (earlier, item) in enumerate(pairwise(items), 1):
        has_started |= earlier.is_start
        is_apart = item.wall - earlier.wall >= (LIVE_SECONDS if item.dated else SITTING_SECONDS)
        if (earlier.is_start and earlier.dated) or (
            has_started and is_apart and not item.after_a_gap
        ):
            return index
    return len(items)


def older_than_the_lot(items: list[ClockEvidence], plan: Plan) -> list[Stride]:
    """The items that are too old for the lot, by its start and what came with that."""
    start = next((item for item in items if item.is_start), None)
    if start is None or not plan.wall_seconds:
        return []
    if plan.has_own_clocks:  # where a stop gives no unit its age
        items = [item for item in items if item.type != "lot_stopped"]

    def began_by(item: ClockEvidence) -> float:
        return item.wall - max(item.age - 1, 0) * plan.wall_seconds / DRIFT

    later = after_the_opening(items)
    began, found = min(map(began_by, items[:later])), []
    for item in items[later:]:
        if item.after_a_gap:  # it was judged before its neighbours were thinned out
            began = min(began, began_by(item))
        elif began_by(item) < began - max(DAY, start.wall - began):  # a backlog may lag that much
            found.append((start, item))
    return found


def _outrunning(items: list[ClockEvidence], plan: Plan) -> list[Stride]:
    """A run of unhurried, undated readings from a rig, each far ahead of the one before."""
    run: list[Stride] = []
    readings = (m for m in items if m.is_clock and not (m.dated or m.name.startswith(FROM_A_FORM)))
    for earlier, later in pairwise(readings):
        seconds = later.wall - earlier.wall
        gained = (later.age - earlier.age - 1) * plan.wall_seconds
        if seconds >= _SLOWER_THAN_A_BACKLOG and gained > _TIMES_REAL_TIME * seconds:
            run.append((earlier, later))
        elif len(run) < _STEPS and later.age > earlier.age:
            run = []
    return run if len(run) >= _STEPS else []
