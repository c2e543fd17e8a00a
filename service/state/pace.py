"""How fast a lot's clock advances in wall time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby, pairwise
from typing import NamedTuple

from pydantic import BaseModel

from estimators import Unavailable
from service.assessment.models import Pace
from service.events.time_units import seconds_in

BURST_SECONDS = 60.0
LIVE_SECONDS = 600.0
"""Events that keep coming for this long are taken to be sent as they happen."""


class Reading(NamedTuple):
    wall: float
    time: float
    on_receipt: bool
    """The event had no `at`, so `wall` is only when it arrived."""


class Readings(BaseModel):
    """A bounded record of the clock: its first reading, and the furthest of each wall-time bucket.

    Buckets double in width as the test goes on, so the record does not depend on arrival order.
    """

    bucket_seconds: float = 2.0**-6
    most_buckets: int = 128
    points: list[Reading] = []

    def add(self, reading: Reading) -> None:
        if len(self.points) > 1 and self._extend(reading):
            return
        points = sorted([*self.points, reading])
        while self._bucket(points[-1]) - self._bucket(points[0]) > self.most_buckets:
            self.bucket_seconds *= 2
        furthest = (
            max(bucket, key=lambda point: (point.time, point.wall))
            for _, bucket in groupby(points, self._bucket)
        )
        self.points = sorted({points[0], *furthest})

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

    def pace(self, time_unit: str, clock_speed: float | None = None) -> Pace:
        """The rate over the latter half of the test so far, less its one longest stoppage.

        One stoppage is an incident and delays the end by its own length. Repeated ones, such
        as nights and weekends, are how this rig runs, and they stay in the rate.
        """
        points = self._usable(seconds_in(time_unit) / (clock_speed or 1))
        steps = [_Step(b.wall - a.wall, b.time - a.time) for a, b in pairwise(points)]
        if not any(step.advance for step in steps):
            raise Unavailable(
                "the clock has not been seen to advance in wall time; send events as they "
                "happen, or give them `at`"
            )
        recent = _latter_half(steps)
        seconds = sum(step.seconds for step in recent) - _longest_stoppage(recent)
        rate = sum(step.advance for step in recent) / seconds
        return Pace(rate=rate * 3600, as_of=datetime.fromtimestamp(points[-1].wall, UTC))

    def _usable(self, unit_seconds: float) -> list[Reading]:
        rising: list[Reading] = []
        for point in self.points:  # a reading behind an earlier one is a late report
            if not rising or point.time >= rising[-1].time:
                rising.append(point)
        kept = rising[-1:]
        for point in reversed(rising[:-1]):
            later = kept[-1]
            seconds = later.wall - point.wall
            # Arrival times say nothing about the rig when a backlog is being sent.
            backlog = (
                seconds < BURST_SECONDS or (later.time - point.time) * unit_seconds > 2 * seconds
            )
            if seconds > 0 and not (point.on_receipt and backlog):
                kept.append(point)
        return kept[::-1]


@dataclass(frozen=True)
class _Step:
    seconds: float
    advance: float

    @property
    def rate(self) -> float:
        return self.advance / self.seconds


def _latter_half(steps: list[_Step]) -> list[_Step]:
    """But at least five steps in which the clock moved, if there are that many."""
    wanted, moving = sum(step.advance for step in steps) / 2, 0
    for index in reversed(range(len(steps))):
        wanted -= steps[index].advance
        moving += steps[index].advance > 0
        if wanted <= 0 and moving >= 5:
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
