"""The two standard laws behind the four families, in forms that stay accurate in the tails.

Each also sums its terms of the log-likelihood over z = a + b·x, for a grid with one b a row.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from scipy import special

from estimators.numerics import Floats

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_LARGEST_EXPONENT = 600.0  # e^600 times any count still fits in a float
_AT_A_TIME = 500_000


@dataclass(slots=True)
class Records:
    """Standardised times, and the units at each."""

    x: Floats
    counts: Floats

    def __bool__(self) -> bool:
        return bool(self.x.size)


class Law(Hashable, Protocol):
    """The distribution of a standardised life Z. Its functions of z take a float or an array."""

    def log_pdf(self, z: Any) -> Any: ...

    def cdf(self, z: Any) -> Any: ...

    def log_cdf(self, z: Any) -> Any: ...

    def cumulative_hazard(self, z: Any) -> Any:
        """−log of the survival function."""

    def inverse_cumulative_hazard(self, h: Any) -> Any: ...

    def hazard_added(self, z: Floats, so_far: Floats, steps: Floats) -> Floats:
        """The cumulative hazard from z, where it is `so_far`, to z + steps."""

    def hazard(self, z: Any) -> Any: ...

    def score(self, z: Any) -> tuple[Any, Any]:
        """The first and second derivatives of the log density."""

    def log_between(self, z: Any, width: Any) -> Any:
        """log P(z < Z ≤ z + width)."""

    def log_mean_exp(self, sigma: Any) -> Any:
        """log E exp(σZ), which turns μ into the log of mean life."""

    def sum_terms(
        self, a: Floats, b: Floats, exact: Records, right: Records, by_row: Floats
    ) -> Floats:
        """The sum of the log densities of `exact`, the log survivals of `right`, and `by_row`."""


def standard_quantile(law: Law, fraction: Any) -> Any:
    return law.inverse_cumulative_hazard(-np.log1p(-fraction))


@lru_cache(maxsize=256)
def life_offset(law: Law, fraction: float) -> float:
    """The standard quantile of one fraction. The same few are asked for at every failure."""
    return float(standard_quantile(law, fraction))


def sum_over_records(term: Any, a: Floats, counts: Floats) -> Floats:
    """Σ counts · term(part), in slices that keep the grid × records array small."""
    total = np.zeros(a.shape)
    step = max(1, _AT_A_TIME // a.size)
    for start in range(0, counts.size, step):
        part = slice(start, start + step)
        total += np.einsum("k,kij->ij", counts[part], term(part))
    return total


class Normal:
    def log_pdf(self, z: Any) -> Any:
        return -0.5 * z * z - _LOG_ROOT_2PI

    def cdf(self, z: Any) -> Any:
        return special.ndtr(z)

    def log_cdf(self, z: Any) -> Any:
        return special.log_ndtr(z)

    def cumulative_hazard(self, z: Any) -> Any:
        return -special.log_ndtr(-z)

    def inverse_cumulative_hazard(self, h: Any) -> Any:
        return -special.ndtri_exp(-h)

    def hazard_added(self, z: Floats, so_far: Floats, steps: Floats) -> Floats:
        return -so_far - special.log_ndtr(-z - steps)

    def hazard(self, z: Any) -> Any:
        return math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))

    def score(self, z: Any) -> tuple[Any, Any]:
        return -z, np.full_like(z, -1.0)

    def log_between(self, z: Any, width: Any) -> Any:
        # Mirrored into the lower tail, where the cdf keeps its digits.
        middle = -np.abs(z + width / 2)
        top = special.log_ndtr(middle + width / 2)
        gap = np.minimum(special.log_ndtr(middle - width / 2) - top, -1e-300)
        narrow = self.log_pdf(middle) + np.log(width)
        return np.where(width < 1e-6, narrow, top + np.log(-np.expm1(gap)))

    def log_mean_exp(self, sigma: Any) -> Any:
        return sigma * sigma / 2

    def sum_terms(
        self, a: Floats, b: Floats, exact: Records, right: Records, by_row: Floats
    ) -> Floats:
        failed = float(exact.counts.sum())
        mean = float(exact.counts.dot(exact.x)) / (failed or 1)
        squares = float(exact.counts.dot((exact.x - mean) ** 2))
        total = -0.5 * failed * (a + (b * mean)[:, None]) ** 2
        total += (by_row - 0.5 * squares * b * b - failed * _LOG_ROOT_2PI)[:, None]
        for x, count in zip(right.x.tolist(), right.counts.tolist(), strict=True):
            total += count * special.log_ndtr((-x * b)[:, None] - a)
        return total


class SmallestExtremeValue:
    """The law of the log of a Weibull life."""

    def log_pdf(self, z: Any) -> Any:
        return z - self.hazard(z)

    def cdf(self, z: Any) -> Any:
        return -np.expm1(-self.hazard(z))

    def log_cdf(self, z: Any) -> Any:
        return np.where(z < -36, z, np.log(-np.expm1(-self.hazard(np.maximum(z, -36)))))

    def cumulative_hazard(self, z: Any) -> Any:
        return self.hazard(z)

    def inverse_cumulative_hazard(self, h: Any) -> Any:
        return np.log(h)

    def hazard_added(self, z: Floats, so_far: Floats, steps: Floats) -> Floats:
        return so_far * np.expm1(np.minimum(steps, _LARGEST_EXPONENT))

    def hazard(self, z: Any) -> Any:
        return np.exp(np.minimum(z, _LARGEST_EXPONENT))

    def score(self, z: Any) -> tuple[Any, Any]:
        hazard = self.hazard(z)
        return 1 - hazard, -hazard

    def log_between(self, z: Any, width: Any) -> Any:
        return self.log_cdf(z + width + np.log(-np.expm1(-width))) - self.hazard(z)

    def log_mean_exp(self, sigma: Any) -> Any:
        return special.gammaln(1 + sigma)

    def sum_terms(
        self, a: Floats, b: Floats, exact: Records, right: Records, by_row: Floats
    ) -> Floats:
        """`Law.sum_terms` in one pass, since every hazard in a row is e^a times one factor."""
        total = exact.counts.sum() * a
        total += (by_row + exact.counts.dot(exact.x) * b)[:, None]
        x, counts = np.concatenate((exact.x, right.x)), np.concatenate((exact.counts, right.counts))
        if x.size:
            top, step, factor = x.max(), max(1, _AT_A_TIME // b.size), 0.0
            for start in range(0, x.size, step):
                part = slice(start, start + step)
                factor += counts[part].dot(np.exp((x[part] - top)[:, None] * b))
            total -= self.hazard(a + (b * top + np.log(factor))[:, None])
        return total
