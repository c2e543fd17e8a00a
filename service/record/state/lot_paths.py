"""From a lot's measurements to its units' paths, and to the failures that those show."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median_low
from typing import NamedTuple

import numpy as np

from estimators import FailureLimit, Unavailable, UnitPath
from estimators.degradation.paths import Track
from estimators.numerics import Floats
from service.events.plan import Plan
from service.record.state.measurements import Measurements, UnitMeasurements
from service.record.state.records import Observation

CROSSING = "crossing:"
"""How the name of a crossing begins, as a failure."""
SCALE, SIDE, LEAP = "values:scale", "values:side", "leap:"
"""The targets of the confirmations that take values as they stand."""
_ANOTHER_SCALE = 30


class MeasuredUnit(NamedTuple):
    name: str
    group: str | None
    track: Track
    left_at: float | None
    """The age of its reported failure or removal."""
    has_failed: bool = False
    """Whether that was a failure."""

    @property
    def is_running(self) -> bool:
        return self.left_at is None and self.track.crossing is None


class ReadUnit(NamedTuple):
    """What became of one unit's measurements."""

    path: UnitPath | None
    off_scale: list[tuple[float, float]]
    last_age: float
    """That of its last measurement, counted or not."""
    fault: str = ""
    """Why it has no path, if that is a fault."""


@dataclass(frozen=True)
class LotPaths:
    units: Sequence[MeasuredUnit] = ()
    """Those that have a path, by name. It is all that a study keeps of its cells' measurements."""
    read: Mapping[str, ReadUnit] = field(default_factory=dict)
    measurements: int = 0
    on_the_wrong_side: bool = False
    """Most units start past the limit. Until that is confirmed, none has a path."""

    def crossings(self) -> Iterator[tuple[Observation, str | None]]:
        """Each crossing as a failure, with its unit's group, the earliest first."""
        crossed = [(u.track.crossing, u) for u in self.units if u.track.crossing is not None]
        for age, unit in sorted(crossed):
            is_found = age and unit.track.levels[0] >= 0  # at its first readout
            last_ok = 0.0 if is_found else None
            yield Observation(CROSSING + unit.name, unit.name, True, age, last_ok, 1), unit.group

    def running(self, most: int) -> list[MeasuredUnit]:
        """The running units. If names outnumber the units that can be, the most measured."""
        found = [unit for unit in self.units if unit.is_running]
        if len(found) > most:
            found = sorted(found, key=lambda unit: -sum(unit.track.counts))[:most]
        return found

    def as_of(self, age: float) -> LotPaths:
        read, units = dict[str, ReadUnit](), []
        for unit in self.units:
            if (own := self.read.get(unit.name)) and (path := own.path and own.path.until(age)):
                read[unit.name] = ReadUnit(path, [], path.track.age)
                left_at = unit.left_at if unit.left_at is None or unit.left_at <= age else None
                units.append(unit._replace(track=path.track, left_at=left_at))
        count = sum(own.path.times.size for own in read.values() if own.path)
        return replace(self, units=units, read=read, measurements=count)


class PathReader:
    """Works out a lot's paths. A unit's is redone only when something that it rests on changes."""

    def __init__(self) -> None:
        self._firsts: dict[str, tuple[int, float]] = {}
        self._read: dict[str, tuple[object, ReadUnit]] = {}

    def paths(
        self,
        measurements: Measurements,
        plan: Plan,
        left: Mapping[str, Observation],
        stop: float | None,
        confirmed: Sequence[str],
    ) -> LotPaths:
        """`left` has the reported failure or removal of each unit that has one."""
        if not (plan.degradation and measurements.units):
            return LotPaths()
        limit, offset = plan.degradation.limit, plan.counter_offset or 0.0
        sizes = (0.0, math.inf) if SCALE in confirmed else self._usual_sizes(measurements, limit)
        read, units = dict[str, ReadUnit](), []
        for name, own in sorted(measurements.units.items()):
            record, prefix = left.get(name), f"{LEAP}{name}@"
            trusted = _ages_in([c.removeprefix(prefix) for c in confirmed if c.startswith(prefix)])
            given = limit, offset, sizes, trusted, record, stop
            if self._read.get(name, (None,))[0] != (own.version, given):
                self._read[name] = (own.version, given), _read_unit(own, *given)
            read[name] = self._read[name][1]
            if path := read[name].path:
                end = (record.time, record.failed) if record else (None, False)
                units.append(MeasuredUnit(name, own.group, path.track, *end))
        past = sum(bool(own.path and own.path.starts_past_the_limit) for own in read.values())
        is_wrong = 2 * past >= len(read) and SIDE not in confirmed
        return LotPaths([] if is_wrong else units, read, measurements.count, is_wrong)

    def _usual_sizes(self, measurements: Measurements, limit: FailureLimit) -> tuple[float, float]:
        """The least and greatest size of a value on the scale of the limit and the first values."""
        for name, own in measurements.units.items():
            if self._firsts.get(name, (None,))[0] != own.version:
                rows = own.as_array()
                first = rows["value"][rows["time"] == rows["time"].min()].max()
                self._firsts[name] = own.version, float(first)
        first = median_low(self._firsts[name][1] for name in measurements.units)
        last = limit.value * first if limit.relative else limit.value
        least, most = sorted((abs(first), abs(last)))
        is_narrow = first * last > 0 and most < _ANOTHER_SCALE * least
        return least / _ANOTHER_SCALE * is_narrow, most * _ANOTHER_SCALE or math.inf


def _ages_in(texts: list[str]) -> tuple[float, ...]:
    return tuple(float(text) for text in texts if text.replace(".", "", 1).isdecimal())


def leap_target(unit: str, age: float) -> str:
    return f"{LEAP}{unit}@{np.format_float_positional(age, trim='-')}"


def _read_unit(
    own: UnitMeasurements,
    limit: FailureLimit,
    offset: float,
    sizes: tuple[float, float],
    trusted: tuple[float, ...],
    record: Observation | None,
    stop: float | None,
) -> ReadUnit:
    """What is measured after a removal or the stop counts only if it shows an earlier crossing."""
    rows = own.as_array()
    times, values = np.maximum(rows["time"] - offset, 0.0), rows["value"].copy()
    last_age, size = float(times.max()), np.abs(values)
    is_off = (size > sizes[1]) | ((size < sizes[0]) & (size > 0))
    counts = ~is_off & (times <= (record.time if record and record.failed else math.inf))
    if not counts.any():
        return ReadUnit(None, _pairs(times[is_off], values[is_off]), last_age)
    try:
        kept = slice(None) if counts.all() else counts
        path: UnitPath | None = (whole := UnitPath(times[kept], values[kept], limit, trusted))
    except Unavailable as fault:
        return ReadUnit(None, [], last_age, str(fault))
    end = min(record.time if record else math.inf, math.inf if stop is None else stop)
    if last_age > end and (whole.crossing is None or whole.crossing > end):
        path = whole.until(end)
    is_off &= times <= min(end, math.inf if whole.crossing is None else whole.crossing)
    return ReadUnit(path, _pairs(times[is_off], values[is_off]), last_age)


def _pairs(times: Floats, values: Floats) -> list[tuple[float, float]]:
    return sorted(zip(times.tolist(), values.tolist(), strict=True))
