"""Maximum likelihood for exact, right-censored and inspection data."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from estimators.errors import Unavailable
from estimators.fitting.likelihood import Likelihood
from estimators.fitting.right_censored_peak import extreme_value_peak, normal_peak
from estimators.model.families import NORMAL, family_named
from estimators.model.life_model import LifeModel
from estimators.model.sample import Sample
from estimators.model.standard_laws import standard_quantile
from estimators.numerics import Floats


@dataclass(frozen=True)
class Fit(LifeModel):
    """A maximum-likelihood life distribution. It exists only if the search converged."""

    loglik: float
    dead_on_arrival: int = 0
    """Failures at time 0 that were left out, since a model on log time cannot hold them."""


@dataclass(frozen=True)
class Peak:
    """The maximum in the likelihood's own (a, b)."""

    a: float
    b: float
    loglik: float
    hessian: tuple[float, float, float]
    """The Hessian's aa, ab and bb entries."""


def fit(sample: Sample, distribution: str = "normal") -> Fit:
    """Fit a life distribution by maximum likelihood, or raise Unavailable saying why not.

    Args:
        sample: the lot's data.
        distribution: normal, lognormal, weibull or exponential.

    >>> from estimators import Sample, fit
    >>> found = fit(Sample([410, 620, 780, 905, 1010], units=20, clock=1100), "weibull")
    >>> round(found.shape, 2), round(found.scale)
    (2.47, 1812)
    """
    likelihood = Likelihood(sample, family_named(distribution))
    return fit_at(maximise(likelihood), likelihood, sample)


def fit_at(peak: Peak, likelihood: Likelihood, sample: Sample) -> Fit:
    family, sigma = likelihood.family, likelihood.spread / peak.b
    left_out = sample.dead_on_arrival if family.on_log_time else 0
    return Fit(family.name, likelihood.anchor - peak.a * sigma, sigma, peak.loglik, left_out)


def maximise(likelihood: Likelihood) -> Peak:
    if not (likelihood.between or likelihood.left or likelihood.family.given):
        quick = normal_peak if likelihood.law is NORMAL else extreme_value_peak
        if found := quick(likelihood):
            a, b, value, hessian = found
            return Peak(a, b, value + likelihood.constant, hessian)
    return search(likelihood)


def search(likelihood: Likelihood) -> Peak:
    """Newton's method, halving any step that does not climb."""
    fixed = bool(likelihood.fixed_sigma)
    a, b = _starting_point(likelihood)
    # A trial step may overflow far from the peak; it then fails the comparison and is halved.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        value, gradient, hessian = likelihood.at(a, b)
        for _ in range(200):
            da, db = _newton_step(gradient, hessian, fixed)
            gain = float(gradient[0] * da + gradient[1] * db)
            if abs(gain) < 1e-12:
                return Peak(a + da, b + db, value + gain / 2, (*hessian[0], hessian[1, 1]))
            length = 1.0 if b + db > 0.1 * b else -0.9 * b / db
            for _ in range(60):
                trial = likelihood.at(a + length * da, b + length * db)
                # Near the peak, rounding in the value can exceed the gain.
                if trial[0] >= value - 1e-4 and np.isfinite(trial[2]).all():
                    break
                length /= 2
            else:
                break
            a, b = a + length * da, b + length * db
            value, gradient, hessian = trial
    raise Unavailable("the search for the maximum likelihood did not converge")


def _starting_point(likelihood: Likelihood) -> tuple[float, float]:
    alive, b = likelihood.right, 1.0 if likelihood.fixed_sigma else 2.0
    exposed = likelihood.failed + float(alive.counts @ np.exp(b * alive.x))
    return float(standard_quantile(likelihood.law, likelihood.failed / (exposed + 1))), b


def _newton_step(gradient: Floats, hessian: Floats, fixed: bool) -> tuple[float, float]:
    (ga, gb), (aa, ab), bb = gradient, hessian[0], hessian[1, 1]
    if fixed:
        da, db = -ga / aa, 0.0
    else:
        determinant = aa * bb - ab * ab
        da, db = (ab * gb - bb * ga) / determinant, (ab * ga - aa * gb) / determinant
    if not math.isfinite(da + db):
        raise Unavailable("the likelihood is too flat to locate its maximum")
    return float(da), float(db)
