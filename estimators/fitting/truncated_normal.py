"""The normal fit to lives that were only recorded above a known point (Crosier 1977)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.errors import Unavailable
from estimators.model.families import NORMAL
from estimators.numerics import Floats
from estimators.numerics.roots import root_between

_DEEPEST_CUT = 30.0  # in σ above μ; beyond it the moments cancel to nothing


@dataclass(frozen=True, eq=False)
class TruncatedFit:
    """A truncated normal: μ and σ are the parent's, and `mean` that of the lives above the cut."""

    mu: float
    sigma: float
    mean: float
    covariance: Floats
    """The large-sample covariance of (μ, σ)."""


def fit_truncated_normal(values: ArrayLike, cut: float = 0.0) -> TruncatedFit:
    """Fit a normal truncated from below, by maximum likelihood.

    Args:
        values: a complete sample of lives.
        cut: the point below which no life was recorded.
    """
    excess = np.array(values, dtype=float).ravel() - cut
    if not (np.isfinite(excess).all() and (excess >= 0).all()):
        raise ValueError(f"every value must be finite and at least the cut, {cut:g}")
    if np.unique(excess).size < 2:
        raise Unavailable("the fit needs two different values")
    gamma = float(excess.var() / excess.mean() ** 2)

    def gap(xi: float) -> float:
        hazard = NORMAL.hazard(xi)
        return float((1 - hazard * (hazard - xi)) / (hazard - xi) ** 2 - gamma)

    if gap(_DEEPEST_CUT) <= 0:
        raise Unavailable(
            "the values scatter as much as exponential lives, so no truncated normal fits them"
        )
    xi = root_between(gap, -2 / math.sqrt(gamma), _DEEPEST_CUT)
    a = float(NORMAL.hazard(xi))
    sigma = float(excess.mean()) / (a - xi)
    # The information for (μ, σ) is the covariance of (Z, Z²) above the cut, over σ².
    m2, m3, m4 = 1 + xi * a, (2 + xi * xi) * a, 3 + (3 + xi * xi) * xi * a
    information = np.array([[m2 - a * a, m3 - a * m2], [m3 - a * m2, m4 - m2 * m2]])
    covariance = np.linalg.inv(information) * sigma**2 / excess.size
    return TruncatedFit(cut - xi * sigma, sigma, cut + float(excess.mean()), covariance)
