"""One unit's measurements as a path: its wild values, its crossing, and what a fit takes of it."""

from __future__ import annotations

import math
from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimators.errors import Unavailable
from estimators.numerics import Floats

FEWEST_READOUTS, MOST_POINTS = 3, 10
_LEFT_OUT, _FEWEST_KEPT = 0.25, 4  # of a path's time, since early transients mislead
_TIMES_THE_SCATTER, _ENOUGH_FOR_SCATTER = 8, 8
_LEAST_WILD, _LEAST_LEAP, _SURELY_WILD = 0.05, 0.25, 0.5  # of the way from the start to the limit
_SCATTER_PER_SD, _LEAP_IN_AGE = 0.83, 5


@dataclass(frozen=True)
class FailureLimit:
    """The value at which a unit has failed.

    Args:
        value: the limit, or its share of each unit's first value.
        fails_below: whether a unit fails by falling to it, and not by rising.
        relative: whether `value` is such a share.
    """

    value: float
    fails_below: bool = False
    relative: bool = False

    def levels(self, values: Floats, first: float) -> Floats:
        """The values turned so that they rise, and reach the limit at 0."""
        if self.relative and not first:
            raise Unavailable("its first value is 0, and no limit is a share of that")
        past = (values / first if self.relative else values) - self.value
        return -past if self.fails_below else past


class Track(NamedTuple):
    """All that a fit takes of one path: its later part, averaged into a few points."""

    age: float
    """That of its last measurement."""
    crossing: float | None
    times: tuple[float, ...]
    levels: tuple[float, ...]
    counts: tuple[int, ...]
    """The readouts behind each point."""
    noise: float
    """The standard deviation of one readout about its neighbours."""

    @property
    def shows_its_life(self) -> bool:
        return self.crossing is not None or len(self.times) >= FEWEST_READOUTS

    def without_last(self, points: int) -> Track:
        times, levels = self.times[:-points], self.levels[:-points]
        return Track(times[-1], None, times, levels, self.counts[:-points], self.noise)


class UnitPath:
    """One unit's measurements against a limit. Values at one age are averaged.

    Args:
        times, values: the measurements, in any order.
        limit: the value at which the unit has failed.
        trusted: ages whose values are never set aside.

    One or two values far off a path that goes on as before are `wild`, and set aside. So is a
    first or last value that leaps, until the next readout bears it out.

    >>> from estimators import FailureLimit, UnitPath
    >>> limit = FailureLimit(8, fails_below=True)
    >>> path = UnitPath([0, 100, 200, 300, 400], [10, 9.4, 0, 8.2, 7.4], limit)
    >>> round(path.crossing), path.wild
    (325, [(200.0, 0.0)])
    """

    def __init__(
        self,
        times: ArrayLike,
        values: ArrayLike,
        limit: FailureLimit,
        trusted: Container[float] = (),
    ) -> None:
        self._limit, self._trusted = limit, trusted
        t, v = _in_order(np.asarray(times, float), np.asarray(values, float), limit)
        start = sorted(v[:3].tolist())[min(v.size, 3) // 2 * (v.size > 2)]
        y = limit.levels(v, v.item(0) and start)
        self._span = abs(limit.levels(np.array([start]), start).item()) or abs(limit.value)
        scatter = _scatter(t, y)
        wild = [n for n in _wild(t, y, scatter, self._span) if t.item(n) not in trusted]
        self.wild = [(t.item(n), v.item(n)) for n in wild]
        """The time and value of each measurement that is set aside."""
        self.leap: tuple[float, float] | None = None
        """One of those that would change the unit's life, were it right."""
        if wild and wild[-1] == t.size - 1 and y[-1] > min(y[-2], 0):
            self.leap = self.wild[-1]
        elif wild and not wild[0] and limit.relative:
            self.leap = self.wild[0]
        self.readings = t.size - len(wild)
        """The values that count, of which several may share an age."""
        self.times, self.values = _averaged(*(np.delete(x, wild) if wild else x for x in (t, v)))
        first = self.values.item(0)
        self.limit = limit.value * first if limit.relative else limit.value
        """The limit in the measurements' own unit."""
        self.levels = limit.levels(self.values, first)
        self._past = int((self.levels >= 0).argmax())
        self.crossing = self._crossing()
        """The age at which it reached the limit, or that of its first value if it starts there."""
        scatter = _scatter(self.times, self.levels) if wild else scatter
        self.track = self._track(scatter / _SCATTER_PER_SD)

    def until(self, age: float) -> UnitPath | None:
        """The path of the values that count, up to this age; None if there are none."""
        if not (end := int(self.times.searchsorted(age, "right"))):
            return None
        path = UnitPath(self.times[:end], self.values[:end], self._limit, self._trusted)
        path.wild = sorted([*path.wild, *(each for each in self.wild if each[0] <= age)])
        if self.leap and self.leap[0] <= age:
            path.leap = self.leap
        return path

    @property
    def starts_past_the_limit(self) -> bool:
        return bool(self.levels[0] >= 0)

    @property
    def came_back(self) -> bool:
        """Whether it was far short of the limit again after its crossing."""
        later = self.levels[self._past :]
        return self.crossing is not None and bool(later.min() < -_LEAST_LEAP * self._span)

    @property
    def headway(self) -> float:
        """The share of the way from its first value to the limit that it has gone."""
        return float(1 - self.levels[-1] / self.levels[0]) if self.levels[0] < 0 else 1.0

    @property
    def is_stuck(self) -> bool:
        """Whether its last values are all the same, where its pace until then would have shown."""
        t, steps = self.times, np.diff(self.levels)
        if self.crossing is not None or not (moved := np.flatnonzero(steps)).size:
            return False
        since = moved[-1] + 1
        due = (self.levels[since] - self.levels[0]) / (t[since] - t[0]) * (t[-1] - t[since])
        return bool(t.size - since > 3 and due > 2 * np.abs(steps[moved]).min())

    @property
    def has_a_leap_in_age(self) -> bool:
        """Whether its last age is out of all step with the earlier ones, as 5000 for 500."""
        if self.times.size < 4:
            return False
        first, second, last = self.times[-3:].tolist()
        return last / second > max(_LEAP_IN_AGE, 2 * second / first)

    def _crossing(self) -> float | None:
        past, t, y = self._past, self.times, self.levels
        if y[past] < 0:
            return None
        if not past:
            return t.item(0)
        share = y[past] / (y[past] - y[past - 1])
        age = float(f"{t[past] - share * (t[past] - t[past - 1]):.6g}")  # more digits say nothing
        return min(max(age, math.nextafter(t.item(past - 1), math.inf)), t.item(past))

    def _track(self, noise: float) -> Track:
        """A value past the limit is left out if it can be spared, as the unit may have broken."""
        end = self.times.size
        if self.crossing is not None:
            end = self._past + (self._past < FEWEST_READOUTS)
        start = int(self.times.searchsorted(_LEFT_OUT * self.times[end - 1]))
        start = max(min(start, end - _FEWEST_KEPT), 0)
        points = min(end - start, MOST_POINTS)
        edges = start + np.arange(points + 1) * (end - start) // points
        counts = edges[1:] - edges[:-1]
        times, levels = (
            tuple((np.add.reduceat(x[:end], edges[:-1]) / counts).tolist())
            for x in (self.times, self.levels)
        )
        age = self.times.item(end - 1)
        return Track(age, self.crossing, times, levels, tuple(counts.tolist()), noise)


def _in_order(times: Floats, values: Floats, limit: FailureLimit) -> tuple[Floats, Floats]:
    if times.ndim != 1 or times.shape != values.shape or not times.size:
        raise ValueError("times and values must be flat lists of one length, and not empty")
    if not (times[1:] > times[:-1]).all():
        order = np.lexsort((-values if limit.fails_below else values, times))
        times, values = times[order], values[order]
    if not (times[0] >= 0 and math.isfinite(times[-1]) and np.isfinite(values).all()):
        raise ValueError("times and values must be finite, and times not negative")
    return times, values


def _averaged(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    if (is_new := times[1:] > times[:-1]).all():
        return times, values
    starts = np.flatnonzero(np.append(True, is_new))
    return times[starts], np.add.reduceat(values, starts) / np.diff(starts, append=times.size)


def _scatter(t: Floats, y: Floats) -> float:
    """How far a value usually lies from the line through its neighbours, from 100 or so."""
    if t.size < 3:
        return 0.0
    step = t.size // 100 + 1
    before, own, after = slice(0, -2, step), slice(1, -1, step), slice(2, None, step)
    share = (t[own] - t[before]) / np.maximum(t[after] - t[before], 1e-300)
    off = np.abs(y[own] - y[before] - share * (y[after] - y[before]))
    off.sort()
    return off.item((off.size - 1) // 2)


def _wild(t: Floats, y: Floats, scatter: float, span: float) -> list[int]:
    """The places of the wild values, in order."""
    least = max(_TIMES_THE_SCATTER * scatter, _LEAST_WILD * span)
    if t.size < _ENOUGH_FOR_SCATTER:  # where one wild value spoils the scatter
        least = min(least, _SURELY_WILD * span)
    if t.size < 3 or np.abs(y[1:] - y[:-1]).max() <= least:
        return []
    first = _leaps(t[6::-1], y[6::-1], max(least, _SURELY_WILD * span))  # many begin steeply
    first |= bool(y[0] - y[1:3].max() > max(least, _LEAST_LEAP * span))  # but not backwards
    last = t.size - first > 2 and _leaps(t[-7:], y[-7:], max(least, _LEAST_LEAP * span))
    lone = _lone(y[first : t.size - last], least) + first
    return [*[0] * first, *lone.tolist(), *[t.size - 1] * last]


def _leaps(t: Floats, y: Floats, least: float) -> bool:
    """Whether the last of these values is far from the two before it, at the pace until then."""
    gaps = np.abs(np.diff(t))
    paces = np.sort(np.abs(np.diff(y))[:-1] / np.maximum(gaps[:-1], 1e-300))
    expected = paces.item((paces.size - 1) // 2) * gaps.item(-1)
    return bool(np.abs(y[-1] - y[-3:-1]).min() > max(least, _TIMES_THE_SCATTER * expected))


def _lone(y: Floats, least: float) -> NDArray[np.intp]:
    """The values that lie, singly or in pairs, far outside the range of their two neighbours."""
    found = []
    for width in range(1, min(3, y.size - 1)):
        before, after = y[: -width - 1], y[width + 1 :]
        ends = y[1:-width], y[width:-1]
        above = np.minimum(*ends) - np.maximum(before, after)
        outside = np.maximum(above, np.minimum(before, after) - np.maximum(*ends))
        score = outside + np.abs(sum(ends) - before - after) / 2
        found += [(score.item(n), n + 1, width) for n in np.flatnonzero(outside > least).tolist()]
    is_wild = np.zeros(y.size, bool)
    for _, start, width in sorted(found, reverse=True):
        if not is_wild[start - 1 : start + width + 1].any():  # else it is beside a wilder one
            is_wild[start : start + width] = True
    return np.flatnonzero(is_wild)
