"""Several failure modes, taken as independent: each has a model of its own, and hazards add."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from estimators.errors import Unavailable, check_probability
from estimators.inference.average import Average
from estimators.inference.conditional import FRACTIONS, Conditional, Estimate, Figure, tail_of
from estimators.inference.scenarios import Draws, Scenarios, node_sets
from estimators.model.assumptions import Assumptions
from estimators.model.sample import Sample
from estimators.numerics import Floats

_SCENARIOS, _IN_A_TAIL = 4096, 50
_ALONG_A_FIT, _ALONG_A_TABLE = np.linspace(-22, 3.5, 256), np.arange(-5.0, 2.0, 0.75)
_FAR_OUT = np.array([0.5, 1.5, 4.0, 15.0, 150.0])
_LEGENDRE = np.polynomial.legendre.leggauss(20)

OneMode = Conditional | Average
Parts = Mapping[str | None, OneMode]
"""The model of each failure mode, with the key None for the failures that are pooled."""


def fitted_hazard(model: OneMode, ages: Floats) -> Floats:
    """The cumulative hazard at these ages, along the fitted curve."""
    leading = model.leading
    y = np.log(np.maximum(ages, 1e-300)) if leading.family.on_log_time else ages
    return -np.log1p(-np.minimum(model.failed_at(leading.likelihood.standardise(y)), 1 - 1e-16))


class _Table:
    """Each mode's cumulative hazard in each scenario, at ages that all the modes share.

    Its log is close to straight in log age, so few ages will do for any life of any set of modes.
    """

    def __init__(self, parts: Parts, scenarios: Scenarios) -> None:
        ages = np.unique([part.leading.fit.times_at(_ALONG_A_TABLE) for part in parts.values()])
        logs = np.log(ages[ages > 0])
        self._logs = np.clip(
            [*(logs[0] - _FAR_OUT[::-1]), *logs, *(logs[-1] + _FAR_OUT)], -700, 700
        )
        hazards = (draws.hazard(np.exp(self._logs)) for draws in scenarios.modes)
        self._hazards = dict(zip(parts, hazards, strict=True))

    def lives(self, modes: Parts, fraction: float) -> Floats:
        hazard, wanted = sum(self._hazards[mode] for mode in modes), -math.log1p(-fraction)
        assert isinstance(hazard, np.ndarray)
        above = np.clip((hazard < wanted).sum(axis=1), 1, self._logs.size - 1)
        rows = np.arange(above.size)
        low, high = (np.log(np.maximum(hazard[rows, at], 1e-300)) for at in (above - 1, above))
        share = np.clip((math.log(wanted) - low) / np.maximum(high - low, 1e-300), 0, 1)
        return np.exp(self._logs[above - 1] + share * np.diff(self._logs)[above - 1])


class CompetingModes:
    """The life of a lot with several failure modes, as `weigh_modes` builds it.

    Args:
        sample, assumptions: as for `weigh_modes`.
        parts: the model of each mode, with the key None for the failures that are pooled.

    Estimates come from the fits, and bounds from scenarios. For forecasts, use a `Future`.
    """

    weak_probability = 0.0

    def __init__(self, sample: Sample, assumptions: Assumptions, parts: Parts) -> None:
        self.sample, self.assumptions, self.parts = sample, assumptions, parts
        self.failures_used = sum(part.failures_used for part in parts.values())
        self._all_parts, self._tables = parts, dict[int, _Table]()
        self._drawn: dict[int, Scenarios] = {}

    @property
    def log_mass(self) -> float:
        return sum(part.log_mass for part in self.parts.values())

    def given(self, sample: Sample) -> OneMode | CompetingModes:
        from estimators.inference.mode_models import weigh_modes  # which builds this class

        return weigh_modes(sample, self.assumptions)

    def without(self, mode: str) -> CompetingModes:
        """The life that the units would have if this mode were designed out."""
        parts = {name: part for name, part in self.parts.items() if name != mode}
        rest = CompetingModes(self.sample, self.assumptions, parts)
        rest._all_parts, rest._tables = self._all_parts, self._tables
        return rest

    def in_family(self, name: str) -> CompetingModes:
        """The model with every mode in this one of the families that `auto` averages."""
        parts = {mode: part.in_family(name) for mode, part in self.parts.items()}
        return CompetingModes(self.sample, Assumptions(name), parts)

    def scenarios(self, count: int) -> Scenarios:
        if count not in self._drawn:
            self._drawn[count] = _scenarios(self.parts, count)
        return self._drawn[count]

    def fraction_failed(self, time: float) -> float:
        ages = np.array([time])
        return -math.expm1(-sum(fitted_hazard(part, ages).item() for part in self.parts.values()))

    @cached_property
    def _curve(self) -> tuple[Floats, Floats]:
        """Log ages, and the log of the fitted hazard there."""
        ages = np.unique([part.leading.fit.times_at(_ALONG_A_FIT) for part in self.parts.values()])
        ages = ages[ages > 0]
        hazard = np.sum([fitted_hazard(part, ages) for part in self.parts.values()], axis=0)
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
        count = _enough(min(min(p, 1 - p) for p in probabilities))
        if len(self._all_parts) == 1:
            (draws,) = self.scenarios(min(2 * count, _SCENARIOS)).modes
            return _quantiles(draws.age_at(np.array([-math.log1p(-fraction)])), probabilities)
        if count not in self._tables:
            self._tables[count] = _Table(self._all_parts, _scenarios(self._all_parts, count))
        return _quantiles(self._tables[count].lives(self.parts, fraction), probabilities)

    def figure(self, name: Figure, confidence: float = 0.9) -> Estimate:
        if name != "mean":
            return self.life(FRACTIONS[name], confidence)
        count = _enough(tail := tail_of(confidence))
        means = mean_lives(
            self.scenarios(min(2 * count, _SCENARIOS) if len(self.parts) == 1 else count // 2)
        )
        return Estimate(self.fitted_mean, *_quantiles(means, (tail, 1 - tail)))

    def probability_life_exceeds(self, fraction: float, life: float) -> float:
        """The confidence that at most `fraction` fail by `life`; scenarios never show 0 or 1."""
        hazards = self.scenarios(_SCENARIOS).hazard(np.array([life]))
        return (int((hazards <= -math.log1p(-fraction)).sum()) + 0.5) / (_SCENARIOS + 1)


def drawn_mu(model: OneMode, confidence: float = 0.9) -> Estimate:
    """μ as `model.mu` gives it, to about 1% of the interval, and far quicker with few failures."""
    tail, of_one_family = (
        tail_of(confidence),
        model if model.leading.family.given else model.leading,
    )
    draws = Draws.of(node_sets(of_one_family), max(_SCENARIOS // 2, _enough(tail)))
    return Estimate(model.fit.mu, *_quantiles(draws.mu, (tail, 1 - tail)))


def _scenarios(parts: Parts, count: int) -> Scenarios:
    streams = enumerate(parts.values())
    return Scenarios([Draws.of(node_sets(part), count, stream) for stream, part in streams])


def _enough(tail: float) -> int:
    if tail * _SCENARIOS < 2:
        raise Unavailable("with several modes, bounds do not reach so high a confidence")
    return min(round(_IN_A_TAIL / tail), _SCENARIOS)


def _quantiles(values: Floats, probabilities: Sequence[float]) -> list[float]:
    return np.sort(values.ravel())[(np.array(probabilities) * values.size).astype(int)].tolist()


def mean_lives(scenarios: Scenarios) -> Floats:
    """Each scenario's mean life; with several modes, by Gauss's rule on log time."""
    if len(scenarios.modes) == 1:
        return scenarios.modes[0].means()
    ends = np.min([mode.age_at(np.array([1e-4, 16.0])) for mode in scenarios.modes], axis=0)
    high = np.log(np.maximum(ends[:, 1:], 1e-280))
    low = np.log(np.maximum(ends[:, :1], np.exp(high - 25)))
    nodes, weights = _LEGENDRE
    ages = np.exp(low + (high - low) * (nodes + 1) / 2)
    area = (ages * np.exp(-scenarios.hazard(ages))) @ weights
    return np.exp(low[:, 0]) + area * (high - low)[:, 0] / 2


def scenarios_of(model: OneMode | CompetingModes, count: int = 1024) -> Scenarios:
    """Equally likely life distributions drawn from a model, for `Future` or `failures_on_bench`.

    Args:
        model: from `weigh` or `weigh_modes`.
        count: how many to draw.
    """
    return _scenarios(model.parts, count)
