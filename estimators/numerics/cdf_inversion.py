"""Quantiles from a cdf, several at a time: with numpy, a call costs more than its elements do."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from estimators.errors import Unavailable
from estimators.numerics import Floats
from estimators.numerics.roots import root_between

Cdfs = Callable[[Floats, list[int]], Floats]
"""A function from points, and the rising indices of their guesses, to their probabilities."""

Guess = tuple[float, float, float]
"""A probability, a point near its quantile, and a step near the distribution's scatter."""

_OFFSETS = (0.0, -0.25, 0.25)
_ROUNDS = 6


def guess_in_mixture(z: float, middle: float, outer: float, scatter: float) -> tuple[float, float]:
    """A start and a step for the quantile at probit z, in a mixture of parts with this scatter.

    `middle` is the centre of the middle part, and `outer` that of the part at the quantile.
    The spread between parts and the scatter within one add as variances do.
    """
    reach = math.hypot(outer - middle, z * scatter)
    return middle + math.copysign(reach, z), max(reach / max(abs(z), 1.0), scatter)


def invert(cdfs: Cdfs, guesses: Sequence[Guess]) -> list[float]:
    """Each guess's quantile, or NaN if it lies beyond any usable range; see `usable`.

    On the probit scale most cdfs are close to straight, so parabolas through the three best
    points settle in two rounds. Where they do not, the root is bracketed.
    """
    targets = special.ndtri([guess[0] for guess in guesses])

    def gaps(points: list[float], owners: list[int]) -> list[float]:
        found = np.minimum(np.maximum(cdfs(np.array(points), owners), 1e-15), 1 - 1e-15)
        return (special.ndtri(found) - targets.take(owners)).tolist()

    waiting = list(range(len(guesses)))
    points = [start + step * offset for _, start, step in guesses for offset in _OFFSETS]
    pairs = zip(gaps(points, sorted(3 * waiting)), points, strict=True)
    known = list(zip(pairs, pairs, pairs, strict=True))  # (gap, point), the newest first
    roots: list[float | None] = [None] * len(guesses)
    for _ in range(_ROUNDS):
        points, unsettled = [], []
        for i in waiting:
            (g0, x0), (g1, x1), (g2, x2) = known[i]
            if not (g1 - g0) * (g2 - g1) * (g2 - g0):
                continue
            slope, other = (x1 - x0) / (g1 - g0), (x2 - x1) / (g2 - g1)
            x = x0 - g0 * (slope - g1 * (other - slope) / (g2 - g0))
            if not (slope > 0 and other > 0 and abs(x - x0) <= 3 * guesses[i][2]):
                continue
            # A parabola's error goes as the product of the three gaps.
            if abs(g0) < 5e-3 and abs(g0 * g1 * g2) < 5e-5:
                roots[i] = x
            else:
                points.append(x)
                unsettled.append(i)
        if not (waiting := unsettled):
            break
        for i, gap, x in zip(waiting, gaps(points, waiting), points, strict=True):
            last, one, two = known[i]
            known[i] = (gap, x), last, one if abs(one[0]) < abs(two[0]) else two
    return [
        _by_bracket(lambda x, i=i: gaps([x], [i])[0], *guesses[i][1:]) if root is None else root
        for i, root in enumerate(roots)
    ]


def usable(quantile: float) -> float:
    if math.isnan(quantile):
        raise Unavailable("the bound lies beyond any usable range")
    return quantile


def _by_bracket(gap: Callable[..., float], start: float, step: float) -> float:
    tolerance, direction = step * 1e-7, -1.0 if gap(start) > 0 else 1.0
    for _ in range(100):
        end = start + direction * step
        if gap(end) * direction >= 0:
            return root_between(gap, start, end, tolerance)
        start, step = end, step * 2
    return math.nan
