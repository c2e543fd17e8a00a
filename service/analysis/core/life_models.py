"""What is asked of a life model, and the model that rests on a lot's own failures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Protocol

from estimators import (
    Assumptions,
    Estimate,
    LifeModel,
    Sample,
    reliability,
    scenarios_of,
    shortest_lives,
)
from estimators.decisions.verdicts import Evidence
from estimators.inference.competing_modes import OneMode
from estimators.inference.conditional import FRACTIONS, Figure
from estimators.inference.scenarios import LifeScenarios
from service.analysis.core.fits import Fits
from service.analysis.core.path_scenarios import PathScenarios


class LifeFigures(Protocol):
    """How long the units live. A `fraction` of None stands for the mean life.

    Each method raises Unavailable, with the reason, while the data do not allow its answer.
    """

    @property
    def shortest_lives(self) -> Sequence[LifeModel]:
        """The lives that bound the truth from below, while that is all that can be shown."""
        return ()

    def fraction_failed(self, age: float) -> float: ...

    def fitted_life(self, fraction: float | None) -> float:
        """The estimate of `life`, which may stand where its interval does not."""

    def life(self, fraction: float | None) -> Estimate: ...

    def reliability(self, age: float) -> Estimate: ...


class LotModel(LifeFigures, Protocol):
    """A lot's life model: its life figures, and what forecasts and verdicts start from."""

    borrowed_from: str | None = None
    """The study whose cells all inform the scenarios."""

    paths: PathScenarios | None = None
    """The scenarios of the units' paths, if the lot is measured and those can be fitted."""

    @property
    def nodes(self) -> OneMode | None:
        """The model as weighted nodes, if it has such; forecasts then need no scenarios."""
        return None

    def scenarios(self, count: int) -> LifeScenarios:
        """About so many equally likely lives."""

    def evidence(self, family: str) -> Evidence:
        """What a verdict rests on. Under auto, it has to agree in each of two families."""

    def in_words(self, data: str) -> str:
        """The subject of a verdict's sentence, from such `data` as "the 5 failures so far"."""


def bound_by_the_clock(
    sample: Sample, assumptions: Assumptions, confidence: float
) -> LifeModel | None:
    """With a known shape, the lower end of a two-sided interval by χ² on 2r + 2 degrees.

    A fit's own interval has 2r, which holds only for data that end at a failure.
    """
    if not assumptions.exact_shape:
        return None
    sample = sample.without_dead_on_arrival()
    return shortest_lives(sample, assumptions.with_its_shape, (1 + confidence) / 2)[0]


def no_longer_than(bound: LifeModel | None, life: Estimate, fraction: float | None) -> Estimate:
    if bound is None:
        return life
    return replace(life, lower=min(life.lower, bound.life(fraction) if fraction else bound.mean))


def no_higher_than(bound: LifeModel | None, surviving: Estimate, age: float) -> Estimate:
    if bound is None:
        return surviving
    return replace(surviving, lower=min(surviving.lower, 1 - bound.fraction_failed(age)))


class OwnFailures(LotModel):
    """The life model of a lot that has nothing to go by but its own failures and survivors."""

    def __init__(self, fits: Fits) -> None:
        self._fits, self._facts = fits, fits.facts
        self._confidence = fits.facts.plan.confidence

    @cached_property
    def shortest_lives(self) -> Sequence[LifeModel]:
        sample, assumptions = self._facts.lives, self._facts.assumptions.with_its_shape
        if sample.failed or not assumptions.sigma:
            return ()
        return shortest_lives(sample, assumptions, self._confidence)

    def fraction_failed(self, age: float) -> float:
        return self._fits.model.fraction_failed(age)

    def fitted_life(self, fraction: float | None) -> float:
        return self._fits.model.fitted_life(fraction) if fraction else self._fits.model.fitted_mean

    def life(self, fraction: float | None) -> Estimate:
        """B10 and the median are solved one way only, so that they agree to the last digit."""
        usual: tuple[Figure, ...] = ("b10", "median")
        name = next((name for name in usual if FRACTIONS[name] == fraction), None)
        if fraction and not name:
            found = self._fits.model.life(fraction, self._confidence)
        else:
            found = self._fits.model.figure(name or "mean", self._confidence)
        return no_longer_than(self._by_the_clock, found, fraction)

    def reliability(self, age: float) -> Estimate:
        found = reliability(self._fits.model, age, self._confidence)
        return no_higher_than(self._by_the_clock, found, age)

    @cached_property
    def _by_the_clock(self) -> LifeModel | None:
        facts = self._facts
        if facts.ends_on_a_failure:
            return None
        return bound_by_the_clock(facts.lives, facts.assumptions, self._confidence)

    @property
    def nodes(self) -> OneMode | None:
        return None if self._fits.by_mode else self._fits.pooled

    def scenarios(self, count: int) -> LifeScenarios:
        return scenarios_of(self._fits.model, count)

    def evidence(self, family: str) -> Evidence:
        return self._fits.in_family(family)

    def in_words(self, data: str) -> str:
        name = self._facts.assumptions.distribution
        fit = f"the {name.replace('weibull', 'Weibull')} fit"
        if name == "auto":
            fit = "each of the Weibull and lognormal fits"
        return f"{fit} to {data}{', mode by mode,' * self._fits.judged_by_mode}"
