"""The law of Σ w·D / Σ D for independent exponential spacings D with one common mean."""

from __future__ import annotations

import math

import numpy as np
from scipy import optimize, special

from estimators.sample import Floats


def exact_tail(weights: Floats, value: float) -> float:
    """P(Σ wD/ΣD > value), in O(n²) and accurate in both tails.

    The event is a race between the terms with w above the value and those below it. The
    exponential has no memory, so each heat is won with odds of one term's size to the other's.
    The textbook sum of products loses all its digits by n = 30; this only ever averages.
    """
    above, below = weights[weights > value] - value, (value - weights[weights < value])[::-1]
    if not (above.size and below.size):
        return float(above.size > 0)
    if above.size * below.size < 3000:  # plain floats beat numpy's overhead up to about here
        chances = [1.0] + [0.0] * (above.size - 1)
        terms = above.tolist()
        for rival in below.tolist():
            moving = 0.0
            for i, term in enumerate(terms):
                share = (chances[i] + moving) / (term + rival)
                chances[i], moving = share * term, share * rival
        return min(sum(chances), 1.0)
    # After `beaten` heats, alive[i] is the chance that i of them were lost by the terms above.
    alive = np.zeros(above.size + 1)
    alive[0], won = 1.0, 0.0
    for beaten in range(above.size + below.size - 1):
        first, last = max(0, beaten - below.size + 1), min(beaten, above.size - 1)
        ours = above[first : last + 1]
        theirs = below[below.size - 1 - beaten + first : below.size - beaten + last]
        share = alive[first : last + 1] / (ours + theirs)
        alive[first : last + 1] = share * ours
        if beaten - first == below.size - 1:
            won += alive[first]
        alive[first + 1 : last + 2] += share * theirs
    return min(won, 1.0)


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
