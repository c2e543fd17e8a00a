"""The law of Σ w·D / Σ D for independent exponential spacings D with one common mean."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from estimators.numerics import Floats
from estimators.numerics.roots import root_between


def exact_tail(weights: Floats, value: float) -> float:
    """P(Σ wD/ΣD > value), in O(n²) and accurate in both tails.

    That is the chance that Σ (w − value)·D is positive. Let the positive terms and the negative
    ones use each other up in turn: since an exponential has no memory, a positive term a outlasts
    a negative term b with chance a/(a + b) (Varsi 1973). The textbook sum of products loses all
    its digits by n = 30; this recursion only ever averages.
    """
    terms = (np.asarray(weights, float) - value).tolist()
    negative = [-term for term in terms if term < 0]
    wins = [0.0] * len(negative)  # of the positive terms so far, against 1, 2, … negative ones
    tail = 0.0
    for a in (term for term in terms if term > 0):
        tail = 1.0
        for index, b in enumerate(negative):
            tail = wins[index] = (a * tail + b * wins[index]) / (a + b)
    return tail


def saddlepoint_tail(weights: Floats, value: float) -> float:
    """The same tail in O(n), by Lugannani and Rice (1980). Its error falls as n^−1.5."""
    terms = weights - value
    if not terms.min() < 0 < terms.max():
        return float(terms.max() > 0)
    edge = 1 - 1e-12
    point = root_between(
        lambda s: (terms / (1 - s * terms)).sum(), edge / terms.min(), edge / terms.max()
    )
    u = point * math.sqrt(((terms / (1 - point * terms)) ** 2).sum())
    if abs(u) < 1e-3:  # the formula is 0/0 at the mean; this is its limit
        skew = 2 * (terms**3).sum() / (terms @ terms) ** 1.5
        return float(special.ndtr(-u - skew / 6))
    w = math.copysign(math.sqrt(2 * np.log1p(-point * terms).sum()), point)
    return float(special.ndtr(-w - math.log(u / w) / w))
