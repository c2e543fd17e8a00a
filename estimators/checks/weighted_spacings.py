"""The law of Σ w·D / Σ D for independent exponential spacings D with one common mean."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import interpolate, optimize, special

from estimators.numerics import Floats


def exact_tail(weights: Floats, value: float) -> float:
    """P(Σ wD/ΣD > value), in O(n²) and accurate in both tails.

    The density is the B-spline with the weights as its knots (Curry and Schoenberg 1966), and
    the tail a sum of B-splines one degree higher. The textbook sum of products loses all its
    digits by n = 30; de Boor's recursion only ever averages.
    """
    lowest, highest, spline = _tail_spline(np.asarray(weights, float).tobytes())
    return min(float(spline(value)), 1.0) if lowest < value < highest else float(value < highest)


@lru_cache(maxsize=600)
def _tail_spline(weights: bytes) -> tuple[float, float, Any]:
    """Every lot has the same weights at its r-th failure."""
    inner = np.sort(np.frombuffer(weights))
    degree, knots = inner.size - 1, np.pad(inner, inner.size - 1, "edge")
    terms = np.repeat([1.0, 0.0], degree)
    return inner.item(0), inner.item(-1), interpolate.BSpline.construct_fast(knots, terms, degree)


def saddlepoint_tail(weights: Floats, value: float) -> float:
    """The same tail in O(n), by Lugannani and Rice (1980). Its error falls as n^−1.5."""
    terms = weights - value
    if not terms.min() < 0 < terms.max():
        return float(terms.max() > 0)
    edge = 1 - 1e-12
    point = optimize.brentq(
        lambda s: (terms / (1 - s * terms)).sum(), edge / terms.min(), edge / terms.max()
    )
    u = point * math.sqrt(((terms / (1 - point * terms)) ** 2).sum())
    if abs(u) < 1e-3:  # the formula is 0/0 at the mean; this is its limit
        skew = 2 * (terms**3).sum() / (terms @ terms) ** 1.5
        return float(special.ndtr(-u - skew / 6))
    w = math.copysign(math.sqrt(2 * np.log1p(-point * terms).sum()), point)
    return float(special.ndtr(-w - math.log(u / w) / w))
