"""The price of going on: the wait until each later failure, and the precision it would buy."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimators.conditional import FRACTIONS, Conditional, Estimate, Figure, tail_of
from estimators.errors import Unavailable
from estimators.information import unit_covariance
from estimators.prediction import FailureLaw, Forecast, hazard_until
from estimators.sample import Floats
from estimators.standard import standard_quantile

_FEWEST_FAILURES = 5
TOO_EARLY = f"later precision cannot be foreseen from fewer than {_FEWEST_FAILURES} failures"


@dataclass(frozen=True)
class Stop:
    """What to expect of stopping at this failure. Both figures are medians."""

    failures: int
    wait: float
    relative_width: float | None


def relative_width(life: Estimate) -> float:
    """(upper − lower)/estimate."""
    if not (life.estimate > 0 and math.isfinite(life.upper / life.estimate)):
        raise Unavailable("a relative width needs a positive estimate and a finite interval")
    return (life.upper - life.lower) / life.estimate


class Outlook:
    """Give `now` (the figure's interval) and `forecasts` if they are at hand, to spare the work."""

    def __init__(
        self,
        model: Conditional,
        figure: Figure = "b10",
        confidence: float = 0.9,
        *,
        now: Estimate | None = None,
        forecasts: Sequence[Forecast] = (),
    ) -> None:
        self._model, self._figure, sample = model, figure, model.sample
        if not sample.running:
            raise Unavailable("no unit is running")
        self.ranks = range(sample.failed + 1, sample.failed + sample.running + 1)
        self._sigma = model.sigma_quantile(0.5)
        self._z = -float(special.ndtri(tail_of(confidence)))
        self._now = now or model.figure(figure, confidence)
        self.too_early = sample.failed < _FEWEST_FAILURES and not model.family.sigma_is_one
        self._medians = {found.rank: found.median for found in forecasts}

    def stops(self, ranks: Sequence[int] | None = None) -> list[Stop]:
        """By default for every failure still to come."""
        chosen = np.array(self.ranks if ranks is None else ranks)
        if not all(rank in self.ranks for rank in chosen.tolist()):
            raise ValueError(f"stops lie at failures {self.ranks[0]} to {self.ranks[-1]}")
        return [
            Stop(int(rank), float(wait), float(width) if math.isfinite(width) else None)
            for rank, wait, width in zip(
                chosen, self._waits(chosen), self._widths(chosen), strict=True
            )
        ]

    def failures_to_reach(self, goal: float) -> int:
        """How many more failures the figure is expected to need for this relative width."""
        if relative_width(self._now) <= goal:
            return 0
        if self.too_early:
            raise Unavailable(TOO_EARLY)
        index = bisect_left(self.ranks, True, key=lambda k: self._widths(np.array([k]))[0] <= goal)
        if index == len(self.ranks):
            raise Unavailable("it looks out of reach, even if every unit runs to failure")
        return index + 1

    def _waits(self, ranks: np.ndarray) -> Floats:
        """The wait at the central μ and σ, corrected to the full forecast at a few ranks."""
        model, clock = self._model, self._model.sample.clock
        for rank in {self.ranks[0], self.ranks[-1]} - self._medians.keys():
            self._medians[rank] = FailureLaw(model, rank, 0.5).quantile(0.5)
        known = np.array(sorted(self._medians))
        start = model.family.to_scale(clock)
        exact = np.array([model.family.to_scale(self._medians[rank]) - start for rank in known])
        at_known, central = self._central_waits(known), self._central_waits(ranks)
        ahead = central * np.interp(np.log(central), np.log(at_known), exact / at_known)
        with np.errstate(over="ignore"):
            return np.asarray(clock * np.expm1(ahead) if model.family.on_log_time else ahead)

    def _central_waits(self, ranks: np.ndarray) -> Floats:
        model, sample, law = self._model, self._model.sample, self._model.family.law
        grid, b = model.grid, model.likelihood.spread / self._sigma
        z = np.interp(-b, -grid.b, grid.row_moments[0])
        z += b * model.likelihood.standardise(model.family.to_scale(sample.clock))
        added = hazard_until(ranks - sample.failed, sample.running, 0.5)
        reached = law.inverse_cumulative_hazard(law.cumulative_hazard(z) + added)
        return np.asarray(self._sigma * np.maximum(reached - z, 1e-300))

    def _widths(self, ranks: np.ndarray) -> Floats:
        """The large-sample width, plus today's excess over it, which fades as failures come."""
        family, seen = self._model.family, self._model.sample.failed
        centre, lower, upper = map(
            family.to_scale, (self._now.estimate, self._now.lower, self._now.upper)
        )
        if self.too_early or not (self._now.estimate > 0 and math.isfinite(upper - lower)):
            return np.full(ranks.size, math.nan)
        errors = self._standard_errors(np.append(seen, ranks))
        shrink, share = errors[1:] / errors[0], seen / ranks
        ideal = self._z * errors[0]
        half = shrink * (ideal + ((upper - lower) / 2 - ideal) * share)
        if not family.on_log_time:
            return np.asarray(2 * half / centre)
        lean = shrink * ((upper + lower) / 2 - centre) * np.sqrt(share)
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(lean + half) - np.exp(lean - half))

    def _standard_errors(self, ranks: np.ndarray) -> Floats:
        family, units = self._model.family, self.ranks[-1]
        if self._figure in FRACTIONS:
            slope = standard_quantile(family.law, FRACTIONS[self._figure])
        elif family.on_log_time:
            around = family.law.log_mean_exp(self._sigma + np.array([-1e-4, 1e-4]))
            slope = (around[1] - around[0]) / 2e-4
        else:
            slope = 0.0
        gradient = np.array([1.0, slope])
        variances = unit_covariance(ranks / units, family.name) @ gradient @ gradient
        return np.asarray(self._sigma * np.sqrt(variances / units))
