"""Conditional intervals (Lawless 1982): integrals of the likelihood against dμ dσ/σ.

Under failure-count censoring those for μ, σ and any life quantile are exact at every sample
size from two failures on. No random numbers are used.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import special

from estimators.errors import check_probability
from estimators.families import family_named
from estimators.grid import Grid, grid_around
from estimators.likelihood import Likelihood
from estimators.mle import fit_at, maximise
from estimators.quadrature import RowCdf, invert
from estimators.sample import Floats, Sample
from estimators.standard import standard_quantile

HIGHEST_CONFIDENCE = 0.9999

Figure = Literal["b10", "median", "mean"]
FRACTIONS = {"b10": 0.1, "median": 0.5}

Offset = Callable[[Floats], Any]
"""g, where the figure of interest is μ + σ·g(σ)."""


@dataclass(frozen=True)
class Estimate:
    """A maximum-likelihood estimate with its two-sided interval."""

    estimate: float
    lower: float
    upper: float


def tail_of(confidence: float) -> float:
    """The probability beyond each end of a two-sided interval."""
    check_probability("confidence", confidence)
    if confidence > HIGHEST_CONFIDENCE:
        raise ValueError(f"confidence is {confidence}; the most supported is {HIGHEST_CONFIDENCE}")
    return (1 - confidence) / 2


class Conditional:
    """One sample under one family. Build it once and ask it many questions.

    Building raises Unavailable if there is no fit; asking does if there are too few failures.
    """

    def __init__(self, sample: Sample, distribution: str = "normal") -> None:
        self.sample, self.family = sample, family_named(distribution)
        self.likelihood = Likelihood(sample, self.family)
        self._peak = maximise(self.likelihood)
        self.fit = fit_at(self._peak, self.likelihood, sample)
        self._refined: dict[int, Grid] = {}
        self._at_the_clock: dict[Grid, tuple[Floats, Floats, Floats, Floats]] = {}

    @cached_property
    def grid(self) -> Grid:
        return grid_around(self._peak, self.likelihood)

    def grid_resolving(self, jumps: Floats, weights: Floats, tail: float) -> Grid:
        """A grid fine enough for a figure that moves by `jumps` between neighbouring nodes.

        A jump is measured in the figure's own scatter at one node. Above 1, a sum over nodes
        would see a staircase. Only nodes that can matter to a tail of the given size count.
        """
        if jumps.max(initial=0.0) <= 1:
            return self.grid
        below = weights.cumsum()[:-1]
        matter = (below > tail / 10) & (below < 1 - tail / 10)
        worst = float(jumps[matter].max(initial=0.0))
        if worst <= 1:
            return self.grid
        factor = min(2 ** math.ceil(math.log2(min(1e6, worst))), self.grid.most_refinement)
        if factor not in self._refined:
            self._refined[factor] = self.grid.refined(factor)
        return self._refined[factor]

    def at_the_clock(self, grid: Grid) -> tuple[Floats, Floats, Floats, Floats]:
        """Weight, b, standardised clock and hazard so far, at the nodes that carry any weight."""
        if grid not in self._at_the_clock:
            # A plain sum needs half the columns that a running integral does.
            stride = 2 if grid.b.size > 1 else 1
            weights = grid.weights[:, ::stride]
            heavy = weights > 1e-8 / weights.size
            b = grid.b.repeat(heavy.sum(axis=1))
            clock = self.likelihood.standardise(self.family.to_scale(self.sample.clock))
            z = grid.a[:, ::stride][heavy] + b * clock
            self._at_the_clock[grid] = (
                weights[heavy] / weights.sum(),
                b,
                z,
                self.family.law.cumulative_hazard(z),
            )
        return self._at_the_clock[grid]

    def mu(self, confidence: float = 0.9) -> Estimate:
        return Estimate(self.fit.mu, *self._interval(lambda _: 0.0, confidence))

    def sigma(self, confidence: float = 0.9) -> Estimate:
        tail = tail_of(confidence)
        if self.family.sigma_is_one:
            return Estimate(1.0, 1.0, 1.0)
        return Estimate(self.fit.sigma, self.sigma_quantile(tail), self.sigma_quantile(1 - tail))

    def sigma_quantile(self, probability: float) -> float:
        if self.family.sigma_is_one:
            return 1.0
        u, (cdf, below) = self.grid.u, self._over_rows
        start = float(np.interp(probability, below, np.arange(u.size) + 0.5))
        step = 0.25 / float(self.grid.row_weights.max())
        row = invert(lambda at: cdf.total_up_to(np.array([at])), probability, start, step)
        return self.likelihood.spread * math.exp(u[0] + row * (u[1] - u[0]))

    @cached_property
    def _over_rows(self) -> tuple[RowCdf, Floats]:
        return RowCdf(np.log(self.grid.row_weights)[None, :]), self.grid.row_weights.cumsum()

    def life(self, fraction: float, confidence: float = 0.9) -> Estimate:
        """The age by which `fraction` of the units fail; B10 is life(0.1)."""
        bounds = self._interval(self._life_offset(fraction), confidence)
        return Estimate(self.fit.life(fraction), *map(self.family.to_time, bounds))

    def figure(self, name: Figure, confidence: float = 0.9) -> Estimate:
        if name == "mean":
            return self.mean_life(confidence)
        return self.life(FRACTIONS[name], confidence)

    def mean_life(self, confidence: float = 0.9) -> Estimate:
        def offset(sigma: Floats) -> Any:
            return self.family.law.log_mean_exp(sigma) / sigma if self.family.on_log_time else 0.0

        if self.family.name != "weibull":
            bounds = self._interval(offset, confidence)
            return Estimate(self.fit.mean, *map(self.family.to_time, bounds))
        # log Γ(1 + σ) curves upward on both sides of the usual σ, which would put the lower bound
        # above the truth in 7% of small lots and not 5%. Its tangent at a low σ mends that.
        tail, at = tail_of(confidence), self.sigma_quantile(0.2)
        height, slope = special.gammaln(1 + at), special.psi(1 + at)
        (lower,) = self._quantiles(lambda s: (height + slope * (s - at)) / s, (tail,), tail)
        (upper,) = self._quantiles(offset, (1 - tail,), tail)
        return Estimate(self.fit.mean, *map(self.family.to_time, (lower, upper)))

    def life_bound(self, fraction: float, probability: float) -> float:
        """The age that the life quantile is below with this weight: a one-sided bound."""
        check_probability("probability", probability)
        tail = min(probability, 1 - probability)
        return self.family.to_time(
            self._quantiles(self._life_offset(fraction), (probability,), tail)[0]
        )

    def probability_life_exceeds(self, fraction: float, life: float) -> float:
        """The one-look confidence that at most `fraction` fail by age `life`."""
        cdf, *_ = self._cdf(self._life_offset(fraction), 1e-3)
        return min(max(1 - cdf(self.likelihood.standardise(self.family.to_scale(life))), 0.0), 1.0)

    def _life_offset(self, fraction: float) -> Offset:
        check_probability("fraction", fraction)
        return lambda _: standard_quantile(self.family.law, fraction)

    def _interval(self, offset: Offset, confidence: float) -> tuple[float, float]:
        tail = tail_of(confidence)
        lower, upper = self._quantiles(offset, (tail, 1 - tail), tail)
        return lower, upper

    def _cdf(self, offset: Offset, tail: float) -> tuple[Callable[[float], float], Grid, Floats]:
        """Of the standardised figure x = (g − a)/b, with its grid and its mean in each row."""
        grid = self.grid
        g = offset(self.likelihood.spread / grid.b)
        centre = (g - grid.row_moments[0]) / grid.b
        jumps = np.abs(centre[1:] - centre[:-1]) * grid.b[:-1] / grid.row_moments[1][:-1]
        if (finer := self.grid_resolving(jumps, grid.row_weights, tail)) is not grid:
            grid, g = finer, offset(self.likelihood.spread / finer.b)
            centre = (g - grid.row_moments[0]) / grid.b
        return grid.probability_above_line(g), grid, centre

    def _quantiles(
        self, offset: Offset, probabilities: tuple[float, ...], tail: float
    ) -> list[float]:
        cdf, grid, centre = self._cdf(offset, tail)
        scatter, order = grid.row_moments[1] / grid.b, centre.argsort()
        below = grid.row_weights[order].cumsum()

        def row_at(probability: float) -> int:
            return int(order[min(int(below.searchsorted(probability)), order.size - 1)])

        found, middle = [], float(centre[row_at(0.5)])
        for probability in probabilities:
            # The spread between rows and the scatter within one add as variances do.
            row, z = row_at(probability), float(special.ndtri(probability))
            reach = math.hypot(centre[row] - middle, z * scatter[row])
            step = max(reach / max(abs(z), 1.0), float(scatter[row]))
            x = invert(cdf, probability, middle + math.copysign(reach, z), step)
            found.append(self.likelihood.anchor + self.likelihood.spread * x)
        return found
