"""When a rig runs: from wall time to working time and back.

Working time is scaled so that a whole week of it is a week long. A rig that keeps to its calendar
then has one steady pace, which is also its mean pace in wall time.
"""

from __future__ import annotations

from bisect import bisect_left
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ConfigDict, Field

from estimators.numerics import Floats
from service.events.working_hours import HOURS_A_WEEK, Span
from service.section import Section

WEEK = 3600.0 * HOURS_A_WEEK
A_MONDAY = datetime(2024, 1, 1, tzinfo=UTC)
LAST_DATE = datetime(9000, 1, 1, tzinfo=UTC)
MOMENT = 1e-3
"""Working times that are closer than this many seconds differ only by rounding."""

Week = tuple[tuple[float, float, float], ...]


def local_seconds(wall: float, time_zone: str) -> float:
    """The seconds since a fixed Monday began, by the clocks of this time zone."""
    since = wall - A_MONDAY.timestamp()
    when = A_MONDAY + timedelta(seconds=min(since, (LAST_DATE - A_MONDAY).total_seconds()))
    return since + (when.astimezone(ZoneInfo(time_zone)).utcoffset() or timedelta()).total_seconds()


class Calendar(Section):
    model_config = ConfigDict(frozen=True)

    time_zone: str = "UTC"
    week: Week = Field(
        (), description="From, to (hours since Monday began) and share of full pace; or empty."
    )
    idle: tuple[Span, ...] = Field((), description="Shutdowns and pauses, in Unix time.")

    @property
    def duty(self) -> float:
        """The share of a week in which the rig runs."""
        return sum((end - start) * share for start, end, share in self.week) / HOURS_A_WEEK or 1.0

    def worked(self, walls: ArrayLike) -> Floats:
        """Working time at these wall times. Only differences have a meaning."""
        weekly = self._weekly(walls)
        if not self.idle:
            return weekly
        edges = _idle_edges(self)
        lost = np.diff(edges).cumsum()
        idled: Floats = np.interp(weekly, edges.ravel(), np.append(0.0, lost.repeat(2)[:-1]))
        return weekly - idled

    def between(self, start: float, end: float) -> float:
        return float(np.diff(self.worked([start, end]))[0])

    def after(self, wall: float, seconds: float) -> float:
        """The first wall time at which there has been so much more working time."""
        if not seconds < LAST_DATE.timestamp() - wall:
            return np.inf
        now = float(self._weekly([wall])[0])
        wanted = now + seconds
        for start, end in _idle_edges(self).tolist():
            if end > now and max(start, now) < wanted - MOMENT:
                wanted += end - max(start, now)
        found = self._wall_at(wanted)
        return max(found, wall) if seconds >= 0 else found

    def _weekly(self, walls: ArrayLike) -> Floats:
        """Working time, were there no shutdowns or pauses."""
        if not self.week:
            return np.asarray(walls, float)
        local = [local_seconds(wall, self.time_zone) for wall in np.asarray(walls, float).tolist()]
        weeks, rest = np.divmod(local, WEEK)
        found: Floats = weeks * WEEK + np.interp(rest, *_through_the_week(self.week))
        return found

    def _wall_at(self, weekly: float) -> float:
        if not self.week:
            return weekly
        weeks, rest = divmod(weekly - MOMENT, WEEK)
        seconds, worked = _through_the_week(self.week)
        end = min(max(bisect_left(worked, rest), 1), len(worked) - 1)
        into = float(np.interp(rest, worked[end - 1 : end + 1], seconds[end - 1 : end + 1]))
        local = weeks * WEEK + into
        wall = A_MONDAY.timestamp() + local
        for _ in range(2):  # the first guess may lie across a change to summer time
            wall += local - local_seconds(wall, self.time_zone)
        return wall


@lru_cache(256)
def _through_the_week(week: Week) -> tuple[list[float], list[float]]:
    """Seconds into the week at which the pace changes, and the working time by then."""
    seconds, worked = [], [0.0]
    for start, end, share in week:
        seconds += [3600 * start, 3600 * end]
        worked += [worked[-1] + (end - start) * share] * 2
    return seconds, [WEEK * hours / worked[-1] for hours in worked[:-1]]


@lru_cache(256)
def _idle_edges(calendar: Calendar) -> Floats:
    return calendar._weekly(np.ravel(calendar.idle)).reshape(-1, 2)
