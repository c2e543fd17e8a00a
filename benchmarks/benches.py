"""Simulated tests on own clocks or with several modes, played apart from the code under test."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass

import numpy as np

from estimators import Sample
from estimators.model.bench import Bench
from estimators.numerics import Floats


@dataclass(frozen=True)
class Test:
    """All that will happen in one test: each unit's start, life and mode."""

    starts: Floats
    lives: Floats
    stations: int | None = None
    run_out: float | None = None
    modes: list[str] | None = None

    @property
    def ends(self) -> Floats:
        return self.starts + np.minimum(self.lives, self.run_out or math.inf)

    @property
    def failure_times(self) -> Floats:
        return np.sort(self.ends[self.lives <= (self.run_out or math.inf)])

    def completion(self, last_failure: int) -> float:
        times = self.failure_times
        return float(times[last_failure - 1] if times.size >= last_failure else self.ends.max())

    def at(self, now: float) -> tuple[Sample, Bench]:
        """What is known at this time since the first start."""
        started, ended = self.starts <= now, self.ends <= now
        failed = ended & (self.lives <= (self.run_out or math.inf))
        ages = np.where(ended, np.minimum(self.lives, self.run_out or math.inf), now - self.starts)
        modes = self.modes and [self.modes[unit] for unit in np.flatnonzero(failed)]
        sample = Sample(ages[failed], removals=ages[started & ~failed], modes=modes)
        running, counts = np.unique(ages[started & ~ended], return_counts=True)
        waiting = int((~started).sum())
        return sample, Bench(
            running, counts, waiting=waiting, stations=self.stations, run_out=self.run_out
        )

    def on_one_clock(self, now: float) -> Sample:
        failed = np.flatnonzero(self.lives <= now)
        modes = self.modes and [self.modes[unit] for unit in failed]
        return Sample(self.lives[failed], self.lives.size, now, modes=modes)


def in_batches(lives: Floats, batches: int, apart: float) -> Test:
    return Test(np.arange(batches).repeat(lives.size // batches) * apart, lives)


def in_a_queue(lives: Floats, stations: int, run_out: float | None = None) -> Test:
    free, starts = [0.0] * stations, []
    for life in lives:
        starts.append(free[0])
        heapq.heapreplace(free, free[0] + min(life, run_out or math.inf))
    return Test(np.array(starts), lives, stations, run_out)


def with_modes(rng: np.random.Generator, units: int, modes: dict[str, tuple[float, float]]) -> Test:
    """Each mode is a Weibull, given by its shape and scale."""
    lives = np.array([scale * rng.weibull(shape, units) for shape, scale in modes.values()])
    names = [list(modes)[first] for first in lives.argmin(axis=0)]
    return Test(np.zeros(units), lives.min(axis=0), modes=names)
