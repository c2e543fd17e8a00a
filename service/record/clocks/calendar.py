"""When a rig runs: from wall time to working time and back.

Working time is scaled so that a whole week of it is a week long. A rig that keeps to its calendar
then has one steady pace, which is also its mean pace in wall time.

Local clocks say when a shift begins and ends, but its length is the time that passes: a night
shift is an hour shorter when summer time begins, and an hour longer when it ends.
"""

from __future__ import annotations

from bisect import bisect_left
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ConfigDict, Field

from estimators.numerics import Floats
from service.events.working_hours import DAYS, HOURS_A_WEEK, Span
from service.record.clocks.time_zones import clock_changes
from service.section import Section

WEEK = 3600.0 * HOURS_A_WEEK
A_MONDAY = datetime(2024, 1, 1, tzinfo=UTC)
LAST_DATE = datetime(9000, 1, 1, tzinfo=UTC)
MOMENT = 1e-3
"""Working times that are closer than this many seconds differ only by rounding."""

Week = tuple[tuple[float, float, float], ...]


def local_seconds(wall: float, time_zone: str) -> float:
    """The seconds since a fixed Monday began, by the clocks of this time zone."""
    changes, offsets = clock_changes(time_zone)
    return wall - A_MONDAY.timestamp() + float(offsets[changes.searchsorted(wall, "right")])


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

    @property
    def days_off(self) -> list[str]:
        hours = [
            sum(
                max(min(end, 24 * day + 24) - max(start, 24 * day), 0) * share
                for start, end, share in self.week
            )
            for day in range(7)
        ]
        return [name for name, own in zip(DAYS, hours, strict=True) if own < 0.4 * max(hours)]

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
        walls, (changes, offsets) = np.asarray(walls, float), clock_changes(self.time_zone)
        passed, skipped = changes.searchsorted(walls, "right"), _at_changes(self)[1]
        found: Floats = _by_local_clocks(self.week, walls + offsets[passed]) - skipped[passed]
        return found

    def _wall_at(self, weekly: float) -> float:
        if not self.week:
            return weekly
        by_then, skipped = _at_changes(self)
        passed = by_then.searchsorted(weekly - MOMENT)
        weeks, rest = divmod(weekly - MOMENT + skipped[passed], WEEK)
        seconds, worked = _through_the_week(self.week)
        end = min(max(bisect_left(worked, rest), 1), len(worked) - 1)
        into = np.interp(rest, worked[end - 1 : end + 1], seconds[end - 1 : end + 1])
        offset = clock_changes(self.time_zone).offsets[passed]
        return float(A_MONDAY.timestamp() + weeks * WEEK + into - offset)


def _by_local_clocks(week: Week, local: Floats) -> Floats:
    """Working time at these readings of a local clock, had it never been put forward or back."""
    weeks, rest = np.divmod(local - A_MONDAY.timestamp(), WEEK)
    found: Floats = weeks * WEEK + np.interp(rest, *_through_the_week(week))
    return found


@lru_cache(256)
def _at_changes(calendar: Calendar) -> tuple[Floats, Floats]:
    """The working time at each change of the clocks, and how much they have skipped in all.

    Like the offsets, the second has one entry more, for the time before the first change.
    """
    walls, offsets = clock_changes(calendar.time_zone)
    before = _by_local_clocks(calendar.week, walls + offsets[:-1])
    after = _by_local_clocks(calendar.week, walls + offsets[1:])
    skipped = np.append(0.0, np.cumsum(after - before))
    return before - skipped[:-1], skipped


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
