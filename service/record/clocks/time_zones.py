"""When a time zone's clocks are put forward or back."""

from __future__ import annotations

from bisect import bisect_left
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from estimators.numerics import Floats

_LAST, _STEP = int(datetime(2100, 1, 1, tzinfo=UTC).timestamp()), 7 * 86_400


class ClockChanges(NamedTuple):
    walls: Floats
    """The moments of change, in Unix time."""
    offsets: Floats
    """Seconds ahead of UTC: before the first change, and then after each."""


@lru_cache(64)
def clock_changes(time_zone: str) -> ClockChanges:
    """Those from 1970 to 2100. `zoneinfo` does not list them, so each week is searched for one."""
    zone = ZoneInfo(time_zone)

    def offset(wall: int) -> float:
        return (datetime.fromtimestamp(wall, zone).utcoffset() or timedelta()).total_seconds()

    walls, offsets = [], [offset(_STEP)]
    for end in range(_STEP, _LAST, _STEP):
        if (new := offset(end)) != offsets[-1]:
            week = range(end - _STEP, end + 1)
            walls.append(week[bisect_left(week, True, key=lambda wall: offset(wall) == new)])
            offsets.append(new)
    return ClockChanges(np.array(walls, float), np.array(offsets))
