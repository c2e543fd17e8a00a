"""Does any family describe the lot? The best one is held against a life with a break in it.

The rival is two Weibull hazards, one before some failure and one after. It can follow a knee, a
plateau and two populations, and it has a closed form for each pair of shapes. A gentle plateau
shows sooner in the odds of a weak fraction, which Ville's inequality makes safe to watch.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from estimators.checks.family_comparison import compare_families
from estimators.errors import Unavailable
from estimators.fitting.maximum_likelihood import Fit
from estimators.inference.average import Average
from estimators.model.families import family_named
from estimators.model.sample import Sample
from estimators.numerics import Floats

FEWEST_FAILURES = 6
_HINT_OF_A_PLATEAU, _LOG_ODDS_OF_A_PLATEAU = 7.0, math.log(19)
_BREAKS, _BEFORE_A_BREAK, _POINTS_AN_INTERVAL, _MOST_POINTS = 24, 3, 64, 20_000
# Times the fitted Weibull's shape: close steps near 1, where a large lot needs them.
_SHAPES = np.exp(2.1 * np.sinh(np.linspace(-3, 3, 27)) / math.sinh(3))


@dataclass(frozen=True)
class Misfit:
    """How much better than any family a life with a break in it describes the lot."""

    gain: float
    """The log-likelihood of the best break over the best family; or the odds of a weak fraction
    on that scale, if they say more.
    """
    allowed: float
    """The gain that chance gives to about 1% of sound lots at some time in their test."""
    age: float
    """The age at the break."""
    pattern: Literal["knee", "plateau", "two_populations"]

    @property
    def contradicted(self) -> bool:
        return self.gain > self.allowed


def absolute_fit(
    sample: Sample,
    planned_failures: int | None = None,
    *,
    fits: dict[str, Fit] | None = None,
    model: Average | None = None,
) -> Misfit:
    """Test whether any family describes the lot. It is safe to repeat after each failure.

    Args:
        sample: the lot's data.
        planned_failures: how many the whole test is to see; by default every unit's.
        fits, model: the families' fits, best first, and the model under auto, to spare that work.
    """
    sample = sample.without_dead_on_arrival()
    if sample.failed < FEWEST_FAILURES or sample.failures.size < _BEFORE_A_BREAK:
        raise Unavailable(f"it takes {FEWEST_FAILURES} failures, at 3 different times")
    if sample.failures.size < sample.failed / 2 and not sample.has_inspections:
        sample, fits = _as_inspected(sample), None
    fits = fits or {name: found.fit for name, found in compare_families(sample).items()}
    best = next(iter(fits.values()))
    if "weibull" not in fits:
        raise Unavailable("there is no Weibull fit to start from")
    if sample.has_inspections and best.distribution == "normal":  # it may reach below age 0
        best = next(fit for fit in fits.values() if fit.distribution != "normal")
    times, counts = _imputed(sample, best)
    gain, age, pattern = _best_break(sample, times, counts, 1 / fits["weibull"].sigma)
    planned = max(planned_failures or sample.units, sample.failed)
    allowed = 8.0 + 1.6 * math.log(math.log(planned))
    gain -= _loglik(sample, times, counts, best)
    if pattern != "knee" and gain > _HINT_OF_A_PLATEAU:
        chance = min((model or Average(sample)).weak_probability, 1 - 1e-6)
        if (odds := allowed + float(special.logit(chance)) - _LOG_ODDS_OF_A_PLATEAU) > gain:
            return Misfit(odds, allowed, age, "plateau")
    return Misfit(gain, allowed, age, pattern)


def _as_inspected(sample: Sample) -> Sample:
    """The sample as inspection data, since mostly tied times were rounded or found so."""
    return Sample(
        sample.failures,
        sample.units,
        sample.clock,
        counts=sample.counts,
        last_ok=np.append(0.0, sample.failures[:-1]),
        removals=sample.removals,
        removal_counts=sample.removal_counts,
    )


def _imputed(sample: Sample, fit: Fit) -> tuple[Floats, Floats]:
    """Failures spread over their intervals as the fit would have it, which can only favour it."""
    found = sample.inspected
    if not found.any():
        return sample.failures, sample.counts.astype(float)
    law, points = (
        family_named(fit.distribution).law,
        min(_POINTS_AN_INTERVAL, _MOST_POINTS // int(found.sum()) + 1),
    )
    start, end = (
        law.cumulative_hazard((np.log(np.maximum(times[found], 1e-300)) - fit.mu) / fit.sigma)[
            :, None
        ]
        for times in (sample.last_ok, sample.failures)
    )
    hazards = start - np.log1p(np.expm1(start - end) * (np.arange(points) + 0.5) / points)
    spread = fit.times_at(law.inverse_cumulative_hazard(np.maximum(hazards, 1e-300)))
    spread = np.clip(spread, sample.last_ok[found, None], sample.failures[found, None])
    times = np.append(sample.failures[~found], spread)
    counts = np.append(sample.counts[~found], np.repeat(sample.counts[found] / points, points))
    order = times.argsort()
    return times[order], counts[order].astype(float)


def _loglik(sample: Sample, times: Floats, counts: Floats, fit: Fit) -> float:
    if not sample.has_inspections:
        return fit.loglik
    law, (alive, alive_counts) = family_named(fit.distribution).law, sample.survivors()
    failed, lasting = (np.log(np.maximum(t, 1e-300)) for t in (times, alive))
    densities = law.log_pdf((failed - fit.mu) / fit.sigma) - math.log(fit.sigma) - failed
    return float(
        counts @ densities - alive_counts @ law.cumulative_hazard((lasting - fit.mu) / fit.sigma)
    )


def _best_break(
    sample: Sample, times: Floats, counts: Floats, shape: float
) -> tuple[float, float, Literal["knee", "plateau", "two_populations"]]:
    """The highest log-likelihood, with the age of its break and what that looks like."""
    alive, alive_counts = sample.survivors()
    ages, leaving = np.append(times, alive), np.append(counts, alive_counts)
    order, top = ages.argsort(), float(ages.max())
    ages, leaving, shapes = ages[order], leaving[order], shape * _SHAPES[:, None]
    breaks = sample.failures[sample.counts.cumsum() >= _BEFORE_A_BREAK]
    breaks = breaks[np.linspace(0, breaks.size - 1, min(breaks.size, _BREAKS)).round().astype(int)]

    def powers(of: Floats) -> Floats:
        return np.exp(np.maximum(shapes * np.log(np.maximum(of / top, 1e-300)), -600))

    gone, logs = ages.searchsorted(breaks, "right") - 1, np.log(times / top)
    exposures, seen = (
        (powers(ages) * leaving).cumsum(axis=1),
        times.searchsorted(breaks, "right") - 1,
    )
    before = exposures[:, gone] + powers(breaks) * (leaving.sum() - leaving.cumsum()[gone])
    after = np.maximum(exposures[:, -1:] - before, 1e-9 * exposures[:, -1:])
    failed, sums = counts.cumsum(), (counts * logs).cumsum()
    later = np.maximum(failed[-1] - failed[seen], 0.0)
    early = special.xlogy(failed[seen], failed[seen] * shapes / before) + shapes * sums[seen]
    late = special.xlogy(later, later * shapes / after) + shapes * (sums[-1] - sums[seen])
    totals = early.max(axis=0) + late.max(axis=0)
    at = int(totals.argmax())
    loglik = float(totals[at] - failed[-1] - counts @ np.log(times))

    # The failures that the first hazard would have gone on to give, and the second's own shape.
    first, second = int(early[:, at].argmax()), int(late[:, at].argmax())
    expected = failed[seen[at]] * after[first, at] / before[first, at]
    if later[at] > expected:
        return loglik, float(breaks[at]), "knee"
    rises_again = later[at] >= _BEFORE_A_BREAK and shapes[second, 0] > 1.5
    return loglik, float(breaks[at]), "two_populations" if rises_again else "plateau"
