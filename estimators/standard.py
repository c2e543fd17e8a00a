"""The two standard laws behind the four families, in forms that stay accurate in the tails.

Each also sums its terms of the log-likelihood over z = a + b·x, for a grid with one b a row.
"""

from __future__ import annotations

import math
from typing import Any, Protocol

import numpy as np
from scipy import special

from estimators.sample import Floats

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_LARGEST_EXPONENT = 600.0  # e^600 times any count still fits in a float


class Law(Protocol):
    """Functions of z take a float or an array."""

    def log_pdf(self, z: Any) -> Any: ...

    def log_cdf(self, z: Any) -> Any: ...

    def cumulative_hazard(self, z: Any) -> Any:
        """−log of the survival function."""

    def inverse_cumulative_hazard(self, h: Any) -> Any: ...

    def hazard(self, z: Any) -> Any: ...

    def score(self, z: Any) -> tuple[Any, Any]:
        """The first and second derivatives of the log density."""

    def log_between(self, z: Any, width: Any) -> Any:
        """log P(z < Z ≤ z + width)."""

    def log_mean_exp(self, sigma: Any) -> Any:
        """log E exp(σZ), which turns μ into the log of mean life."""

    def sum_log_pdf(self, a: Floats, b: Floats, x: Floats, counts: Floats) -> Any: ...

    def sum_log_sf(self, a: Floats, b: Floats, x: Floats, counts: Floats) -> Any: ...


def standard_quantile(law: Law, fraction: Any) -> Any:
    return law.inverse_cumulative_hazard(-np.log1p(-fraction))


def sum_over_records(term: Any, a: Floats, counts: Floats) -> Floats:
    """Σ counts · term(part), in slices that keep the grid × records array small."""
    total = np.zeros(a.shape)
    step = max(1, 500_000 // a.size)
    for start in range(0, counts.size, step):
        part = slice(start, start + step)
        total += np.einsum("k,kij->ij", counts[part], term(part))
    return total


class Normal:
    def log_pdf(self, z: Any) -> Any:
        return -0.5 * z * z - _LOG_ROOT_2PI

    def log_cdf(self, z: Any) -> Any:
        return special.log_ndtr(z)

    def cumulative_hazard(self, z: Any) -> Any:
        return -special.log_ndtr(-z)

    def inverse_cumulative_hazard(self, h: Any) -> Any:
        return -special.ndtri_exp(-h)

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

    def sum_log_pdf(self, a: Floats, b: Floats, x: Floats, counts: Floats) -> Any:
        total = counts.sum()
        mean = counts @ x / total
        squares = counts @ (x - mean) ** 2
        return total * self.log_pdf(a + b * mean) - 0.5 * squares * b * b

    def sum_log_sf(self, a: Floats, b: Floats, x: Floats, counts: Floats) -> Any:
        return sum_over_records(
            lambda part: special.log_ndtr(-a - b * x[part, None, None]), a, counts
        )


class SmallestExtremeValue:
    """The law of the log of a Weibull life."""

    def log_pdf(self, z: Any) -> Any:
        return z - self.hazard(z)

    def log_cdf(self, z: Any) -> Any:
        return np.where(z < -36, z, np.log(-np.expm1(-self.hazard(np.maximum(z, -36)))))

    def cumulative_hazard(self, z: Any) -> Any:
        return self.hazard(z)

    def inverse_cumulative_hazard(self, h: Any) -> Any:
        return np.log(h)

    def hazard(self, z: Any) -> Any:
        return np.exp(np.minimum(z, _LARGEST_EXPONENT))

    def score(self, z: Any) -> tuple[Any, Any]:
        hazard = self.hazard(z)
        return 1 - hazard, -hazard

    def log_between(self, z: Any, width: Any) -> Any:
        return self.log_cdf(z + width + np.log(-np.expm1(-width))) - self.hazard(z)

    def log_mean_exp(self, sigma: Any) -> Any:
        return special.gammaln(1 + sigma)

    def sum_log_pdf(self, a: Floats, b: Floats, x: Floats, counts: Floats) -> Any:
        return counts.sum() * a + b * (counts @ x) + self.sum_log_sf(a, b, x, counts)

    def sum_log_sf(self, a: Floats, b: Floats, x: Floats, counts: Floats) -> Any:
        top = x.max()
        by_row = sum_over_records(lambda part: np.exp(b * (x[part, None, None] - top)), b, counts)
        return -self.hazard(a + b * top) * by_row
