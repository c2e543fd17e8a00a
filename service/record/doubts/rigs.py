"""One of a lot's rigs falls behind the others, and its units are credited with their clock."""

from __future__ import annotations

from collections.abc import Container, Iterator
from itertools import pairwise
from statistics import median

from service.events.plan import Plan
from service.record.clocks.timeline import ClockEvidence
from service.record.doubts.concern import DRIFT, Concern
from service.wording import exact

_READINGS_MISSED = 2.5


def rig_behind(
    items: list[ClockEvidence], plan: Plan, confirmed: Container[str]
) -> Iterator[Concern]:
    """A rig counts as one of the lot's once it has sent a clock reading under its name."""
    readings = [item for item in items if item.is_clock and item.rig]
    rigs = sorted({str(item.rig) for item in readings})
    stop = min((item.age for item in items if item.type == "lot_stopped"), default=float("inf"))
    for rig in rigs if len(rigs) > 1 else ():
        own = [item for item in readings if item.rig == rig]
        last = max(own, key=lambda item: (item.age, item.wall))
        lead = max((item for item in readings if item.rig != rig), key=lambda item: item.age)
        reached = min(lead.age, stop)
        if reached <= DRIFT * last.age or last.name in confirmed:
            continue
        usual = _READINGS_MISSED * _usual_step(own)
        level = max(item.age for item in readings if item.wall <= last.wall)
        if any(item.name in confirmed for item in own) and level - last.age > usual:
            continue  # it has not caught up since it was vouched for
        ahead = {item.age for item in readings if item.age > last.age}
        yield Concern(
            "rig_behind",
            f"Rig {rig!r} has only reached {exact(last.age)} {plan.time_unit} ({last.name!r}), "
            f"but its units are credited with the {exact(reached)} of rig {lead.rig!r}.",
            "If they stopped there, record their removal at that age. Once that is done, or if "
            "they ran on, confirm",
            [last.name],
            last.name,
            [last, lead],
            sound_until=DRIFT * last.age,
            only_for_a_verdict=reached - last.age <= usual or len(ahead) < _READINGS_MISSED,
        )


def _usual_step(own: list[ClockEvidence]) -> float:
    ages = sorted({0.0, *(item.age for item in own)})
    return median([later - one for one, later in pairwise(ages)][-2:] or [0.0])
