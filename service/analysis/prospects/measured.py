"""The futures of a measured lot: each path goes on to the life that its scenario gives it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from estimators import FailureLimit, Unavailable, UnitPath
from estimators.numerics import Floats
from service.analysis.core.path_scenarios import PathScenarios
from service.analysis.prospects.futures import Futures
from service.record.facts.lot import LotFacts
from service.record.state.lot_paths import LotPaths, MeasuredUnit

_SEED, _MOST_READOUTS, _MOST_UNITS, _AT_ZERO = 2007, 20, 200, FailureLimit(0.0)


class MeasuredFutures(Futures):
    """Units are read as often as so far, with their usual noise."""

    def __init__(self, facts: LotFacts, paths: PathScenarios, count: int) -> None:
        places = [n for n, unit in enumerate(paths.units) if unit.is_running]
        if facts.on_test or paths.sudden or not facts.running == len(places) <= _MOST_UNITS:
            raise Unavailable(
                f"measurements are played forward for up to {_MOST_UNITS} units on one clock, "
                "that are all measured and have had no sudden failure"
            )
        self._units = [paths.units[n] for n in places]
        self._ended = [unit for unit in paths.units if not unit.is_running]
        self._lives, self._exponents = paths.fit.lives[:count, places], paths.fit.exponents[:count]
        track = max((unit.track for unit in self._units), key=lambda track: track.age)
        self._step = (track.age - track.times[0]) / max(sum(track.counts) - 1, 1) or track.age
        waits = np.maximum(self._lives - facts.sample.clock, 1e-9 * facts.sample.clock)
        super().__init__(facts, waits, np.full(waits.shape, None))

    def facts_at(self, row: int, wait: float, *, before: bool = False) -> LotFacts:
        then, clock = super().facts_at(row, wait, before=before), self.facts.sample.clock
        readouts = int(min(np.ceil((then.sample.clock - clock) / self._step), _MOST_READOUTS))
        ages = np.linspace(clock, then.sample.clock, readouts + 1)[1:]
        noise = np.random.default_rng((_SEED, row)).standard_normal((readouts, len(self._units)))
        units = [self._read(row, n, ages, noise[:, n]) for n in range(len(self._units))]
        return replace(then, paths=LotPaths([*self._ended, *units]))

    def _read(self, row: int, place: int, ages: Floats, noise: Floats) -> MeasuredUnit:
        unit, life, q = self._units[place], self._lives[row, place], self._exponents[row, 0]
        track, start = unit.track, max(unit.track.times[-1], 1e-9)
        whole = (min(max(life, 1.001 * start), 1e6 * start) / start) ** q - 1
        levels = track.levels[-1] * (1 - ((ages / start) ** q - 1) / whole) + track.noise * noise
        is_short = ages < life
        times = [*track.times, *ages[is_short]]
        levels = np.array([*track.levels, *np.minimum(levels[is_short], -1e-300)])
        later = UnitPath(times, levels, _AT_ZERO, trusted=times).track
        return unit._replace(track=later if is_short.all() else later._replace(crossing=life))
