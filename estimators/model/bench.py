"""Units on their own clocks: those that run, each at its age, and those still to start."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.model.sample import Counts, Sample
from estimators.numerics import Floats


@dataclass(frozen=True, init=False, eq=False)
class Bench:
    """The units still to fail. A `Sample` holds the same running units as removals at these ages.

    Args:
        ages: of the running units, or groups of them.
        counts: how many units run at each age.
        waiting: the units not yet on test. They start as stations come free.
        stations: how many units can run at once; by default all.
        run_out: the age at which a unit is taken off.
    """

    ages: Floats
    counts: Counts
    waiting: int
    stations: int | None
    run_out: float

    def __init__(
        self,
        ages: ArrayLike = (),
        counts: ArrayLike | None = None,
        *,
        waiting: int = 0,
        stations: int | None = None,
        run_out: float | None = None,
    ) -> None:
        times = np.array(ages, dtype=float)
        units = np.ones(times.shape) if counts is None else np.array(counts, dtype=float)
        if times.ndim != 1 or units.shape != times.shape:
            raise ValueError("ages and counts must be flat lists of one length")
        limit = math.inf if run_out is None else run_out
        if not ((times >= 0) & (times < limit)).all():
            raise ValueError("a running unit's age is not negative, and lies below `run_out`")
        if not ((units >= 1) & (units == np.floor(units))).all():
            raise ValueError("a count is a whole number, at least 1")
        if waiting < 0 or (stations is not None and stations < 1):
            raise ValueError("`waiting` cannot be negative, nor `stations` below 1")
        self.__dict__.update(
            ages=times,
            counts=units.astype(np.int64),
            waiting=waiting,
            stations=stations,
            run_out=limit,
        )

    @classmethod
    def of(cls, sample: Sample) -> Bench:
        """The running units of a lot with one clock."""
        return cls([sample.clock], [sample.running]) if sample.running else cls()

    @property
    def running(self) -> int:
        return int(self.counts.sum())

    @property
    def starting(self) -> int:
        """The waiting units that have a free station."""
        free = self.waiting if self.stations is None else max(self.stations - self.running, 0)
        return min(self.waiting, free)

    @property
    def queued(self) -> int:
        return self.waiting - self.starting

    def started(self) -> tuple[Floats, Counts]:
        """The ages and counts on test, with the units that can start now as a last entry."""
        if not self.starting:
            return self.ages, self.counts
        return np.append(self.ages, 0.0), np.append(self.counts, self.starting)
