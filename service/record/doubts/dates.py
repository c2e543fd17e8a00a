"""Dates that cannot be the lot's: a rig whose calendar says 1970, or a mistyped year."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator
from itertools import pairwise

from service.events.plan import Plan
from service.record.clocks.timeline import ClockEvidence
from service.record.doubts.concern import DAY, Concern, ends_of, when

_YEAR = 365 * DAY
_LONGEST_IDLE, _LONGEST_IDLE_TO_COME = 5 * _YEAR, _YEAR / 2


def misdated(
    items: list[ClockEvidence], plan: Plan, confirmed: Container[str]
) -> list[ClockEvidence]:
    """The items whose dates do not fit. A test from long ago is sound if its dates agree."""
    odd = [m for m in items if m.dated and (m.wall < _YEAR or _ahead(m) > _LONGEST_IDLE)]
    rest = [item for item in items if item not in odd] if odd else items
    for index, (earlier, later) in enumerate(pairwise(rest), 1):
        if later.wall - earlier.wall > DAY and _is_a_break(earlier, later, plan, rest[:index]):
            odd += _stray(rest[:index], rest[index:])
    if any(item.name in confirmed for item in odd):  # it vouches for the dates around it
        vouched = [item.wall for item in odd if item.name in confirmed]
        odd = [item for item in odd if all(abs(item.wall - wall) > _YEAR for wall in vouched)]
    return sorted(set(odd), key=items.index)


def _ahead(item: ClockEvidence) -> float:
    return item.wall - (item.received or item.wall)


def _is_a_break(
    earlier: ClockEvidence, later: ClockEvidence, plan: Plan, so_far: list[ClockEvidence]
) -> bool:
    if later.is_start:
        return later.dated and not any(item.is_start for item in so_far)
    running = max(later.age - earlier.age, 0) * plan.wall_seconds
    longest = _LONGEST_IDLE_TO_COME if _ahead(later) > DAY else _LONGEST_IDLE
    return later.wall - earlier.wall - running > longest and not later.after_a_gap


def _stray(earlier: list[ClockEvidence], later: list[ClockEvidence]) -> list[ClockEvidence]:
    """The dated items of the smaller side; between equals, of that further from its receipt."""
    if _ahead(later[0]) > DAY >= _ahead(earlier[-1]):
        return [item for item in later if item.dated]
    if later[0].is_start and len(earlier) >= len(later):
        return later[:1]
    side = min(earlier, later, key=lambda side: (len(side), -abs(_ahead(side[0]))))
    return [item for item in side if item.dated]


def wrong_dates(odd: list[ClockEvidence]) -> Iterator[Concern]:
    if odd:
        first, others = odd[0], " Other events are misdated too." * (len(odd) > 1)
        mend = "Amend the plan's `started_at`" if first.is_start else "Retract it and send it anew"
        yield Concern(
            "wrong_date",
            f"The event {first.name!r} is dated {when(first)}, which does not fit this test. Its "
            f"age counts, but its date is not used.{others}",
            f"{mend}. If the date is right, confirm",
            [item.name for item in odd],
            first.name,
            ends_of(odd),
            sound_until=math.inf,
            retract=None if first.is_start else first.name,
        )
