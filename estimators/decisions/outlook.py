"""The price of going on: the wait until each later failure, and the precision it would buy."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from estimators.errors import Unavailable
from estimators.fitting.asymptotic_variance import variance_along
from estimators.forecasting.failure_times import FailureLaw
from estimators.forecasting.hazard_to_failure import median_hazard
from estimators.inference.conditional import FRACTIONS, Conditional, Estimate, Figure, tail_of
from estimators.model.standard_laws import life_offset
from estimators.numerics import Floats

_FEWEST_FAILURES = 5
TOO_EARLY = f"later precision cannot be foreseen from fewer than {_FEWEST_FAILURES} failures"


class Stop(NamedTuple):
    """The median wait from the clock to a failure, and the median precision of stopping there."""

    failures: int
    wait: float
    relative_width: float | None


def relative_width(life: Estimate) -> float:
    """An interval's width relative to its estimate: (upper − lower)/estimate."""
    if not (life.estimate > 0 and math.isfinite(life.upper / life.estimate)):
        raise Unavailable("a relative width needs a positive estimate and a finite interval")
    return (life.upper - life.lower) / life.estimate


class Outlook:
    """How long each later failure will take, and how narrow it will make a figure's interval.

    Args:
        model: a lot in one family; of an `Average`, give its `leading`.
        figure: b10, median or mean.
        confidence: of the figure's two-sided interval.
        now, medians: that interval today, and median forecast ages by rank, to spare that work.
    """

    def __init__(
        self,
        model: Conditional,
        figure: Figure = "b10",
        confidence: float = 0.9,
        *,
        now: Estimate | None = None,
        medians: Mapping[int, float] | None = None,
    ) -> None:
        self._model, self._figure, sample = model, figure, model.sample
        if not sample.running:
            raise Unavailable("no unit is running")
        self.ranks = range(sample.failed + 1, sample.failed + sample.running + 1)
        self._sigma = model.sigma_quantile(0.5)
        self._z = -float(special.ndtri(tail_of(confidence)))
        self._now = now or model.figure(figure, confidence)
        self.too_early = sample.failed < _FEWEST_FAILURES and not model.family.known_sigma
        self._medians = dict(medians or {})

    def stops(self, ranks: Sequence[int] | None = None) -> list[Stop]:
        """What to expect of stopping at each of these failures, by default all still to come."""
        chosen = list(self.ranks if ranks is None else ranks)
        if not all(map(self.ranks.__contains__, chosen)):
            raise ValueError(f"stops lie at failures {self.ranks[0]} to {self.ranks[-1]}")
        with np.errstate(over="ignore"):
            waits, widths = self._waits(chosen).tolist(), self._widths(chosen).tolist()
        known = [width if math.isfinite(width) else None for width in widths]
        return list(map(Stop, chosen, waits, known))

    def failures_to_reach(self, goal: float) -> int:
        """How many more failures the figure is expected to need for this relative width."""
        if relative_width(self._now) <= goal:
            return 0
        if self.too_early:
            raise Unavailable(TOO_EARLY)
        with np.errstate(over="ignore"):
            index = bisect_left(self.ranks, True, key=lambda k: self._widths([k])[0] <= goal)
        if index == len(self.ranks):
            raise Unavailable("it looks out of reach, even if every unit runs to failure")
        return index + 1

    def _waits(self, ranks: list[int]) -> Floats:
        """The wait at a central node, corrected to the full forecast at a few ranks."""
        model = self._model
        for rank in {self.ranks[0], self.ranks[-1]} - self._medians.keys():
            self._medians[rank] = FailureLaw(model, rank, 0.5).quantile(0.5)
        known = sorted(self._medians)
        exact = [model.survivors.wait_until(self._medians[rank]) for rank in known]
        added = median_hazard(np.array(known + ranks, float) - model.sample.failed, len(self.ranks))
        central = model.survivors.central_waits(added)
        logs, count = np.log(central), len(known)
        ahead = central[count:] * np.interp(logs[count:], logs[:count], exact / central[:count])
        return model.survivors.time_passing(ahead)

    def _widths(self, ranks: list[int]) -> Floats:
        """The large-sample width, plus today's excess over it, which fades as failures come."""
        family, seen = self._model.family, self._model.sample.failed
        centre, lower, upper = map(
            family.to_scale, (self._now.estimate, self._now.lower, self._now.upper)
        )
        if self.too_early or not (self._now.estimate > 0 and math.isfinite(upper - lower)):
            return np.full(len(ranks), math.nan)
        failures = np.array([seen, *ranks], float)
        errors = self._standard_errors(failures)
        shrink, share = errors[1:] / errors[0], seen / failures[1:]
        ideal = self._z * errors.item(0)
        half = shrink * (ideal + ((upper - lower) / 2 - ideal) * share)
        if not family.on_log_time:
            return np.asarray(2 * half / centre)
        lean = shrink * ((upper + lower) / 2 - centre) * np.sqrt(share)
        return np.asarray(np.exp(lean + half) - np.exp(lean - half))

    def _standard_errors(self, failures: Floats) -> Floats:
        family, units = self._model.family, self.ranks[-1]
        if self._figure in FRACTIONS:
            slope = life_offset(family.law, FRACTIONS[self._figure])
        elif family.on_log_time:
            around = family.law.log_mean_exp(self._sigma + np.array([-1e-4, 1e-4]))
            slope = (around[1] - around[0]) / 2e-4
        else:
            slope = 0.0
        variances = variance_along(family, float(slope), failures / units)
        return np.asarray(self._sigma / math.sqrt(units) * np.sqrt(variances))
