"""A clock that goes back and counts on from there: a reset counter, or one reading far too high."""

from __future__ import annotations

from collections.abc import Container, Iterator
from datetime import UTC, datetime
from itertools import pairwise, takewhile

from service.events.plan import CounterReset, Plan
from service.record.clocks.readings import LIVE_SECONDS
from service.record.clocks.timeline import ClockEvidence
from service.record.doubts.concern import Concern, ends_of
from service.wording import exact

_JITTER = 0.99


def went_back(
    items: list[ClockEvidence], plan: Plan, confirmed: Container[str]
) -> Iterator[Concern]:
    """Each rig is held to its own readings, and those that name no rig to the whole lot's."""
    for rig in sorted({item.rig for item in items if item.is_clock} | {None}, key=str):
        own = [item for item in items if item.rig == rig or (rig is None and not item.is_clock)]
        own = [item for item in own if not item.is_start]
        for before, behind in _falls(own):
            if behind[0].name not in confirmed and _is_no_delay(before, behind, own):
                yield _concern(before, behind, plan)
                break


def _falls(items: list[ClockEvidence]) -> Iterator[tuple[list[ClockEvidence], list[ClockEvidence]]]:
    """The items that raised the clock, and a run of rising readings that then stayed behind it."""
    raised: list[ClockEvidence] = []
    run: list[ClockEvidence] = []
    for item in items:
        is_behind = bool(raised) and item.age < _JITTER * raised[-1].age
        # A failure may be reported late. But nothing earlier can vouch for the first item.
        if is_behind and not (item.is_clock or (item.dated and _is_lone_peak(raised, item))):
            continue
        if run and not (is_behind and item.age >= run[-1].age):
            yield list(raised), run
            run = []
        if is_behind:
            run.append(item)
        elif not raised or item.age >= raised[-1].age:
            raised.append(item)
    if run:
        yield raised, run


def _is_lone_peak(raised: list[ClockEvidence], item: ClockEvidence) -> bool:
    return len(raised) == 1 and raised[0].dated and item.age < raised[0].age / 3


def _is_no_delay(
    before: list[ClockEvidence], behind: list[ClockEvidence], items: list[ClockEvidence]
) -> bool:
    """Whether the run cannot be old readings that came late."""
    peak, first, last = before[-1], behind[0], behind[-1]
    from_the_start = first.age < peak.age / 2
    if peak.type == "lot_stopped" and from_the_start and first.wall - peak.wall >= 3600:
        return True
    if sum(item.dated for item in behind) >= 2:
        return True
    if len(behind) < 3 or first.age == last.age:
        return False
    if last.wall - first.wall >= LIVE_SECONDS:
        return True
    # In a burst only the order of arrival tells, so the readings have to be in order otherwise.
    clocks = [item for item in items if item.is_clock]
    earlier = [item.age for item in takewhile(lambda item: item is not first, clocks)]
    drops = [n for n, (one, other) in enumerate(pairwise(clocks)) if other.age < one.age]
    in_order = all(b - a >= 3 for a, b in pairwise([*drops, len(clocks) - 1]))
    if not (in_order and earlier and first.age < max(earlier) / 2):
        return False
    step = max(later.age - one.age for one, later in pairwise(behind))
    gap_ends = max(earlier) if min(earlier) < last.age else min(earlier)
    return not (first.wall == last.wall and last.age + 1.5 * step >= gap_ends)  # it fills a gap


def _concern(before: list[ClockEvidence], behind: list[ClockEvidence], plan: Plan) -> Concern:
    peak, first = before[-1], behind[0]
    whose = f"The clock of rig {first.rig!r}" if first.rig else "The clock"
    reset = None
    is_a_reset = peak.wall < first.wall and peak.type != "lot_stopped" and first.is_clock
    if is_a_reset and not plan.has_own_clocks:  # a reset in the plan would move every unit's age
        at = datetime.fromtimestamp(first.wall, UTC)
        reset = CounterReset(at=at, age=peak.age, rig=first.rig)
    if_reset = "add that to the plan's `counter_resets`"
    return Concern(
        "clock_went_back",
        f"{whose} went back from {exact(peak.age)} {plan.time_unit} ({peak.name!r}) to "
        f"{exact(first.age)} ({first.name!r}), so ages since then may be wrong.",
        f"If a counter was reset, {if_reset if reset else 'retract what followed and resend it'}; "
        f"if {peak.name!r} is wrong, retract it; a new test needs a new name. If the lower "
        "readings only came late, confirm",
        [peak.name, *(item.name for item in behind)],
        first.name,
        [*before[-2:], *ends_of(behind)],
        sound_until=before[-2].age if len(before) > 1 and peak.is_clock and reset else -1.0,
        may_shorten_lives=True,
        distorts_forecasts=True,
        retract=peak.name,
        reset=reset,
    )
