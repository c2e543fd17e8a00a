"""The life distribution behind a lot's paths: the usual weights for each scenario's lives, pooled.

Lives are complete in every scenario, so μ integrates out, and σ needs only a short grid.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from estimators.degradation.path_fit import IN_SIGHT, PathFit, evenly, middle_and_ends
from estimators.errors import Unavailable, check_probability
from estimators.inference.competing_modes import mean_lives
from estimators.inference.conditional import Estimate
from estimators.inference.mode_models import weigh_few_failures
from estimators.inference.scenarios import Draws, Scenarios, node_sets
from estimators.model.assumptions import Assumptions
from estimators.model.families import NORMAL, Family, family_named
from estimators.model.sample import Sample
from estimators.numerics import Floats

FEWEST_UNITS = 3
_SEED, _DRAWS_EACH, _FAR_OUT, _WEIBULL_ODDS = 1998, 4, 8, 3
_STEPS, _STEP = np.arange(-3.0, 5.0, 0.8), 0.8
_ENDS_OF_A_RANGE = 2 * float(special.ndtri(0.95))


def complete_lives(fit: PathFit) -> tuple[Floats, NDArray[np.bool_]]:
    """The lives that the paths show, and which of them belong to one distribution.

    A path that is all but flat gives a life so long that it would widen σ, and so shorten the early
    lives. Such a unit is taken as one that cannot fail, and its life as a lower limit.
    """
    tracks = [(n, t) for n, t in enumerate(fit.tracks) if t.crossing != 0 and t.age > 0]
    lives = np.minimum(fit.lives[:, [n for n, _ in tracks]], IN_SIGHT * fit.oldest)
    if not tracks:
        return lives, lives > 0
    in_order = np.sort(lives, axis=1)
    far = np.minimum(_FAR_OUT * in_order[:, len(tracks) // 2], 0.99 * IN_SIGHT * fit.oldest)
    far = np.maximum(far, in_order[:, min(FEWEST_UNITS, len(tracks)) - 1])[:, None]
    belong = (lives <= far) | [track.crossing is not None for _, track in tracks]
    return np.where(belong, lives, far), belong


class _Weighed(NamedTuple):
    draws: Draws
    log_mass: Floats
    """Each scenario's marginal likelihood."""


class PathLife:
    """How long the units of a lot live, by their paths.

    Args:
        fit: the lot's paths, of three units or more.
        assumptions: the family and any known σ of the ages at the limit; by default auto.
        sudden: the lot's sample with only its other failures, which compete with the limit.

    An estimate is the median over the scenarios, and is infinite with no end in sight.
    """

    def __init__(
        self, fit: PathFit, assumptions: Assumptions | None = None, sudden: Sample | None = None
    ) -> None:
        self._fit, self._assumptions = fit, assumptions or Assumptions()
        self._lives, self._belong = complete_lives(fit)
        self.units = self._lives.shape[1]
        if sum(t.shows_its_life and t.crossing != 0 for t in fit.tracks) < FEWEST_UNITS:
            raise Unavailable(f"the paths of fewer than {FEWEST_UNITS} units say nothing of others")
        self._count, self._by_fraction = fit.count * _DRAWS_EACH, dict[float, Floats]()
        self._sudden = sudden_modes(sudden, self._assumptions, self._count)

    @cached_property
    def _families(self) -> dict[str, _Weighed]:
        rng, known = np.random.default_rng(_SEED), self._assumptions.with_its_shape
        able = np.tile(self._belong.sum(axis=1), _DRAWS_EACH)[:, None]
        weak = np.ones(able.shape)
        if (some := able < self.units).any():
            weak[some] = rng.beta(able[some] + 0.5, self.units - able[some] + 0.5)
        return {
            name: _weighed(self._lives, self._belong, family_named(name), known.sigma, weak, rng)
            for name in known.families
        }

    @cached_property
    def scenarios(self) -> Scenarios:
        """Equally likely life distributions. The first ones go with the scenarios of the fit."""
        return self._mixed(1)

    def _mixed(self, weibull_odds: float) -> Scenarios:
        first, *others = self._families.values()  # under auto, the Weibull comes first
        draws = first.draws
        for other in others:
            share = special.expit(other.log_mass - first.log_mass - math.log(weibull_odds))
            is_other = evenly(self._count, 3) < np.tile(share, _DRAWS_EACH)
            draws = draws.mixed_with(other.draws, is_other)
        return Scenarios([draws, *self._sudden])

    def bounds_for_a_verdict(self, fraction: float, level: float) -> list[float]:
        """One-sided bounds on a life, each at `level`.

        Under auto the Weibull has more weight here, since a few lives seldom rule it out, and its
        early ones are shorter.
        """
        return _quantiles(_ages_at(self._mixed(_WEIBULL_ODDS), fraction), (1 - level, level))

    def _lives_at(self, fraction: float) -> Floats:
        if fraction not in self._by_fraction:
            self._by_fraction[fraction] = _ages_at(self.scenarios, fraction)
        return self._by_fraction[fraction]

    def _in_sight(self, lives: Floats, confidence: float) -> Estimate:
        """Lives are cut off at the edge of sight, so a figure near there means only "at least"."""
        middle, lower, upper = middle_and_ends(lives, confidence).tolist()
        edge = IN_SIGHT * self._fit.oldest / 2
        middle, upper = (end if end < edge else math.inf for end in (middle, upper))
        return Estimate(middle, min(lower, edge), upper)

    def life(self, fraction: float, confidence: float = 0.9) -> Estimate:
        """The age by which `fraction` of the units fail."""
        return self._in_sight(self._lives_at(fraction), confidence)

    def fitted_life(self, fraction: float) -> float:
        return self.life(fraction).estimate

    def life_bounds(self, fraction: float, probabilities: Sequence[float]) -> list[float]:
        return _quantiles(self._lives_at(fraction), probabilities)

    def mean_life(self, confidence: float = 0.9) -> Estimate:
        means, draws = mean_lives(self.scenarios).ravel(), self.scenarios.modes[0]
        is_endless = (draws.weak[:, 0] < 1) & (not self._sudden)
        return self._in_sight(np.where(is_endless, np.inf, means), confidence)

    def reliability(self, age: float, confidence: float = 0.9) -> Estimate:
        with np.errstate(divide="ignore"):
            surviving = np.exp(-self.scenarios.hazard(np.array([age]))[:, 0])
        return Estimate(*middle_and_ends(surviving, confidence).tolist())


def sudden_modes(sample: Sample | None, assumptions: Assumptions, count: int) -> list[Draws]:
    """The distributions of a sample's failures as one mode, if it has any. No shape is assumed."""
    working = sample and sample.without_dead_on_arrival()
    if not working or working.failed == working.dead_on_arrival:
        return []
    model = weigh_few_failures(working, Assumptions(assumptions.distribution))
    return [Draws.of(node_sets(model), count, stream=1)]


def _ages_at(scenarios: Scenarios, fraction: float) -> Floats:
    check_probability("fraction", fraction)
    hazard = np.array([-math.log1p(-fraction)])
    if len(scenarios.modes) == 1:
        return scenarios.modes[0].age_at(hazard)[:, 0]
    with np.errstate(divide="ignore"):
        return scenarios.waits(np.zeros(1), hazard)[:, 0]


def _quantiles(values: Floats, probabilities: Sequence[float]) -> list[float]:
    return np.sort(values)[(np.array(probabilities) * values.size).astype(int)].tolist()


def _weighed(
    lives: Floats,
    belong: NDArray[np.bool_],
    family: Family,
    known: tuple[float, float] | None,
    weak: Floats,
    rng: np.random.Generator,
) -> _Weighed:
    y, n = np.log(lives) if family.on_log_time else lives, belong.sum(axis=1, keepdims=True)
    mean = (y * belong).sum(axis=1, keepdims=True) / n
    apart, is_normal = (y - mean) * belong, family.law is NORMAL
    squares = (apart * apart).sum(axis=1, keepdims=True)
    squares += 1e-8 if family.on_log_time else 1e-8 * mean**2
    log_sigmas, log_prior, width = _grid(
        np.sqrt(squares / n) * (1 if is_normal else 0.78), n, known
    )
    rates = np.exp(-log_sigmas)
    if is_normal:
        logs = -squares * rates**2 / 2 - ((n - 1) * math.log(2 * math.pi) + np.log(n)) / 2
    else:
        top = apart.max(axis=1, keepdims=True)
        below = np.where(belong, apart - top, -np.inf).astype(np.float32)
        sums = np.stack(
            [np.exp(below * rate[:, None]).sum(axis=1) for rate in rates.T.astype(np.float32)]
        )
        log_sums = np.log(sums.T, dtype=float) + top * rates
        logs = special.gammaln(n) - n * log_sums
    logs += log_prior - (n - 1) * log_sigmas
    weights = np.exp(logs - (peak := logs.max(axis=1, keepdims=True))).cumsum(axis=1)
    rows = np.tile(np.arange(len(lives)), _DRAWS_EACH)
    wanted = (evenly(rows.size, 4) * weights[rows, -1])[:, None]
    chosen = rows, (weights[rows] < wanted).sum(axis=1)
    sigma, size = 1 / rates[chosen], n[rows, 0]
    if is_normal:
        shift = special.ndtri(evenly(rows.size, 5)) / np.sqrt(size)
    else:
        shift = log_sums[chosen] - np.log(rng.standard_gamma(size))
    mu, law = mean[rows, 0] + sigma * shift, np.full(rows.size, is_normal)
    draws = Draws(mu[:, None], sigma[:, None], weak, law, family.on_log_time)
    return _Weighed(draws, (peak + np.log(weights[:, -1:] * width))[:, 0])


def _grid(
    rough: Floats, n: Floats, known: tuple[float, float] | None
) -> tuple[Floats, Floats | float, Floats]:
    """Each scenario's values of log σ, their log prior, and their spacing. Each row is shifted."""
    centre, precision = np.log(rough), 1.5 * (n - 1)
    low, high = np.log(known or (1.0, 1.0))
    if known and low == high:
        return np.full(rough.shape, low), 0.0, np.ones(rough.shape)
    sureness = (_ENDS_OF_A_RANGE / (high - low)) ** 2 if known else 0.0
    centre += ((low + high) / 2 - centre) * sureness / (sureness + precision)
    width = 1 / np.sqrt(precision + sureness)
    values = centre + width * (_STEPS + _STEP * (evenly(len(n), 6)[:, None] - 0.5))
    return values, -sureness * (values - (low + high) / 2) ** 2 / 2, width
