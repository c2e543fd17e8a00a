"""Linear unbiased estimators for a normal or lognormal lot stopped at a failure (Crosier 1977)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from estimators.errors import Unavailable
from estimators.fitting.order_statistics import MOST_UNITS, normal_order_moments
from estimators.model.families import NORMAL, family_named
from estimators.model.sample import Sample
from estimators.numerics import Floats


@dataclass(frozen=True, eq=False)
class LinearWeights:
    coefficients: Floats
    """Two rows, for μ and σ, to multiply the ordered failure times."""
    covariance: Floats
    """The covariance of the two estimates, divided by σ²."""


@dataclass(frozen=True, eq=False)
class LinearFit:
    mu: float
    sigma: float
    covariance: Floats
    """The covariance of (μ, σ), with the estimate of σ in place of the true one."""


@lru_cache(maxsize=4096)
def linear_weights(failures: int, units: int, *, best: bool = True) -> LinearWeights:
    """The weights that turn a normal lot's first failure times into unbiased μ and σ.

    Args:
        failures, units: how many have failed, and of how many.
        best: false for Gupta's (1952) weights, which ignore the correlations.
    """
    if not 2 <= failures <= units:
        raise ValueError(f"{failures} failures of {units}: give from 2 failures up to all units")
    means, covariance = normal_order_moments(units)
    design = np.column_stack([np.ones(failures), means[:failures]])
    among = covariance[:failures, :failures]
    weighted = np.linalg.solve(among, design) if best else design
    coefficients = np.linalg.solve(weighted.T @ design, weighted.T)
    weights = LinearWeights(coefficients, coefficients @ among @ coefficients.T)
    weights.coefficients.flags.writeable = weights.covariance.flags.writeable = False
    return weights


def blue(sample: Sample, distribution: str = "normal") -> LinearFit:
    """The best linear unbiased estimate of μ and σ.

    Args:
        sample: exact failures with no removal among them. Running time after the last is not used.
        distribution: normal or lognormal.
    """
    return _apply(sample, distribution, best=True)


def gupta(sample: Sample, distribution: str = "normal") -> LinearFit:
    """μ and σ by least squares on the expected order statistics: unbiased, and less precise.

    Args:
        sample, distribution: as for `blue`.
    """
    return _apply(sample, distribution, best=False)


def _apply(sample: Sample, distribution: str, best: bool) -> LinearFit:
    family = family_named(distribution)
    if family.law is not NORMAL:
        raise Unavailable("linear estimators are for normal and lognormal lives")
    if sample.failures.size < 2:
        raise Unavailable("linear estimators need two failures at different times")
    if sample.undisturbed < sample.failed:
        raise Unavailable("linear estimators need exact failure times with no removal among them")
    if family.on_log_time and sample.dead_on_arrival:
        raise Unavailable("a failure at time 0 has no logarithm")
    if sample.units > MOST_UNITS:
        raise Unavailable(f"linear estimators are available up to {MOST_UNITS:,} units")
    times = np.repeat(sample.failures, sample.counts)
    y, weights = (
        np.log(times) if family.on_log_time else times,
        linear_weights(sample.failed, sample.units, best=best),
    )
    offset, sigma = weights.coefficients @ (y - y[0])
    return LinearFit(float(y[0] + offset), float(sigma), sigma**2 * weights.covariance)
