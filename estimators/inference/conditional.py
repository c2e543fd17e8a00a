"""Conditional intervals (Lawless 1982): integrals of the likelihood against dμ dσ/σ.

Under failure-count censoring those for μ, σ and any life quantile are exact at every sample
size from two failures on. No random numbers are used. docs/methods.md has the algebra.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Literal

import numpy as np
from scipy import special

from estimators.errors import check_probability
from estimators.fitting.likelihood import Likelihood
from estimators.fitting.maximum_likelihood import fit_at, maximise
from estimators.inference.grid import Grid, grid_around
from estimators.inference.grid_survivors import Survivors
from estimators.inference.nodes import Asked, Curves
from estimators.model.families import SigmaPrior, family_named
from estimators.model.sample import Sample
from estimators.model.standard_laws import life_offset
from estimators.numerics import Floats
from estimators.numerics.cdf_inversion import guess_in_mixture, invert, usable
from estimators.numerics.tabulated_cdf import LineCdf

HIGHEST_CONFIDENCE = 0.9999

Figure = Literal["b10", "median", "mean"]
FRACTIONS = {"b10": 0.1, "median": 0.5}

Offset = float | Callable[[Floats], Floats]
"""g, where the figure of interest is μ + σ·g: a number, or a function of σ."""

Question = tuple[Offset, float]
"""A figure, and the weight that is to lie below its bound."""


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
    """What one sample says of life under one family. Build it once and ask it many questions.

    Args:
        sample: the lot's data.
        distribution: normal, lognormal, weibull or exponential.
        sigma: a known σ (1/β for the Weibull), or a prior for it.

    Building raises Unavailable if there is no fit; asking does if there are too few failures.
    """

    weak_probability = 0.0

    def __init__(
        self,
        sample: Sample,
        distribution: str = "normal",
        *,
        sigma: float | SigmaPrior | None = None,
    ) -> None:
        self.sample, self.family = sample, family_named(distribution)
        if sigma is not None:
            given = sigma if isinstance(sigma, SigmaPrior) else float(sigma)
            self.family = replace(self.family, given=given)
        self.likelihood = Likelihood(sample, self.family)
        self._peak = maximise(self.likelihood)
        self.fit = fit_at(self._peak, self.likelihood, sample)
        self.failures_used = int(self.likelihood.failed)
        self._solved: dict[Question, float] = {}
        self._usual_at: dict[float, dict[str, list[Question]]] = {}
        if self.likelihood.prior:  # the best μ at the σ that prior and data settle on
            self.fit = Conditional(sample, distribution, sigma=self.sigma_quantile(0.5)).fit

    @cached_property
    def grid(self) -> Grid:
        self.likelihood.shorten_around(self._peak.a, self._peak.b)
        return grid_around(self._peak, self.likelihood)

    @cached_property
    def survivors(self) -> Survivors:
        return Survivors(self.grid, self.family.to_scale(self.sample.clock))

    @property
    def log_mass(self) -> float:
        return self.grid.log_mass

    def given(self, sample: Sample) -> Conditional:
        return Conditional(sample, self.family.name, sigma=self.family.given)

    def mu(self, confidence: float = 0.9) -> Estimate:
        lower, upper = self._bounds(self._usual(confidence)["mu"], confidence)
        return Estimate(self.fit.mu, usable(lower), usable(upper))

    def sigma(self, confidence: float = 0.9) -> Estimate:
        tail = tail_of(confidence)
        return Estimate(self.fit.sigma, self.sigma_quantile(tail), self.sigma_quantile(1 - tail))

    def sigma_quantile(self, probability: float) -> float:
        if self.family.known_sigma:
            return self.family.known_sigma
        first, second = self.grid.u[:2].tolist()
        row = self._over_rows.position_of(probability)
        return self.likelihood.spread * math.exp(first + row * (second - first))

    @cached_property
    def _over_rows(self) -> LineCdf:
        return LineCdf(self.grid.row_weights)

    def fitted_life(self, fraction: float) -> float:
        return self.fit.life(fraction)

    @property
    def fitted_mean(self) -> float:
        return self.fit.mean

    @property
    def leading(self) -> Conditional:
        """The model with the most weight, as in an `Average`: here this one."""
        return self

    @property
    def weights(self) -> dict[Conditional, float]:
        """Each model's weight, as in an `Average`: here this one has it all."""
        return {self: 1.0}

    @property
    def parts(self) -> dict[str | None, Conditional]:
        """The model of each failure mode: here just this one, for all the failures pooled."""
        return {None: self}

    @property
    def without_weak_fraction(self) -> Conditional:
        return self

    def in_family(self, name: str) -> Conditional:
        return self

    @property
    def nodes(self) -> tuple[Floats, Floats, Floats, None]:
        """Each node's a, b and weight. No node has a weak fraction."""
        grid = self.grid
        return grid.a.ravel(), grid.b.repeat(grid.a.shape[1]), grid.weights.ravel(), None

    def fraction_failed(self, time: float) -> float:
        return self.fit.fraction_failed(time)

    def failed_at(self, x: Floats) -> Floats:
        """The fitted fraction failed, at standardised times."""
        y = self.likelihood.anchor + self.likelihood.spread * x
        return np.asarray(self.family.law.cdf((y - self.fit.mu) / self.fit.sigma))

    def curves(self, asked: Sequence[Asked]) -> Curves:
        questions = [(self._offset_of(*question), question[1]) for question in asked]
        g, centres = _in_rows(grid := self.grid, questions)
        finer = grid.resolving(_jump(grid, centres, min(min(p, 1 - p) for _, p in asked)))
        return _curves(
            finer, questions, *((g, centres) if finer is grid else _in_rows(finer, questions))
        )

    def _offset_of(self, figure: float | str, probability: float) -> Offset:
        if figure == "mean":
            return self._of_mean()[probability > 0.5]
        return 0.0 if isinstance(figure, str) else self._life_offset(figure)

    def life(self, fraction: float, confidence: float = 0.9) -> Estimate:
        """The age by which `fraction` of the units fail; B10 is life(0.1)."""
        tail = tail_of(confidence)
        return Estimate(self.fit.life(fraction), *self.life_bounds(fraction, (tail, 1 - tail)))

    def figure(self, name: Figure, confidence: float = 0.9) -> Estimate:
        estimate = self.fit.mean if name == "mean" else self.fit.life(FRACTIONS[name])
        bounds = self._bounds(self._usual(confidence)[name], confidence)
        return Estimate(estimate, *self._times(bounds))

    def mean_life(self, confidence: float = 0.9) -> Estimate:
        return self.figure("mean", confidence)

    def life_bound(self, fraction: float, probability: float) -> float:
        """The age that the life quantile is below with this weight: a one-sided bound."""
        return self.life_bounds(fraction, (probability,))[0]

    def life_bounds(
        self, fraction: float, probabilities: Sequence[float], *, beside: float | None = None
    ) -> list[float]:
        """Several one-sided bounds, for about the cost of one.

        If `mu` or `figure` is to follow, give its confidence as `beside`: one pass solves all.
        """
        for probability in probabilities:
            check_probability("probability", probability)
        offset = self._life_offset(fraction)
        questions = [(offset, probability) for probability in probabilities]
        return self._times(self._bounds(questions, beside))

    def probability_life_exceeds(self, fraction: float, life: float) -> float:
        """The one-look confidence that at most `fraction` fail by age `life`."""
        g, grid = self._life_offset(fraction), self.grid
        grid = grid.resolving(_jump(grid, (g - grid.row_means) / grid.b, 1e-3))
        x = self.likelihood.standardise(self.family.to_scale(life))
        chance = float(grid.row_cdf.total_up_to((g - grid.b * x - grid.a[:, 0]) / grid.step))
        return min(max(chance, 0.0), 1.0)

    def _life_offset(self, fraction: float) -> float:
        check_probability("fraction", fraction)
        return life_offset(self.family.law, fraction)

    def _times(self, bounds: list[float]) -> list[float]:
        return [self.family.to_time(usable(bound)) for bound in bounds]

    def _usual(self, confidence: float) -> dict[str, list[Question]]:
        """The two ends for μ and each named life. All cost little more than one alone."""
        if confidence not in self._usual_at:
            tail, law = tail_of(confidence), self.family.law
            offsets = {"mu": (0.0, 0.0), "mean": self._of_mean()}
            for name, fraction in FRACTIONS.items():
                offsets[name] = life_offset(law, fraction), life_offset(law, fraction)
            self._usual_at[confidence] = {
                name: [(lower, tail), (upper, 1 - tail)] for name, (lower, upper) in offsets.items()
            }
        return self._usual_at[confidence]

    def _of_mean(self) -> tuple[Offset, Offset]:
        """The offsets g for the lower bound on mean life, and for the upper."""
        if self.family.sigma_is_one or not self.family.on_log_time:
            return 0.0, 0.0
        law = self.family.law  # through `self`, the kept offset would tie the grid into a cycle

        def offset(sigma: Floats) -> Floats:
            return law.log_mean_exp(sigma) / sigma

        if self.family.name != "weibull" or self.family.known_sigma:
            return offset, offset
        # log Γ(1 + σ) curves upward on both sides of the usual σ, which would put the lower bound
        # above the truth in 7% of small lots and not 5%. Its tangent at a low σ mends that.
        at = self.sigma_quantile(0.2)
        height, slope = math.lgamma(1 + at), float(special.psi(1 + at))
        return lambda sigma: slope + (height - slope * at) / sigma, offset

    def _bounds(self, questions: Sequence[Question], beside: float | None = None) -> list[float]:
        """The bounds on the scale of μ, with NaN for one that is beyond any usable range."""
        if new := [question for question in questions if question not in self._solved]:
            new += chain.from_iterable(self._usual(beside).values()) if beside else ()
            new = [question for question in dict.fromkeys(new) if question not in self._solved]
            self._solved.update(zip(new, _solve(self.grid, new), strict=True))
        anchor, spread = self.likelihood.anchor, self.likelihood.spread
        return [anchor + spread * self._solved[question] for question in questions]


def _solve(grid: Grid, questions: Sequence[Question]) -> list[float]:
    """The standardised bounds: together if the grid resolves them all, else each on its own."""
    g, centres = _in_rows(grid, questions)
    tails = [min(probability, 1 - probability) for _, probability in questions]
    if _jump(grid, centres, min(tails)) <= 1:
        return _quantiles(grid, questions, g, centres)
    by_grid: dict[Grid, list[Question]] = {}
    for question, own, tail in zip(questions, centres, tails, strict=True):
        by_grid.setdefault(grid.resolving(_jump(grid, own, tail)), []).append(question)
    found: dict[Question, float] = {}
    for finer, group in by_grid.items():
        found.update(zip(group, _quantiles(finer, group, *_in_rows(finer, group)), strict=True))
    return [found[question] for question in questions]


def _in_rows(grid: Grid, questions: Sequence[Question]) -> tuple[Floats, Floats]:
    """For each question and row: g, and the mean of the standardised figure x = (g − a)/b."""
    g, sigma = np.empty((len(questions), grid.b.size)), grid.likelihood.spread / grid.b
    for index, (offset, _) in enumerate(questions):
        g[index] = offset(sigma) if callable(offset) else offset
    return g, (g - grid.row_means) / grid.b


def _jump(grid: Grid, centres: Floats, tail: float) -> float:
    """A figure's largest move from one row to the next, in its scatter within a row."""
    moves = np.abs(centres[..., 1:] - centres[..., :-1]) * (grid.b / grid.row_deviations)[:-1]
    return float(moves[..., grid.shares.gaps_that_matter(tail)].max(initial=0.0))


def _quantiles(
    grid: Grid, questions: Sequence[Question], g: Floats, centres: Floats
) -> list[float]:
    cdfs, _, guesses = _curves(grid, questions, g, centres)
    return invert(cdfs, guesses)


def _curves(grid: Grid, questions: Sequence[Question], g: Floats, centres: Floats) -> Curves:
    guesses, scatter = [], grid.row_deviations / grid.b
    for index, (_, probability) in enumerate(questions):
        middle, one, other = grid.shares.indices_around(probability)
        z, centre = float(special.ndtri(probability)), centres.item
        row = one if (centre(index, one) > centre(index, other)) == (z > 0) else other
        start = guess_in_mixture(z, centre(index, middle), centre(index, row), scatter.item(row))
        guesses.append((probability, *start))
    at_zero, slope = (g - grid.a[:, 0]) / grid.step, grid.b / grid.step

    def cdfs(x: Floats, owners: list[int]) -> Floats:
        return 1 - grid.row_cdf.total_up_to(at_zero.take(owners, axis=0) - x[:, None] * slope)

    return Curves(cdfs, [1.0] * len(guesses), guesses)
