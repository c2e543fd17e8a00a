"""Large-sample variances of the maximum-likelihood estimates under single right censoring.

They are for planning. Intervals built on them cover far too seldom in a small or early test.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from estimators.errors import Unavailable
from estimators.fitting.maximum_likelihood import fit
from estimators.model.families import NORMAL, Family, family_named
from estimators.model.sample import Sample
from estimators.model.standard_laws import standard_quantile
from estimators.numerics import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(80)


def unit_covariance(fraction_failed: ArrayLike, distribution: str = "normal") -> Floats:
    """n/σ² times the large-sample covariance of the fitted (μ, σ).

    Args:
        fraction_failed: by the end of the test; an array of them gives an array of matrices.
        distribution: normal, lognormal, weibull or exponential.
    """
    family, fraction = family_named(distribution), np.asarray(fraction_failed, dtype=float)
    if not ((fraction > 0) & (fraction <= 1)).all():
        raise ValueError("the fraction failed must be above 0 and at most 1")
    if family.sigma_is_one:
        return np.array([[1.0, 0.0], [0.0, 0.0]]) / fraction[..., None, None]
    law = family.law
    start = standard_quantile(law, fraction * 1e-14)[..., None]
    half = (standard_quantile(law, np.minimum(fraction, 1 - 1e-15))[..., None] - start) / 2
    z = start + half * (_NODES + 1)
    # The information is the mean outer product of the log hazard's gradient over failures.
    by_mu = law.hazard(z) + law.score(z)[0]
    gradient = np.stack([by_mu, 1 + z * by_mu], axis=-2)
    weighted = gradient * (np.exp(law.log_pdf(z)) * half * _WEIGHTS)[..., None, :]
    return np.asarray(np.linalg.inv(weighted @ np.swapaxes(gradient, -1, -2)), dtype=float)


def variance_along(family: Family, slope: float, fractions: Floats) -> Floats:
    """n/σ² times the variance of μ + slope·σ, from a table of `unit_covariance`, to about 1e-5."""
    if family.known_sigma and family.law is not NORMAL:
        return 1 / fractions
    knots, entries = _covariance_table(family.name)
    logs = np.log(fractions / (1 + 1e-12 - fractions))
    if family.known_sigma:
        return np.interp(logs, knots, entries[0] - entries[1] ** 2 / entries[2]) / fractions
    return np.interp(logs, knots, np.dot((1.0, 2 * slope, slope * slope), entries)) / fractions


@lru_cache
def _covariance_table(distribution: str) -> tuple[Floats, Floats]:
    """Knots in the logit of the fraction failed, and `unit_covariance`'s three entries times it."""
    knots = 2 * np.sinh(np.linspace(-3.4, 3.4, 2000))
    fractions = 1 / (1 + np.exp(-knots))
    matrices = unit_covariance(fractions, distribution)
    return knots, np.array([matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1]]) * fractions


def asymptotic_covariance(sample: Sample, distribution: str = "normal") -> Floats:
    """The large-sample covariance of the fitted (μ, σ).

    Args:
        sample: with exact times; it stopped at a set time if its clock is past the last failure.
        distribution: normal, lognormal, weibull or exponential.
    """
    found = fit(sample, distribution)
    if sample.has_inspections or (sample.removals < sample.clock).any() or found.dead_on_arrival:
        raise Unavailable("this formula needs exact failure times and one censoring time")
    fraction = sample.failed / sample.units
    if fraction < 1 and sample.clock > sample.failures[-1]:
        fraction = found.fraction_failed(sample.clock)
    return unit_covariance(fraction, distribution) * found.sigma**2 / sample.units
