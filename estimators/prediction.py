"""When a later failure will come, given that the running units have survived to the clock.

For known μ and σ, the cumulative hazard that passes before k more of m running units fail is
the k-th of m exponential order statistics. That law is averaged over the conditional weights.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from estimators.conditional import Conditional, tail_of
from estimators.errors import Unavailable
from estimators.grid import Grid
from estimators.quadrature import invert
from estimators.sample import Floats, Sample


@dataclass(frozen=True)
class Forecast:
    """The age at which failure number `rank` comes, with a two-sided prediction interval."""

    rank: int
    median: float
    lower: float
    upper: float


def forecast(
    sample: Sample, distribution: str = "normal", rank: int | None = None, confidence: float = 0.9
) -> Forecast:
    """Forecast failure number `rank`, by default the next."""
    return FailureLaw(Conditional(sample, distribution), rank, confidence).forecast()


def chance_of_quiet(model: Conditional) -> float:
    """How likely the wait since the last failure was, as forecast at that failure.

    It is the ratio of the weighted likelihood now to that at the time. Under the model these
    chances, taken at each next failure, are independent and uniform.
    """
    sample = model.sample
    last = float(sample.failures[-1])
    then = model if last == sample.clock else Conditional(sample.as_of(last), model.family.name)
    return min(math.exp(model.grid.log_mass - then.grid.log_mass), 1.0)


class FailureLaw:
    """The predictive distribution of one future failure, resolved well enough for `confidence`."""

    def __init__(
        self, model: Conditional, rank: int | None = None, confidence: float = 0.9
    ) -> None:
        sample = model.sample
        self.rank = sample.failed + 1 if rank is None else rank
        _require_rank_to_come(sample, self.rank)
        self._model, self._tail = model, tail_of(confidence)
        self._law, self._clock = model.family.law, model.family.to_scale(sample.clock)
        self._ahead, self._running = self.rank - sample.failed, sample.running

        log_wait, scatter, weights = self._log_waits(model.grid)
        jumps = np.abs(log_wait[1:] - log_wait[:-1]) / np.maximum(scatter[:-1], 1e-300)
        self._weights, self._b, self._z, self._hazard_so_far = model.at_the_clock(
            model.grid_resolving(jumps, weights, self._tail)
        )
        order = log_wait.argsort()
        self._guide = weights[order].cumsum() - weights[order] / 2, log_wait[order]
        self._scatter = max(float(weights @ scatter), 1e-3)

    def _log_waits(self, grid: Grid) -> tuple[Floats, Floats, Floats]:
        """Along the grid's ridge: the log of the typical wait, its scatter, and the weight."""
        if grid.b.size == 1:
            a, weights = grid.a[0], grid.weights[0]
        else:
            a, weights = grid.row_moments[0], grid.row_weights
        z = a + grid.b * self._model.likelihood.standardise(self._clock)
        added = hazard_until(self._ahead, self._running, np.array([[0.16], [0.5], [0.84]]))
        reached = self._law.inverse_cumulative_hazard(self._law.cumulative_hazard(z) + added)
        early, typical, late = np.log(np.maximum(reached - z, 1e-300) / grid.b)
        return typical, (late - early) / 2, weights

    def _within(self, wait: float) -> float:
        """The chance of the failure within a standardised wait."""
        added = self._law.cumulative_hazard(self._z + self._b * wait) - self._hazard_so_far
        if self._ahead == 1:
            return float(self._weights @ -np.expm1(-self._running * added))
        return float(self._weights @ np.interp(added, *_hazard_table(self._ahead, self._running)))

    def probability_by(self, time: float) -> float:
        """The chance that the failure comes by age `time`."""
        if time <= self._model.sample.clock:
            return 0.0
        wait = (self._model.family.to_scale(time) - self._clock) / self._model.likelihood.spread
        return min(self._within(min(wait, 1e100)), 1.0)

    def quantile(self, probability: float) -> float:
        z = float(special.ndtri(probability))
        middle, by_rows = np.interp([0.5, probability], *self._guide).tolist()
        reach = math.hypot(by_rows - middle, z * self._scatter)
        log_wait = invert(
            lambda at: self._within(math.exp(min(at, 230.0))),
            probability,
            middle + math.copysign(reach, z),
            max(reach / max(abs(z), 1.0), self._scatter, 0.01),
        )
        model = self._model
        reached = model.family.to_time(self._clock + model.likelihood.spread * math.exp(log_wait))
        return max(reached, model.sample.clock)  # exp(log(clock)) can round below the clock

    def forecast(self) -> Forecast:
        return Forecast(self.rank, *map(self.quantile, (0.5, self._tail, 1 - self._tail)))


def hazard_until(ahead: Any, running: int, probability: Any) -> Floats:
    """Quantiles of the `ahead`-th smallest of `running` standard exponential lives."""
    return np.asarray(-np.log1p(-special.betaincinv(ahead, running - ahead + 1, probability)))


@lru_cache(maxsize=512)
def _hazard_table(ahead: int, running: int) -> tuple[Floats, Floats]:
    """The cdf of that order statistic, dense enough that straight lines err by about 1e-5."""
    first = hazard_until(ahead, running, 1e-9)
    last = -math.log(special.betaincinv(running - ahead + 1, ahead, 1e-9))
    hazard = np.linspace(first ** (1 / 3), last ** (1 / 3), 1024) ** 3
    return hazard, special.betainc(ahead, running - ahead + 1, -np.expm1(-hazard))


def _require_rank_to_come(sample: Sample, rank: int) -> None:
    if rank != int(rank) or rank < 1:
        raise ValueError(f"rank is {rank}; give a whole number, at least 1")
    if rank <= sample.failed:
        raise Unavailable(f"failure {rank} has already happened")
    if not sample.running:
        raise Unavailable("no unit is running")
    if rank > sample.failed + sample.running:
        raise Unavailable(
            f"failure {rank} cannot happen: {sample.failed} units have failed "
            f"and only {sample.running} are running"
        )
