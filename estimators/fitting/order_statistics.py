"""Moments of order statistics, by the trapezoid rule in the logit of the uniform one."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from estimators.numerics import Floats

MOST_UNITS = 1000


@lru_cache(maxsize=64)
def normal_order_moments(units: int) -> tuple[Floats, Floats]:
    """The means and covariance matrix of all the order statistics of a standard normal sample.

    Args:
        units: the size of the sample, up to 1,000.

    For i < j, U(i) = U(j)·W with W ~ Beta(i, j − i) independent of U(j), so one table of
    Φ⁻¹(u·w) serves every pair. The cost grows as units^2.5, so results are cached.
    """
    if not 1 <= units <= MOST_UNITS:
        raise ValueError(f"units is {units}; moments are available for 1 to {MOST_UNITS}")
    reach = 34 + math.log(units)
    logit = np.arange(-reach, reach, min(0.25, 1.4 / math.sqrt(units)))
    log_u = special.log_expit(logit)
    ranks = np.arange(1, units + 1)
    weights, z = _beta_weights(ranks, units + 1 - ranks, logit), special.ndtri_exp(log_u)
    means = weights @ z
    deviations = weights * (z - means[:, None])
    covariance = np.diag(deviations @ z)
    given_w = deviations @ special.ndtri_exp(log_u[:, None] + log_u)
    for j in range(2, units + 1):
        earlier = ranks[: j - 1]
        column = _beta_weights(earlier, j - earlier, logit) @ given_w[j - 1]
        covariance[: j - 1, j - 1] = covariance[j - 1, : j - 1] = column
    means.flags.writeable = covariance.flags.writeable = False
    return means, covariance


def expected_at_rank(function: Callable[[Floats], Floats], rank: int, units: int) -> float:
    """E function(H), where H is the cumulative hazard at failure `rank` of `units`."""
    if not 1 <= rank <= units:
        raise ValueError(f"there is no failure {rank} in a lot of {units}")
    rest = units + 1 - rank
    logit = math.log(rank / rest) + math.sqrt(1 / rank + 1 / rest) * np.linspace(-45, 45, 901)
    weights = _beta_weights(np.array([rank]), np.array([rest]), logit)[0]
    return float(weights @ function(-special.log_expit(-logit)))


def _beta_weights(a: np.ndarray, b: np.ndarray, logit: Floats) -> Floats:
    log_weights = np.outer(a, special.log_expit(logit)) + np.outer(b, special.log_expit(-logit))
    weights = np.exp(np.maximum(log_weights - log_weights.max(axis=1, keepdims=True), -700))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
