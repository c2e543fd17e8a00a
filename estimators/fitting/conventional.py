"""The estimates and bounds that other programs show, for reconciling a report with theirs."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
from scipy import special

from estimators.errors import Unavailable, check_probability
from estimators.fitting.likelihood import Likelihood
from estimators.fitting.maximum_likelihood import fit_at, maximise
from estimators.fitting.plotting_positions import plotting_positions
from estimators.model.families import family_named
from estimators.model.life_model import LifeModel
from estimators.model.sample import Sample
from estimators.model.standard_laws import standard_quantile
from estimators.numerics import Floats
from estimators.numerics.roots import root_between

Ends = tuple[float, float]
_MOST_POINTS, _DOUBLINGS = 1_000_000, 12


def rank_regression(sample: Sample, distribution: str, *, on_x: bool = True) -> LifeModel:
    """The least-squares line through Johnson's adjusted ranks, in Benard's median formula.

    Args:
        sample: the lot's data, with exact failure times. Each tied failure has its own rank.
        distribution: normal, lognormal, weibull or exponential.
        on_x: whether errors are taken along time, as Weibull++ and Minitab do by default.
    """
    family = family_named(distribution)
    sample = sample.without_dead_on_arrival() if family.on_log_time else sample
    if sample.has_inspections:
        raise Unavailable("programs differ in how they rank failures found at inspections")
    if sample.failures.size < 2 or sample.failed > _MOST_POINTS:
        raise Unavailable(f"it takes failures at two ages, and at most {_MOST_POINTS:,} of them")
    times, last = plotting_positions(sample)
    # The ranks of tied failures rise evenly from the rank before them.
    edges = np.append(-0.3 / (sample.units + 0.4), last)
    fractions = np.interp(np.arange(sample.failed) + 1, np.append(0, sample.counts.cumsum()), edges)
    y = np.repeat(np.log(times) if family.on_log_time else times, sample.counts)
    z = standard_quantile(family.law, fractions)
    if family.sigma_is_one:  # a line through the origin, of time against cumulative hazard
        t, hazard = np.exp(y), np.exp(z)
        mean = t @ hazard / (hazard @ hazard) if on_x else t @ t / (t @ hazard)
        return LifeModel(family.name, math.log(mean), 1.0)
    (zz, zy), (_, yy) = np.cov(z, y)
    sigma = float(zy / zz if on_x else yy / zy)
    return LifeModel(family.name, float(y.mean() - sigma * z.mean()), sigma)


class LargeSampleBounds:
    """Fisher-matrix and likelihood-ratio bounds. Both are too narrow with few failures.

    Args:
        sample: the lot's data.
        distribution: normal, lognormal, weibull or exponential.
        confidence: two-sided.

    A figure is μ + σ·`offset`, on log time where the family is. An end may be infinite.
    """

    def __init__(self, sample: Sample, distribution: str, confidence: float = 0.9) -> None:
        check_probability("confidence", confidence)
        self._likelihood = likelihood = Likelihood(sample, family_named(distribution))
        self._peak = peak = maximise(likelihood)
        self.fit = fit_at(peak, likelihood, sample)
        self._z = float(special.ndtri((1 + confidence) / 2))
        information = -likelihood.at(peak.a, peak.b)[2]
        self._is_fixed = likelihood.family.sigma_is_one
        self._covariance = (
            np.diag([1 / information[0, 0], 0.0]) if self._is_fixed else np.linalg.inv(information)
        )

    def fisher(self, offset: float) -> Ends:
        x, deviation = self._standardised(offset)
        return self._on_the_scale(x - self._z * deviation, x + self._z * deviation)

    def fisher_sigma(self) -> Ends:
        reach = math.exp(self._z * self._deviation_of_log_sigma)
        return self.fit.sigma / reach, self.fit.sigma * reach

    def likelihood_ratio(self, offset: float) -> Ends:
        def profile(x: float) -> float:
            return self._highest(np.array([offset, 0.0]), np.array([-x, 1.0]), self._peak.b)

        def at_its_sigma(x: float) -> float:
            return self._likelihood.at(offset - self._peak.b * x, self._peak.b)[0]

        ends = self._where_it_falls(
            at_its_sigma if self._is_fixed else profile, *self._standardised(offset)
        )
        return self._on_the_scale(*ends)

    def likelihood_ratio_sigma(self) -> Ends:
        def profile(u: float) -> float:
            return self._highest(np.array([0.0, math.exp(-u)]), np.array([1.0, 0.0]), self._peak.a)

        ends = self._where_it_falls(profile, -math.log(self._peak.b), self._deviation_of_log_sigma)
        lower, upper = (self._likelihood.spread * math.exp(end) for end in ends)
        return lower, upper

    @property
    def _deviation_of_log_sigma(self) -> float:
        return math.sqrt(self._covariance[1, 1]) / self._peak.b

    def _standardised(self, offset: float) -> tuple[float, float]:
        """The figure x at which a + b·x is the offset, and its standard error."""
        x = (offset - self._peak.a) / self._peak.b
        gradient = np.array([1.0, x]) / self._peak.b
        return x, math.sqrt(gradient @ self._covariance @ gradient)

    def _on_the_scale(self, lower: float, upper: float) -> Ends:
        anchor, spread = self._likelihood.anchor, self._likelihood.spread
        return anchor + spread * lower, anchor + spread * upper

    def _highest(self, origin: Floats, direction: Floats, start: float) -> float:
        """The top of the log-likelihood along a line in (a, b), on which it is concave."""

        def point(step: float) -> Floats:
            return origin + direction * (start * math.exp(step) if direction[1] else start + step)

        def rise(step: float) -> float:
            slope = float(self._likelihood.at(*point(step))[1] @ direction)
            return -step if math.isnan(slope) else math.atan(slope)  # an overflow lies past the top

        with np.errstate(all="ignore"):
            way = 1.0 if rise(0.0) > 0 else -1.0
            top = _first_root(rise, 0.0, way / 8) or 0.0
            return float(self._likelihood.at(*point(top))[0])

    def _where_it_falls(
        self, profile: Callable[[float], float], best: float, deviation: float
    ) -> Ends:
        level = self._peak.loglik - self._z**2 / 2
        lower, upper = (
            _first_root(partial(_above, profile, level), best, way * deviation / 2)
            for way in (-1, 1)
        )
        return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _above(profile: Callable[[float], float], level: float, x: float) -> float:
    return math.atan(profile(x) - level)


def _first_root(gap: Callable[[float], float], start: float, step: float) -> float | None:
    """The first change of sign from `start`, in steps that double; None if there is none."""
    near, is_positive = start, gap(start) > 0
    with suppress(OverflowError):
        for doubling in range(_DOUBLINGS):
            if (gap(far := start + step * 2**doubling) > 0) != is_positive:
                return root_between(gap, near, far, 1e-9)
            near = far
    return None
