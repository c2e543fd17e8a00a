"""Estimates of an unknown number of units, from a fully known life distribution (Johnson 1971).

The distribution has to come from elsewhere. Fitted to the same lot, it absorbs any wrong count.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimators.errors import Unavailable
from estimators.numerics import Floats
from estimators.numerics.roots import root_between


@dataclass(frozen=True)
class Observed:
    """Consecutive order statistics of one lot, such as its failures so far.

    Args:
        count: how many were seen.
        highest: the known cdf at the largest of them, H.
        lowest: that at the smallest, L; needed only where smaller values may be missing.
    """

    count: int
    highest: float
    lowest: float | None = None

    def __post_init__(self) -> None:
        lowest = self.highest if self.lowest is None else self.lowest
        if self.count < 1 or not 0 < lowest <= self.highest < 1:
            raise ValueError(f"{self} needs a count of 1 or more, and 0 < lowest ≤ highest < 1")


def columns(lots: Sequence[Observed]) -> tuple[Floats, Floats]:
    if not lots:
        raise ValueError("give at least one lot")
    return np.array([lot.count for lot in lots], float), np.array([lot.highest for lot in lots])


def lowest_of(lots: Sequence[Observed]) -> Floats:
    if any(lot.lowest is None for lot in lots):
        raise ValueError("this needs `lowest` for every lot")
    return np.array([lot.lowest for lot in lots])


def size_mle(lots: Sequence[Observed]) -> float:
    """The continuous maximum-likelihood estimate of the lot size, Johnson's equation (5).

    Args:
        lots: of one size, each with its largest values missing.
    """
    rough = size_approximate(lots)
    if rough > 1e9:  # the digammas cancel there, and the two estimates agree
        return rough
    counts, total = Counter(lot.count for lot in lots), total_hazard(lots)

    def score(n: float) -> float:
        top = special.psi(n + 1)
        return sum([k * (top - special.psi(n - r + 1)) for r, k in counts.items()]) - total

    # The approximation's own slope makes Newton's method quick, unless few units are left.
    for _ in range(4 if rough > max(counts) + 3 else 0):
        slope = sum([k * r / (rough + 0.5) / (rough - r + 0.5) for r, k in counts.items()])
        rough += (step := float(score(rough)) / slope)
        if abs(step) < 1e-9 * rough:
            return rough
    return _root(score, max(counts))


def size_approximate(lots: Sequence[Observed]) -> float:
    """Johnson's approximation (6) to `size_mle`; r/H − ½ for one lot.

    Args:
        lots: as for `size_mle`.
    """
    if len(lots) == 1:
        return lots[0].count / lots[0].highest - 0.5
    r, total = columns(lots)[0], total_hazard(lots)
    return _root(lambda nu: -total - np.log1p(-r / nu).sum(), r.max() * (1 + 1e-12)) - 0.5


def size_integer_mle(lots: Sequence[Observed]) -> int:
    """The whole lot size with the greatest likelihood.

    Args:
        lots: as for `size_mle`.
    """
    return math.floor(size_approximate(lots) + 0.5)


def size_unbiased(lots: Sequence[Observed], *, weighted: bool = True) -> float:
    """Johnson's unbiased estimate N (10) of the lot size, which can fall below the count seen.

    Args:
        lots: as for `size_mle`.
        weighted: whether to favour the lots with more values seen (11).
    """
    r, high = columns(lots)
    if r.min() < 2:
        raise Unavailable("the unbiased estimate needs 2 values in every lot")
    return float(_shares(r, weighted) @ ((r - 1) / high))


def unbiased_variance(units: float, counts: Sequence[int], *, weighted: bool = True) -> float:
    """The variance of `size_unbiased`: Johnson's (11) and (12).

    Args:
        units, counts: the true size of every lot, and how many values each shows.
        weighted: as for `size_unbiased`.
    """
    r = np.array(counts, float)
    if r.min() < 3:
        raise Unavailable("the variance is infinite unless every lot has 3 values")
    return float(units * _shares(r, weighted) ** 2 @ ((units - r + 1) / (r - 2)))


def approximate_error(units: float, count: int) -> tuple[float, float]:
    """The variance and mean squared error of `size_approximate` for one lot.

    Args:
        units, count: the true size of the lot, and how many values it shows.
    """
    variance = unbiased_variance(units, [count]) * (count / (count - 1)) ** 2
    return variance, variance + (units / (count - 1) - 0.5) ** 2


def cramer_rao_bound(units: float, counts: Sequence[int]) -> float:
    """Johnson's lower bound (7) on the variance of an unbiased lot size. No estimator is near it.

    Args:
        units, counts: the true size of every lot, and how many values each shows.
    """
    missing = units - np.array(counts, float)
    return float(1 / (special.polygamma(1, missing + 1) - special.polygamma(1, units + 1)).sum())


def size_symmetric_mle(lots: Sequence[Observed]) -> float:
    """The maximum-likelihood lot size, where equal numbers are missing at both ends.

    Args:
        lots: of one size and one count, each with its `lowest`.
    """
    r, high = _common_count(lots), columns(lots)[1]
    target = (np.log(lowest_of(lots)) + np.log1p(-high)).mean() / 2
    if target >= -math.log(2):
        raise Unavailable("the likelihood has no maximum")
    return _root(lambda n: target - special.psi((n - r) / 2 + 1) + special.psi(n + 1), r)


def size_from_range(lots: Sequence[Observed]) -> float:
    """A lot size that is unbiased however the missing values split between the two ends.

    Args:
        lots: of one size and one count, each with its `lowest`.
    """
    r, ranges = _common_count(lots), columns(lots)[1] - lowest_of(lots)
    if r < 3 or not ranges.all():
        raise Unavailable("the range estimate needs 3 values in every lot, not all equal")
    return float((r - 2) * (1 / ranges).mean())


def range_variance(units: float, count: int, lots: int = 1) -> float:
    """The variance of `size_from_range`.

    Args:
        units, count: the true size of every lot, and how many values each shows.
        lots: how many there are.
    """
    if count < 4:
        raise Unavailable("the variance is infinite unless every lot has 4 values")
    return units * (units - count + 2) / (lots * (count - 3))


def total_hazard(lots: Sequence[Observed]) -> float:
    return -sum(math.log1p(-lot.highest) for lot in lots)


def _shares(r: Floats, weighted: bool) -> Floats:
    weights = r - 2 if weighted and r.max() > 2 else np.ones(r.size)
    return weights / float(weights.sum())


def _common_count(lots: Sequence[Observed]) -> int:
    if len({lot.count for lot in lots}) != 1:
        raise Unavailable("this estimate needs the same count in every lot")
    return lots[0].count


def _root(falling: Callable[[float], float], least: float) -> float:
    """Where a falling function of the size meets zero, but no less than `least`."""
    if falling(least) <= 0:
        return float(least)
    while falling(8 * least) > 0:
        least *= 8
    return root_between(falling, least, 8 * least)
