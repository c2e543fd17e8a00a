"""Several failure modes, taken as independent: each has a model of its own, and hazards add.

A mode is fitted with the others' failures as removals. Those with no fit of their own, such as
a mode seen once, are pooled in one more part, so that no failure goes missing from a forecast.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from estimators.errors import Unavailable, check_probability
from estimators.inference.average import Average, weigh
from estimators.inference.conditional import FRACTIONS, Conditional, Estimate, Figure, tail_of
from estimators.inference.scenarios import Draws, Scenarios, node_sets
from estimators.model.assumptions import AUTO, Assumptions
from estimators.model.families import SigmaPrior
from estimators.model.sample import Counts, Sample
from estimators.numerics import Floats

MOST_MODES = 8
"""Rarer ones are pooled."""
_ANY_SHAPE = SigmaPrior(1 / 1.5, 0.7)  # nine in ten between Weibull shapes of 0.5 and 4.7
_SCENARIOS, _SCENARIOS_FOR_THE_MEAN = 2048, 512
_STANDARD_AGES = np.linspace(-22, 3.5, 256)
_LEGENDRE = np.polynomial.legendre.leggauss(24)

OneMode = Conditional | Average


def weigh_modes(
    sample: Sample, assumptions: Assumptions | None = None, apart: Collection[str] = ()
) -> OneMode | CompetingModes:
    """As `weigh`, but by mode where there are several.

    The modes kept `apart`, such as faults of the fixture, take no given shape, and no share of the
    failures that have no mode.
    """
    assumptions = assumptions or Assumptions()
    if sample.labels and len(parts := _parts(sample, assumptions, apart)) > 1:
        return CompetingModes(sample, assumptions, parts)
    return weigh(sample, assumptions)


def weigh_one_mode(sample: Sample, assumptions: Assumptions) -> OneMode:
    """With no weak fraction. Raises Unavailable unless it gives intervals."""
    is_auto = assumptions.distribution == AUTO
    model = Average(sample, weak_fraction=False) if is_auto else weigh(sample, assumptions)
    _ = model.log_mass
    return model


def assumed_of(mode: str | None, assumptions: Assumptions, apart: Collection[str]) -> Assumptions:
    return Assumptions(assumptions.distribution) if mode in apart else assumptions


def shares_out_the_unnamed(sample: Sample, apart: Collection[str] = ()) -> bool:
    """A minority with no mode awaits analysis. A majority is the usual failure, left unnamed."""
    totals = sample.failures_by_mode()
    unnamed = sample.failed - sum(totals.values())
    return 0 < unnamed <= sum(count for mode, count in totals.items() if mode not in apart)


def _parts(
    sample: Sample, assumptions: Assumptions, apart: Collection[str]
) -> dict[str | None, OneMode]:
    """By mode, with None for the pooled rest; empty if one model will do."""
    working = sample.without_dead_on_arrival()
    totals, shares_out = working.failures_by_mode(), shares_out_the_unnamed(working, apart)
    unnamed = working.counts - working.counts_of(totals)
    if len(totals) + (unnamed.any() and not shares_out) < 2:
        return {}
    counts: dict[str | None, Counts] = {}
    parts: dict[str | None, OneMode] = {}

    def weighed(mode: str | None, own: Counts) -> OneMode:
        given = assumed_of(mode, assumptions, apart)
        return (weigh_one_mode if mode else _weigh_the_rest)(working.keeping(own), given)

    for name in list(totals)[:MOST_MODES]:
        with suppress(Unavailable):
            if (own := working.counts_of({name})).sum() > 1:
                parts[name], counts[name] = weighed(name, own), own
    if not parts:
        return {}
    rest = working.counts - sum(counts.values()) - unnamed * shares_out
    if rest.any():
        parts[None], counts[None] = weighed(None, rest), rest
    takers = {mode: part for mode, part in parts.items() if mode not in apart}
    if shares_out and takers:
        for mode, share in _shared_out(working, unnamed, takers).items():
            parts[mode] = weighed(mode, counts[mode] + share) if share.any() else parts[mode]
    return parts


def _weigh_the_rest(sample: Sample, assumptions: Assumptions) -> OneMode:
    if sample.failed > 2 or assumptions.sigma or assumptions.distribution == "exponential":
        with suppress(Unavailable):
            return weigh_one_mode(sample, assumptions)
    return Conditional(sample, "weibull", sigma=_ANY_SHAPE)


def _shared_out(
    sample: Sample, unnamed: Counts, parts: Mapping[str | None, OneMode]
) -> dict[str | None, Counts]:
    """In proportion to the modes' hazards at each age, with the rounding carried forward."""
    (entries,) = unnamed.nonzero()
    ends = sample.failures[entries]
    starts = np.minimum(sample.last_ok[entries], 0.99 * ends)
    rates = np.array([_hazard(part, ends) - _hazard(part, starts) for part in parts.values()])
    rates = np.maximum(rates, 1e-300)
    shares, owed = np.zeros((len(parts), unnamed.size), np.int64), np.zeros(len(parts))
    for entry, chances in zip(entries, (rates / rates.sum(axis=0)).T, strict=True):
        owed += unnamed[entry] * chances
        given = np.floor(unnamed[entry] * chances).astype(np.int64)
        given[np.argsort(given - owed, kind="stable")[: unnamed[entry] - given.sum()]] += 1
        shares[:, entry] = given
        owed -= given
    return dict(zip(parts, shares, strict=True))


def _hazard(model: OneMode, ages: Floats) -> Floats:
    """Cumulative, along the fitted curve."""
    leading = model.leading
    y = np.log(np.maximum(ages, 1e-300)) if leading.family.on_log_time else ages
    return -np.log1p(-np.minimum(model.failed_at(leading.likelihood.standardise(y)), 1 - 1e-16))


class CompetingModes:
    """It answers as `Conditional` does. Estimates come from the fits, and bounds from scenarios."""

    def __init__(
        self, sample: Sample, assumptions: Assumptions, parts: Mapping[str | None, OneMode]
    ) -> None:
        self.sample, self.assumptions, self.parts = sample, assumptions, parts
        self.failures_used = sum(part.failures_used for part in parts.values())
        self._lives: dict[float, Floats] = {}

    @property
    def log_mass(self) -> float:
        return sum(part.log_mass for part in self.parts.values())

    def without(self, mode: str) -> CompetingModes:
        """The life that the units would have if this mode were designed out."""
        parts = {name: part for name, part in self.parts.items() if name != mode}
        return CompetingModes(self.sample, self.assumptions, parts)

    def in_family(self, name: str) -> CompetingModes:
        """Under `auto`, with every mode in this one of its families."""
        parts = dict(self.parts)
        for mode, part in parts.items():
            if isinstance(part, Average):
                parts[mode] = next(plain for plain in part.plain if plain.family.name == name)
        return CompetingModes(self.sample, Assumptions(name), parts)

    def scenarios(self, count: int) -> Scenarios:
        parts = enumerate(self.parts.values())
        return Scenarios([Draws.of(node_sets(part), count, stream) for stream, part in parts])

    @cached_property
    def _scenarios(self) -> Scenarios:
        return self.scenarios(_SCENARIOS)

    def fraction_failed(self, time: float) -> float:
        return -math.expm1(-sum(_hazard(p, np.array([time])).item() for p in self.parts.values()))

    @cached_property
    def _curve(self) -> tuple[Floats, Floats]:
        """Log ages, and the log of the fitted hazard there. It is close to straight."""
        ages = np.unique([p.leading.fit.times_at(_STANDARD_AGES) for p in self.parts.values()])
        ages = ages[ages > 0]
        hazard = np.sum([_hazard(part, ages) for part in self.parts.values()], axis=0)
        return np.log(ages), np.log(np.maximum(hazard, 1e-300))

    def fitted_life(self, fraction: float) -> float:
        check_probability("fraction", fraction)
        ages, hazards = self._curve
        return math.exp(np.interp(math.log(-math.log1p(-fraction)), hazards, ages))

    @cached_property
    def fitted_mean(self) -> float:
        ages, hazards = self._curve
        return math.exp(ages[0]) + float(np.trapezoid(np.exp(ages - np.exp(hazards)), ages))

    def life(self, fraction: float, confidence: float = 0.9) -> Estimate:
        tail = tail_of(confidence)
        return Estimate(self.fitted_life(fraction), *self.life_bounds(fraction, (tail, 1 - tail)))

    def life_bounds(self, fraction: float, probabilities: Sequence[float]) -> list[float]:
        check_probability("fraction", fraction)
        if fraction not in self._lives:
            added = np.array([-math.log1p(-fraction)])
            self._lives[fraction] = self._scenarios.waits(np.zeros(1), added)[:, 0]
        return _bounds(self._lives[fraction], probabilities)

    def figure(self, name: Figure, confidence: float = 0.9) -> Estimate:
        if name != "mean":
            return self.life(FRACTIONS[name], confidence)
        tail = tail_of(confidence)
        some = self._scenarios.first(max(_SCENARIOS_FOR_THE_MEAN, round(20 / tail)))
        return Estimate(self.fitted_mean, *_bounds(_means(some), (tail, 1 - tail)))

    def probability_life_exceeds(self, fraction: float, life: float) -> float:
        """It never reaches 0 or 1, which so many scenarios cannot show."""
        lasting = int((self._scenarios.hazard(np.array([life])) <= -math.log1p(-fraction)).sum())
        return (lasting + 0.5) / (_SCENARIOS + 1)


def _bounds(values: Floats, probabilities: Sequence[float]) -> list[float]:
    if min(min(p, 1 - p) for p in probabilities) * values.size < 1:
        raise Unavailable("with several modes, bounds do not reach so high a confidence")
    return np.quantile(values, probabilities).tolist()


def _means(scenarios: Scenarios) -> Floats:
    """The area under each survival curve, by Gauss's rule on log time."""
    ends = np.min([mode.age_at(np.array([1e-4, 16.0])) for mode in scenarios.modes], axis=0)
    high = np.log(np.maximum(ends[:, 1:], 1e-280))
    low = np.log(np.maximum(ends[:, :1], np.exp(high - 25)))
    nodes, weights = _LEGENDRE
    ages = np.exp(low + (high - low) * (nodes + 1) / 2)
    area = (ages * np.exp(-scenarios.hazard(ages))) @ weights
    return np.exp(low[:, 0]) + area * (high - low)[:, 0] / 2


def scenarios_of(model: OneMode | CompetingModes, count: int = 1024) -> Scenarios:
    if isinstance(model, CompetingModes):
        return model.scenarios(count)
    return Scenarios([Draws.of(node_sets(model), count)])
