"""A stop is final, so whatever goes on past it casts doubt on itself or on the stop."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator, Sequence
from operator import attrgetter

from service.events.plan import Plan
from service.record.clocks.readings import SITTING_SECONDS
from service.record.clocks.roster import Roster
from service.record.clocks.timeline import ClockEvidence
from service.record.doubts.concern import DRIFT, Concern
from service.wording import exact

_FINAL = "No age past the stop counts."

LateEntry = tuple[float, str]
"""The age and the name of an entry."""


def stopped_short(
    items: list[ClockEvidence], plan: Plan, confirmed: Container[str]
) -> Iterator[Concern]:
    """A stop below an earlier reading, or below another stop. A rig may tick on after a stop."""
    stops = [item for item in items if item.type == "lot_stopped"]
    if not stops or plan.has_own_clocks:
        return
    stop = min(stops, key=attrgetter("age"))
    earlier = (item for item in items[: items.index(stop)] if item.is_clock)
    peak = max([*earlier, *stops], key=attrgetter("age"))
    if peak.age > DRIFT * stop.age and (target := _target(stop.age, peak.name)) not in confirmed:
        yield Concern(
            "past_the_stop",
            f"The lot was stopped at {exact(stop.age)} {plan.time_unit} ({stop.name!r}), though "
            f"another entry has it at {exact(peak.age)} ({peak.name!r}). {_FINAL}",
            "Correct the one that is wrong. If the test did end there, confirm",
            [stop.name, peak.name],
            target,
            [stop, peak],
            sound_until=math.inf,
            may_shorten_lives=True,
            only_survivors=True,
        )


def left_after_the_stop(late: Sequence[LateEntry], stop: float, plan: Plan) -> Iterator[Concern]:
    """On a shared clock, the failures and removals at ages past the stop."""
    if late:
        age, name = max(late)
        yield _concern(
            late,
            stop,
            f"The lot was stopped at {exact(stop)} {plan.time_unit}, but the event {name!r} is at "
            f"{exact(age)}{', and others are past the stop too' * (len(late) > 1)}. {_FINAL}",
            "If the test did end there",
        )


def ran_on(roster: Roster, stop: float, place: tuple[float, int], plan: Plan) -> Iterator[Concern]:
    """On own clocks, ages that rose after the stop. The last ones may be typed in just after it."""
    wall, seq = place
    late = [
        (item.age, item.name)
        for _, _, clock in roster.clocks()
        for item in clock.timeline.marks
        if item.lead
        and (item.wall, item.lead) > (wall, seq)
        and (item.age > stop or item.wall > wall + SITTING_SECONDS)
    ]
    if late:
        yield _concern(
            late,
            stop,
            f"Ages have risen since the lot was stopped, up to {exact(max(late)[0])} "
            f"{plan.time_unit} in the event {max(late)[1]!r}.",
            "If the units were that old by the stop",
        )


def _concern(late: Sequence[LateEntry], stop: float, finding: str, condition: str) -> Concern:
    names = [name for _, name in sorted(late, reverse=True)]
    return Concern(
        "past_the_stop",
        finding,
        f"Correct what is wrong, or retract the stop if the test went on. {condition}, confirm",
        names,
        _target(stop, f"{len(names)}:{names[0]}"),
        may_shorten_lives=True,
        retract=names[0],
    )


def _target(stop: float, entries: str) -> str:
    return f"stop:{stop:g}:{entries}"[:200]
