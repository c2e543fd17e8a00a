"""Several models of one lot, each weighted by its prior share times its marginal likelihood.

`auto` averages the Weibull and the lognormal, with and without a weak fraction. A range for σ
averages a prior that trusts it with one that does not. The models of one average standardise
time alike, so their questions and answers are on one scale.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from estimators.errors import Unavailable, check_probability
from estimators.fitting.maximum_likelihood import Fit
from estimators.inference.average_survivors import AverageSurvivors
from estimators.inference.conditional import FRACTIONS, Conditional, Estimate, Figure, tail_of
from estimators.inference.nodes import Asked
from estimators.inference.weak_fraction import WeakFraction, stepwise
from estimators.model.assumptions import Assumptions
from estimators.model.families import SigmaPrior
from estimators.model.sample import Sample
from estimators.model.standard_laws import life_offset
from estimators.numerics import Floats
from estimators.numerics.cdf_inversion import invert, usable

_WEAK_PRIOR = 0.1
_DISTRUST, _DISTRUSTED_SPREAD = 0.05, 1.0
_NEGLIGIBLE = 1e-6

Part = Conditional | WeakFraction


class Weak(NamedTuple):
    """The chance that only some units can fail, and their share if so."""

    probability: float
    estimate: float
    lower: float
    upper: float


def weigh(sample: Sample, assumptions: Assumptions | None = None) -> Conditional | Average:
    """The model of a lot, to ask for life figures with intervals. Raises Unavailable with no fit.

    Args:
        sample: the lot's data.
        assumptions: the family and any known σ; by default auto.

    >>> from estimators import Sample, weigh
    >>> b10 = weigh(Sample([410, 620, 780, 905, 1010], units=20, clock=1100)).life(0.1)
    >>> round(b10.estimate, -1), round(b10.lower, -1), round(b10.upper, -1)
    (720.0, 290.0, 1060.0)
    """
    assumptions = assumptions or Assumptions()
    name, sigma = assumptions.distribution, assumptions.sigma
    if sigma is None:
        return Conditional(sample, name) if len(assumptions.families) == 1 else Average(sample)
    if sigma[1] < 1.001 * sigma[0]:
        return Conditional(sample, name, sigma=sigma[0])
    return Average(sample, assumptions)


def _plain(sample: Sample, assumptions: Assumptions) -> list[Conditional]:
    if assumptions.sigma is None:
        return [Conditional(sample, name) for name in assumptions.families]
    low, high = assumptions.sigma
    spread = math.log(high / low) / 2 / float(special.ndtri(0.95))
    return [
        Conditional(
            sample, assumptions.distribution, sigma=SigmaPrior(math.sqrt(low * high), width)
        )
        for width in (spread, math.hypot(spread, _DISTRUSTED_SPREAD))
    ]


class Average:
    """Several models of one lot that answer as a `Conditional`. `fit` is the heaviest family's.

    Args:
        sample: the lot's data.
        assumptions: auto, which is the default, or one family with a range for σ.
        weak_fraction: whether to allow that only some units can fail; never with a range for σ.
        plain: the models with no weak fraction, to spare building them again.
    """

    def __init__(
        self,
        sample: Sample,
        assumptions: Assumptions | None = None,
        *,
        weak_fraction: bool = True,
        plain: list[Conditional] | None = None,
    ) -> None:
        self.sample, self.assumptions = sample, assumptions or Assumptions()
        self.plain, has_range = plain or _plain(sample, self.assumptions), self.assumptions.sigma
        self._priors = [1 - _DISTRUST, _DISTRUST] if has_range else [1.0] * len(self.plain)
        self._with_weak = weak_fraction and not has_range
        self.failures_used = self.plain[0].failures_used
        self._likelihood = self.plain[0].likelihood
        self._solved: dict[Asked, float] = {}
        self._fitted: dict[float, float] = {}

    def given(self, sample: Sample) -> Average:
        return Average(sample, self.assumptions, weak_fraction=self._with_weak)

    @cached_property
    def without_weak_fraction(self) -> Average:
        if not self._with_weak:
            return self
        return Average(self.sample, self.assumptions, weak_fraction=False, plain=self.plain)

    @property
    def parts(self) -> dict[str | None, Average]:
        """The model of each failure mode: here just this one, for all the failures pooled."""
        return {None: self}

    def in_family(self, name: str) -> Conditional:
        """The model in this one of the averaged families, with no weak fraction."""
        return next(model for model in self.plain if model.family.name == name)

    @cached_property
    def _log_masses(self) -> dict[Part, float]:
        masses: dict[Part, float] = {
            model: model.log_mass + math.log(prior)
            for model, prior in zip(self.plain, self._priors, strict=True)
        }
        rivals = float(np.logaddexp.reduce(list(masses.values()))) - math.log(_WEAK_PRIOR)
        for model in self.plain if self._with_weak else ():
            with suppress(Unavailable):
                weak = WeakFraction(model, rivals)
                masses[weak] = weak.log_mass + math.log(_WEAK_PRIOR)
        return masses

    @cached_property
    def log_mass(self) -> float:
        return float(np.logaddexp.reduce(list(self._log_masses.values())))

    @cached_property
    def weights(self) -> dict[Part, float]:
        """Each model's weight; by its top likelihood while failures are too few to integrate."""
        try:
            logs = self._log_masses
        except Unavailable:
            logs = {model: model.fit.loglik for model in self.plain}
        top = max(logs.values())
        kept = {part: math.exp(log - top) for part, log in logs.items()}
        kept = {part: weight for part, weight in kept.items() if weight > _NEGLIGIBLE}
        return {part: weight / sum(kept.values()) for part, weight in kept.items()}

    def family_weights(self) -> dict[str, float]:
        return {
            name: sum(weight for part, weight in self.weights.items() if part.family.name == name)
            for name in self.assumptions.families
        }

    @cached_property
    def leading(self) -> Conditional:
        families = self.family_weights()
        return max(self.plain, key=lambda m: (families[m.family.name], self.weights.get(m, 0.0)))

    @property
    def fit(self) -> Fit:
        return self.leading.fit

    @cached_property
    def survivors(self) -> AverageSurvivors:
        return AverageSurvivors(self.leading, self.weights)

    @property
    def weak_probability(self) -> float:
        return min(
            sum(w for part, w in self.weights.items() if isinstance(part, WeakFraction)), 1.0
        )

    def weak_fraction(self, confidence: float = 0.9) -> Weak:
        parts = [part for part in self._log_masses if isinstance(part, WeakFraction)]
        if not parts:
            raise Unavailable("it takes failures at two different times to look for one")
        logs = np.array([part.log_mass for part in parts])
        shares = np.exp(logs - np.logaddexp.reduce(logs))
        sizes, below = stepwise(
            np.concatenate([part.p for part in parts]),
            np.concatenate([part.weights * s for part, s in zip(parts, shares, strict=True)]),
        )
        ends = np.interp([0.5, tail_of(confidence), 1 - tail_of(confidence)], below, sizes)
        return Weak(float(self.weak_probability), *ends.tolist())

    def fraction_failed(self, time: float) -> float:
        """The weighted mean of the models' fitted curves."""
        x = self._likelihood.standardise(self.plain[0].family.to_scale(time))
        return float(self.failed_at(np.array([max(x, -1e100)]))[0])

    def failed_at(self, x: Floats) -> Floats:
        """The fitted fraction failed, at standardised times."""
        return np.asarray(sum(w * part.failed_at(x) for part, w in self.weights.items()))

    def fitted_life(self, fraction: float) -> float:
        """The age at which `fraction_failed` reaches the fraction; infinite if it never does."""
        check_probability("fraction", fraction)
        if fraction not in self._fitted:
            fit, likelihood = self.leading.fit, self._likelihood
            ceiling = float(self.failed_at(np.array([1e100]))[0])
            wanted = {fraction, *FRACTIONS.values()} - self._fitted.keys()
            self._fitted |= dict.fromkeys(wanted, math.inf)
            reached = sorted(f for f in wanted if f < ceiling)
            starts = [fit.mu + fit.sigma * life_offset(likelihood.law, f) for f in reached]
            step = 0.2 * fit.sigma / likelihood.spread
            guesses = [
                (f, likelihood.standardise(y), step) for f, y in zip(reached, starts, strict=True)
            ]
            found = invert(lambda x, _: self.failed_at(x), guesses) if reached else []
            self._fitted.update(zip(reached, self._times(found), strict=True))
        return self._fitted[fraction]

    @cached_property
    def fitted_mean(self) -> float:
        """The fitted mean life; infinite if a weak fraction is more likely than not."""
        plain = {p: weight for p, weight in self.weights.items() if isinstance(p, Conditional)}
        family, total = self.leading.family, sum(plain.values())
        if total < 0.5:
            return math.inf
        return family.to_time(
            sum(w * family.to_scale(p.fit.mean) for p, w in plain.items()) / total
        )

    def life(self, fraction: float, confidence: float = 0.9) -> Estimate:
        tail = tail_of(confidence)
        return Estimate(self.fitted_life(fraction), *self.life_bounds(fraction, (tail, 1 - tail)))

    def figure(self, name: Figure, confidence: float = 0.9) -> Estimate:
        """B10, median or mean life with its interval. Solving all three costs little more."""
        figures: dict[str, float | str] = {**FRACTIONS, "mean": "mean"}
        ends = (tail := tail_of(confidence)), 1 - tail
        self._solve([(figure, end) for figure in figures.values() for end in ends])
        estimate = self.fitted_mean if name == "mean" else self.fitted_life(FRACTIONS[name])
        return Estimate(estimate, *self._times([self._solved[figures[name], end] for end in ends]))

    def mean_life(self, confidence: float = 0.9) -> Estimate:
        return self.figure("mean", confidence)

    def life_bounds(self, fraction: float, probabilities: Sequence[float]) -> list[float]:
        """One-sided bounds on the life at `fraction`; infinite where so many may never fail."""
        for value in (fraction, *probabilities):
            check_probability("fraction or probability", value)
        self._solve(asked := [(fraction, probability) for probability in probabilities])
        return self._times([self._solved[question] for question in asked])

    def probability_life_exceeds(self, fraction: float, life: float) -> float:
        x = np.array([self._likelihood.standardise(self.leading.family.to_scale(life))])
        below = self._mixed([(fraction, 1e-3)])[0](np.maximum(x, -1e100), [0])
        return min(max(1 - float(below[0]), 0.0), 1.0)

    def mu(self, confidence: float = 0.9) -> Estimate:
        """μ with its interval; under auto the heavier family's, since each has its own μ and σ."""
        if len(self.assumptions.families) > 1:
            return self.leading.mu(confidence)
        self._solve(asked := [("mu", tail_of(confidence)), ("mu", 1 - tail_of(confidence))])
        anchor, spread = self._likelihood.anchor, self._likelihood.spread
        ends = (anchor + spread * usable(self._solved[question]) for question in asked)
        return Estimate(self.leading.fit.mu, *ends)

    def sigma(self, confidence: float = 0.9) -> Estimate:
        if len(self.assumptions.families) > 1:
            return self.leading.sigma(confidence)
        u = np.unique(np.concatenate([model.grid.u for model in self.plain]))
        below = sum(
            self.weights.get(model, 0.0)
            * np.interp(u, *stepwise(model.grid.u, model.grid.row_weights))
            for model in self.plain
        )
        ends = np.interp([tail_of(confidence), 1 - tail_of(confidence)], below, u)
        return Estimate(self.leading.fit.sigma, *(self._likelihood.spread * np.exp(ends)).tolist())

    def _mixed(
        self, asked: Sequence[Asked]
    ) -> tuple[Callable[[Floats, list[int]], Floats], Floats, Floats]:
        """The figures' cdfs, the most that each reaches, and where to start looking."""
        curves = [(part.curves(asked), weight) for part, weight in self.weights.items()]
        ceilings = np.sum([np.multiply(weight, own.ceilings) for own, weight in curves], axis=0)
        guessing = [(own.guesses, weight) for own, weight in curves if own.guesses]
        guesses, weights = zip(
            *guessing or [(self.leading.curves(asked).guesses, 1.0)], strict=True
        )

        def cdfs(x: Floats, owners: list[int]) -> Floats:
            return np.asarray(sum(weight * own.cdfs(x, owners) for own, weight in curves))

        return cdfs, ceilings, np.average(guesses, axis=0, weights=weights)

    def _solve(self, asked: Sequence[Asked]) -> None:
        if not (asked := [question for question in asked if question not in self._solved]):
            return
        cdfs, ceilings, guesses = self._mixed(asked)
        finite = [i for i, (_, probability) in enumerate(asked) if probability < ceilings[i] - 1e-9]
        self._solved |= dict.fromkeys(asked, math.inf)
        if finite:
            starts = [(asked[i][1], guesses.item(i, 1), guesses.item(i, 2)) for i in finite]
            found = invert(lambda x, owners: cdfs(x, [finite[i] for i in owners]), starts)
            self._solved.update(zip([asked[i] for i in finite], found, strict=True))

    def _times(self, standardised: Sequence[float]) -> list[float]:
        family, likelihood = self.plain[0].family, self._likelihood
        return [
            family.to_time(likelihood.anchor + likelihood.spread * usable(x)) for x in standardised
        ]
