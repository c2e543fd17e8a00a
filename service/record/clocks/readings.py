"""How fast a lot's clock advances in wall time."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby, pairwise
from statistics import linear_regression
from typing import NamedTuple

from pydantic import BaseModel

from estimators import Unavailable
from service.events.time_units import seconds_in
from service.record.clocks.calendar import MOMENT, WEEK, Calendar
from service.record.clocks.pace import Pace
from service.wording import rounded

BURST_SECONDS = 60.0
LIVE_SECONDS = 600.0
"""Events that keep coming for this long are taken to be sent as they happen."""
SITTING_SECONDS = 3600.0
"""Entries that are closer than this may be a backlog that a person is typing in."""
_FASTEST = 2
_NARROWEST = 2.0**-6
_LEAST_WEEKS, _LEAST_STOPPAGE = 6, 18 * 3600.0


class Reading(NamedTuple):
    wall: float
    time: float
    on_receipt: bool
    """The event had no `at`, so `wall` is only when it arrived."""
    may_be_typed: bool = False

    @classmethod
    def of_a_start(cls, wall: float, *, is_dated: bool) -> Reading:
        return cls(wall, 0.0, not is_dated, not is_dated)


class Readings(BaseModel):
    """A bounded record of the clock: its first reading, and the furthest of each wall-time bucket.

    Buckets double in width as the test goes on, so the record does not depend on arrival order.
    """

    bucket_seconds: float = _NARROWEST
    most_buckets: int = 128
    points: list[Reading] = []
    places: dict[int, tuple[int, int]] = {}
    """For each bucket, the first and last place in the event log of the readings in it."""
    last_left_out: int = 0
    """The place of the last undated report that was behind the clock, and so is no reading."""

    def add(self, reading: Reading, seq: int = 0) -> None:
        if len(self.points) > 1 and self._extend(reading):
            self._place(self._bucket(reading), seq, seq)
        else:
            self.add_all([(reading, seq)])

    def add_all(self, found: Sequence[tuple[Reading, int]]) -> None:
        """Add readings, each with its place in the log. Adding one twice changes nothing."""
        points = sorted([*self.points, *(reading for reading, _ in found)])
        while points and self._bucket(points[-1]) - self._bucket(points[0]) > self.most_buckets:
            self.bucket_seconds *= 2
            halves, self.places = self.places, {}
            for bucket, span in halves.items():
                self._place(bucket // 2, *span)
        furthest = (
            max(bucket, key=lambda point: (point.time, point.wall))
            for _, bucket in groupby(points, self._bucket)
        )
        self.points = sorted({*points[:1], *furthest})
        for reading, seq in found:
            self._place(self._bucket(reading), seq, seq)

    def _place(self, bucket: int, first: int, last: int) -> None:
        known = self.places.get(bucket, (first, last))
        self.places[bucket] = min(known[0], first), max(known[1], last)

    def drop(
        self, wall: float, time: float, leads: Sequence[tuple[float, int]]
    ) -> tuple[int, float] | None:
        """Remove a reading, if it was kept, and return the part of the log to read again.

        That part is its bucket and those up to the first that has come as far, as an undated
        report does not count while it is behind the clock. `leads` are the wall times and places of
        earlier readings that had passed all before them, so that nothing before those is needed.
        """
        gone = next((point for point in self.points if point[:2] == (wall, time)), None)
        if gone is None:
            return None
        leads = () if gone == self.points[0] else leads
        self.places = {bucket: self.places[bucket] for bucket in map(self._bucket, self.points)}
        self.points.remove(gone)
        later = (point for point in self.points if point.wall > wall and point.time >= time)
        first, last = self._bucket(gone), next(map(self._bucket, later), math.inf)
        spans = [span for bucket, span in self.places.items() if first <= bucket <= last]
        near = [seq for at, seq in leads if at // self.bucket_seconds == first]
        end = max(*(end for _, end in spans), self.last_left_out if last == math.inf else 0)
        return max(near, default=min(spans)[0]), end

    def is_too_coarse(self) -> bool:
        """Whether what is left after a `drop` might fit in buckets of half the width.

        Times of receipt depend on the order of arrival anyway, so they can keep their buckets.
        """
        if self.points and all(point.on_receipt for point in self.points):
            return False
        half = self.bucket_seconds / 2
        first, last = (self.points[end].wall // half if self.points else 0 for end in (0, -1))
        return half >= _NARROWEST and last - first <= self.most_buckets

    def clear(self) -> tuple[int, float]:
        """Remove all readings, and return the part of the log that held them."""
        first = min(self.places.values())[0]
        self.bucket_seconds, self.points, self.places = _NARROWEST, [], {}
        return first, math.inf

    def _extend(self, reading: Reading) -> bool:
        """The usual case, a reading past all others, touches only the last bucket."""
        first, last, bucket = self.points[0], self.points[-1], self._bucket(reading)
        is_furthest = reading.wall > last.wall and reading.time >= last.time
        if not is_furthest or bucket - self._bucket(first) > self.most_buckets:
            return False
        self.points[len(self.points) - (bucket == self._bucket(last)) :] = [reading]
        return True

    def _bucket(self, reading: Reading) -> int:
        return math.floor(reading.wall / self.bucket_seconds)

    def pace(
        self,
        time_unit: str,
        clock_speed: float | None = None,
        calendar: Calendar | None = None,
        *,
        is_confirmed: bool = False,
    ) -> Pace:
        """The rate over the latter half of the test so far, less its one longest stoppage.

        One stoppage is an incident and delays the end by its own length. Repeated ones, such
        as nights and weekends, are how this rig runs, and they stay in the rate. With a
        calendar, all this is in working time. A clock that outruns time has a pace only once it has
        kept that up, or someone has confirmed its ages.
        """
        points = self.usable(unit_seconds := seconds_in(time_unit) / (clock_speed or 1))
        timed = _in_working_time(points, calendar) if calendar else points
        steps = [_Step(b.wall - a.wall, b.time - a.time) for a, b in pairwise(timed)]
        if not any(step.advance for step in steps):
            raise Unavailable(
                "the clock has not been seen to advance in wall time; send events as they "
                "happen, or give them `at`"
            )
        is_weekly = calendar is not None and bool(calendar.week)
        recent = _latter_half(steps, _LEAST_WEEKS * WEEK * is_weekly)
        stoppage = _longest_stoppage(recent)
        stoppage *= not is_weekly or stoppage >= _LEAST_STOPPAGE
        seconds = sum(step.seconds for step in recent) - stoppage
        rate = sum(step.advance for step in recent) / seconds
        if is_weekly and not stoppage and sum(step.advance > 0 for step in recent) > 5:
            # Each reading lies a little off the calendar, and the start most, so two will not do.
            walls, ages, *_ = zip(*timed[-len(recent) :], strict=True)
            rate = linear_regression(walls, ages).slope
        is_sustained = seconds >= SITTING_SECONDS and sum(s.advance > 0 for s in recent) >= 3
        if rate * unit_seconds > _FASTEST and not (is_sustained or is_confirmed):
            raise Unavailable(
                f"the ages gain {rounded(86_400 * rate)} {time_unit} a day, which is faster than "
                "time passes; mend their dates, or give the plan a `clock_speed`"
            )
        as_of = datetime.fromtimestamp(points[-1].wall, UTC)
        return Pace(rate=rate * 3600, as_of=as_of, stoppage_hours=stoppage / 3600)

    def usable(self, unit_seconds: float) -> list[Reading]:
        """The readings that show the rig's pace, rising in both wall time and age."""
        rising: list[Reading] = []
        for point in self.points:  # a reading behind an earlier one is a late report
            if not rising or point.time >= rising[-1].time:
                rising.append(point)
        kept = rising[-1:]
        for point in reversed(rising[:-1]):
            later = kept[-1]
            seconds = later.wall - point.wall
            # Arrival times say nothing about the rig when a backlog is being sent.
            least = SITTING_SECONDS if point.may_be_typed and not unit_seconds else BURST_SECONDS
            running = (later.time - point.time) * unit_seconds
            backlog = seconds < least or running > _FASTEST * seconds
            if seconds > 0 and not (point.on_receipt and backlog):
                kept.append(point)
        return kept[::-1]


def runs_on(points: list[Reading], start: float, end: float) -> bool:
    """Whether the clock advanced in this span. One or two new values may only be late reports."""
    inside = points[bisect_right(points, (start,)) : bisect_right(points, (end,))]
    return len({point.time for point in inside}) > 2


def _in_working_time(points: list[Reading], calendar: Calendar) -> list[Reading]:
    """What the clock gains outside the working hours counts toward the next step.

    A pause or shutdown that it ran on through, as when Resume was forgotten, did not happen.
    """
    idle = tuple(span for span in calendar.idle if not runs_on(points, *span))
    calendar = calendar.model_copy(update={"idle": idle})
    kept: list[Reading] = []
    for point, wall in zip(points, calendar.worked([p.wall for p in points]).tolist(), strict=True):
        if not kept or wall > kept[-1].wall + MOMENT:
            kept.append(point._replace(wall=wall))
    return kept


@dataclass(frozen=True)
class _Step:
    seconds: float
    advance: float

    @property
    def rate(self) -> float:
        return self.advance / self.seconds


def _latter_half(steps: list[_Step], seconds: float) -> list[_Step]:
    """The steps of the latter half of the age, extended to five that advance and to `seconds`."""
    wanted, moving = sum(step.advance for step in steps) / 2, 0
    for index in reversed(range(len(steps))):
        wanted -= steps[index].advance
        moving += steps[index].advance > 0
        seconds -= steps[index].seconds
        if wanted <= 0 and moving >= 5 and seconds <= 0:
            return steps[index:]
    return steps


def _longest_stoppage(steps: list[_Step]) -> float:
    """Seconds lost in the worst run of slow steps, beyond those lost in the next worst.

    A run that keeps moving is a slower rig, and no stoppage.
    """
    remaining = sum(step.advance for step in steps) / 2
    for step in sorted(steps, key=lambda step: -step.rate):
        usual, remaining = step.rate, remaining - step.advance
        if remaining <= 0:
            break
    runs = [list(run) for slow, run in groupby(steps, lambda s: s.rate < 0.9 * usual) if slow]
    losses = [
        sum(step.seconds - step.advance / usual for step in run)
        for run in runs
        if sum(step.advance > 0 for step in run) <= 2
    ]
    *_, next_worst, worst = sorted([0.0, 0.0, *losses])
    return worst - next_worst
