"""A clock that outruns the times of receipt. A backlog may too, so this only holds a verdict."""

from __future__ import annotations

from collections.abc import Container, Iterator
from itertools import pairwise

from service.events.plan import Plan
from service.record.clocks.readings import LIVE_SECONDS
from service.record.clocks.timeline import ClockEvidence
from service.record.doubts.concern import Concern
from service.wording import duration, exact

_SLOWER_THAN_A_BACKLOG, _STEPS, _TIMES_REAL_TIME = 30.0, 3, 10


def ahead_of_receipt(
    items: list[ClockEvidence], plan: Plan, confirmed: Container[str]
) -> Iterator[Concern]:
    vouched = max((item.age for item in items if item.name in confirmed), default=0.0)
    steps = [step for step in _steps_to_judge(items, plan) if step[1].age > vouched]
    if steps:
        (earlier, first), last = steps[0], steps[-1][1]
        since = "its start was received" if earlier.is_start else f"it read {exact(earlier.age)}"
        yield Concern(
            "clock_too_fast",
            f"The event {first.name!r} puts the lot at {exact(first.age)} {plan.time_unit}, only "
            f"{duration(first.wall - earlier.wall)} after {since}.",
            "Retract what is wrong, or amend the plan's `started_at` or `clock_speed`. If the "
            "events only came late, confirm",
            [later.name for _, later in steps],
            last.name,
            [item for step in (steps[0], *steps[-_STEPS:]) for item in step],
            only_for_a_verdict=True,
            retract=first.name,
        )


def _steps_to_judge(
    items: list[ClockEvidence], plan: Plan
) -> list[tuple[ClockEvidence, ClockEvidence]]:
    """The step from an undated start to a dated event, or a run of unhurried, undated readings."""

    def is_too_fast(earlier: ClockEvidence, later: ClockEvidence, least_seconds: float) -> bool:
        seconds = later.wall - earlier.wall
        gained = (later.age - earlier.age - 1) * plan.wall_seconds
        return seconds >= least_seconds and gained > _TIMES_REAL_TIME * seconds

    if len(items) > 1 and items[0].is_start and not items[0].dated and items[1].dated:
        return [(items[0], items[1])] if is_too_fast(items[0], items[1], LIVE_SECONDS) else []
    run: list[tuple[ClockEvidence, ClockEvidence]] = []
    for step in pairwise(item for item in items if item.is_clock and not item.dated):
        if is_too_fast(*step, _SLOWER_THAN_A_BACKLOG):
            run.append(step)
        elif len(run) < _STEPS and step[1].age > step[0].age:
            run = []
    return run if len(run) >= _STEPS else []
