"""Johnson's (1971) tests that lots have a stated number of units, with their exact laws.

Each sums −2 log T over the lots, where T is a product of independent Beta variables:

    test       missing values          T
    a          the smallest            L
    a_mirrored the largest             1 − H       (a life test in progress)
    b          equally at both ends    L(1 − H)
    c          any split               L + 1 − H
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import special

from estimators.checks.lot_size import Observed, columns, lowest_of, total_hazard
from estimators.errors import check_probability
from estimators.numerics import Floats
from estimators.numerics.cdf_inversion import invert, usable

Test = Literal["a", "a_mirrored", "b", "c"]
Units = int | Sequence[int]

SMALLEST_P = 1e-8
"""The accuracy of a tail found by inversion. Smaller ones are reported as this bound."""


@dataclass(frozen=True)
class SizeTest:
    statistic: float
    p_more: float
    """The p-value that is small if there are more units than stated."""
    p_fewer: float


class SizeLaw:
    """The distribution of the statistic G, the sum of −2 log T over the lots.

    Args:
        units: the true size: one number, or one for each lot.
        counts: how many values each lot shows.
        test: as for `size_test`.
    """

    def __init__(self, units: Units, counts: Sequence[int], test: Test = "a_mirrored") -> None:
        sizes = list(units) if isinstance(units, Sequence) else [units] * len(counts)
        self._betas = Counter(
            beta for n, r in zip(sizes, counts, strict=True) for beta in _betas(test, n, r)
        )
        self._least = len(counts) * 2 * math.log(4) if test == "b" else 0.0

    @cached_property
    def _columns(self) -> Floats:
        """Each different Beta's a and b, and how often it occurs."""
        return np.array([(*beta, times) for beta, times in self._betas.items()], float).T

    @cached_property
    def _mean(self) -> float:
        a, b, times = self._columns
        return float(2 * times @ (special.psi(a + b) - special.psi(a)))

    @cached_property
    def _deviation(self) -> float:
        a, b, times = self._columns
        return 2 * math.sqrt(times @ (special.polygamma(1, a) - special.polygamma(1, a + b)))

    def tails(self, g: float) -> tuple[float, float]:
        """P(G ≤ g) and P(G > g)."""
        x = g - self._least
        if x <= 0:
            return 0.0, 1.0
        if self._betas.total() == 1:
            ((a, b),), gone = self._betas, -math.expm1(-x / 2)
            return float(special.betainc(b, a, gone)), float(
                special.betainc(a, b, math.exp(-x / 2))
            )
        below = 1.0 if x > self._mean + 40 * self._deviation else self._invert_transform(x)
        return min(max(below, SMALLEST_P), 1.0), min(max(1 - below, SMALLEST_P), 1.0)

    def approximate_cdf(self, g: float) -> float:
        """P(G ≤ g) by Johnson's scaled chi-square with the same two moments."""
        scale = self._deviation**2 / self._mean
        return float(special.gammainc(self._mean / scale, max(g - self._least, 0) / scale))

    def critical_value(self, level: float = 0.05) -> float:
        """The value below which G shows more units than stated, at this significance level."""
        check_probability("level", level)
        guess = level, self._least + self._mean, self._deviation / 2
        return usable(invert(lambda at, _: np.array([self.tails(g)[0] for g in at]), [guess])[0])

    def _invert_transform(self, x: float) -> float:
        """The Fourier series of Abate and Whitt (1995), with Euler's averaging of partial sums."""
        damping, averaged = 10.5, 16
        k = np.arange(60 + int(3 * x / self._deviation))
        s = (damping + 1j * math.pi * k) / x
        (a, b), times = self._columns[:2, :, None], self._columns[2]
        log_moment = _log_rising(a, b) - _log_rising(a + 2 * s, b)
        series = np.real(np.exp(damping + times @ log_moment) / (s * x))
        series[0] /= 2
        series[1::2] *= -1
        shares = special.comb(averaged - 1, np.arange(averaged)) / 2 ** (averaged - 1)
        return float(np.cumsum(series)[-averaged:] @ shares)


def size_test(lots: Sequence[Observed], units: Units, test: Test = "a_mirrored") -> SizeTest:
    """Test that lots have a stated number of units, in both directions.

    Args:
        lots: what was seen of each; all tests but a_mirrored need `lowest`.
        units: the stated size: one number, or one for each lot.
        test: which values are missing: the smallest (a), the largest (a_mirrored), as many at
            each end (b), or any split (c).
    """
    law = SizeLaw(units, [lot.count for lot in lots], test)
    if test == "a_mirrored" and lots:
        g = 2 * total_hazard(lots)
    else:
        high, low = columns(lots)[1], lowest_of(lots)
        g = float(-2 * np.log({"a": low, "b": low * (1 - high), "c": low + 1 - high}[test]).sum())
    return SizeTest(g, *law.tails(g))


def size_test_power(
    stated: Units,
    actual: Units,
    counts: Sequence[int],
    test: Test = "a_mirrored",
    level: float = 0.05,
) -> float:
    """The chance that `size_test` finds more units than stated.

    Args:
        stated, actual: the size tested and the true one: each one number, or one for each lot.
        counts: how many values each lot shows.
        test: as for `size_test`.
        level: the one-sided significance level.
    """
    return SizeLaw(actual, counts, test).tails(SizeLaw(stated, counts, test).critical_value(level))[
        0
    ]


def _log_rising(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """log Γ(a + b)/Γ(a). For large a the two terms would cancel, so Stirling's series is used."""
    direct = special.loggamma(a + b) - special.loggamma(a)
    series = (a - 0.5) * special.log1p(b / a) + b * (np.log(a + b) - 1) - b / (12 * a * (a + b))
    return np.where(np.abs(a) > 1000, series, direct)


def _betas(test: Test, n: int, r: int) -> list[tuple[float, float]]:
    if not 1 <= r <= n:
        raise ValueError(f"a lot of {n} units cannot show {r} values")
    if test in ("a", "a_mirrored"):
        return [(n - r + 1, r)]
    if test not in ("b", "c"):
        raise ValueError(f"unknown test {test!r}; use a, a_mirrored, b or c")
    if r < 2:
        raise ValueError(f"test ({test}) needs 2 values in every lot")
    if test == "c":
        return [(n - r + 2, r - 1)]
    if (n - r) % 2:
        raise ValueError(f"test (b) needs an even number missing, not {n} − {r}")
    return [((n - r) / 2 + 1, (r - 1) / 2), ((n - r) / 2 + 1, r / 2)]
