"""One of a lot's rigs falls behind the others, and its units are credited with their clock."""

from __future__ import annotations

from collections.abc import Container, Iterator
from itertools import pairwise
from statistics import median

from service.events.plan import Plan
from service.record.clocks.timeline import ClockEvidence
from service.record.doubts.concern import Concern
from service.wording import exact

_CLOSE_ENOUGH = 1.02
_READINGS_MISSED = 2.5


def rig_behind(
    marks: list[ClockEvidence], plan: Plan, confirmed: Container[str]
) -> Iterator[Concern]:
    """A rig counts as one of the lot's once it has sent a clock reading under its name."""
    readings = [mark for mark in marks if mark.is_clock and mark.rig]
    rigs = sorted({str(mark.rig) for mark in readings})
    stop = min((mark.age for mark in marks if mark.type == "lot_stopped"), default=float("inf"))
    for rig in rigs if len(rigs) > 1 else ():
        own = [mark for mark in readings if mark.rig == rig]
        last = max(own, key=lambda mark: (mark.age, mark.wall))
        lead = max((mark for mark in readings if mark.rig != rig), key=lambda mark: mark.age)
        reached = min(lead.age, stop)
        if reached <= _CLOSE_ENOUGH * last.age or last.name in confirmed:
            continue
        usual = _READINGS_MISSED * _usual_step(own)
        level = max(mark.age for mark in readings if mark.wall <= last.wall)
        if any(mark.name in confirmed for mark in own) and level - last.age > usual:
            continue  # it has not caught up since it was vouched for
        ahead = {mark.age for mark in readings if mark.age > last.age}
        yield Concern(
            "rig_behind",
            f"Rig {rig!r} has only reached {exact(last.age)} {plan.time_unit} ({last.name!r}), "
            f"but its units are credited with the {exact(reached)} of rig {lead.rig!r}.",
            "If they stopped there, record their removal at that age. Once that is done, or if "
            "they ran on, confirm",
            [last.name],
            last.name,
            [last, lead],
            sound_until=_CLOSE_ENOUGH * last.age,
            only_for_a_verdict=reached - last.age <= usual or len(ahead) < _READINGS_MISSED,
        )


def _usual_step(own: list[ClockEvidence]) -> float:
    ages = sorted({0.0, *(mark.age for mark in own)})
    return median([later - one for one, later in pairwise(ages)][-2:] or [0.0])
