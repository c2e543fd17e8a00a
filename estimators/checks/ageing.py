"""Tests of a constant failure rate against wear-out or infant mortality.

Each is a weighted mean over the total time on test between failures. With a constant rate those
spacings are independent exponentials, censored lot or not, so the null law is known exactly.
The weights run over the r failures seen: spread over all n units they point the wrong way under
heavy censoring. The tests speak of the hazard up to the last failure only.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from estimators.checks.weighted_spacings import exact_tail, saddlepoint_tail
from estimators.errors import Unavailable, check_probability
from estimators.model.sample import Sample
from estimators.numerics import Floats
from estimators.numerics.roots import root_between

Statistic = Literal["kim_kim", "hollander_proschan", "total_time"]

EXACT_UP_TO = 200
MOST_FAILURES = 1_000_000


@dataclass(frozen=True)
class AgeingTest:
    """The result of `ageing_test`. `statistic` is near N(0, 1) for many failures at a flat rate."""

    statistic: float
    p_value: float
    """The upper tail: small for wear-out, near 1 for infant mortality."""


def ageing_test(
    sample: Sample, statistic: Statistic = "kim_kim", *, exact_up_to: int = EXACT_UP_TO
) -> AgeingTest:
    """Test a constant failure rate against wear-out, which makes the statistic large.

    Args:
        sample: with exact failure times.
        statistic: kim_kim for √(210r)·K, hollander_proschan for √(210r)·V*, or total_time.
        exact_up_to: the most failures for an exact p-value; beyond, it is a saddlepoint value.
    """
    return ageing_tests(sample, [statistic], exact_up_to=exact_up_to)[0]


def ageing_tests(
    sample: Sample, statistics: Sequence[Statistic], *, exact_up_to: int = EXACT_UP_TO
) -> list[AgeingTest]:
    """Several `ageing_test`s on the same spacings."""
    spacings = _spacings(sample)
    tail = exact_tail if spacings.size <= exact_up_to else saddlepoint_tail
    total, found = float(spacings.sum()), []
    for statistic in statistics:
        weights = _weights(statistic, spacings.size)
        value = float(weights.dot(spacings)) / total
        found.append(AgeingTest(value, tail(weights, value)))
    return found


def ageing_quantile(failures: int, probability: float, statistic: Statistic = "kim_kim") -> float:
    """The exact quantile of an ageing statistic under a constant failure rate.

    Args:
        failures: how many the lot has had.
        probability: 0.95 gives the 5% critical value for wear-out.
        statistic: as for `ageing_test`.
    """
    check_probability("probability", probability)
    if failures < 2:
        raise ValueError(f"failures is {failures}; the tests need at least 2")
    weights = _weights(statistic, failures)
    return float(
        root_between(
            lambda value: exact_tail(weights, value) - (1 - probability),
            weights.min(),
            weights.max(),
        )
    )


@lru_cache(maxsize=64)
def _weights(statistic: Statistic, r: int) -> Floats:
    i = np.arange(1.0, r + 1)
    u = i / r
    if statistic == "kim_kim":
        return math.sqrt(210 * r) * u * (0.5 - u + u * u / 3)
    if statistic == "hollander_proschan":
        c = 4 * i**3 / 3 - 4 * r * i**2 + 3 * r**2 * i - r**3 / 2 + r**2 / 2 - i**2 / 2 + i / 6
        return math.sqrt(210 * r) * np.cumsum(c[::-1])[::-1] / (float(r) ** 3 * (r - i + 1))
    if statistic == "total_time":
        return math.sqrt(12 / (r - 1)) * ((r + 1) / 2 - i)
    raise ValueError(
        f"unknown statistic {statistic!r}; use kim_kim, hollander_proschan, total_time"
    )


def _spacings(sample: Sample) -> Floats:
    if sample.has_inspections:
        raise Unavailable("the ageing tests need exact failure times, not inspections")
    if sample.failed < 2 or sample.failures[-1] == 0:
        raise Unavailable("the ageing tests need two failures, and one after time 0")
    if sample.failed > MOST_FAILURES:
        raise Unavailable(f"the ageing tests take at most {MOST_FAILURES:,} failures")
    times = np.append(sample.failures, sample.removals)
    order = np.argsort(times, kind="stable")
    leaving = np.append(sample.counts, sample.removal_counts)[order]
    at_risk = sample.units - np.cumsum(leaving) + leaving
    exposure = np.cumsum(at_risk * np.diff(times[order], prepend=0.0))
    at_failures = np.repeat(exposure[order < sample.failures.size], sample.counts)
    return np.diff(at_failures, prepend=0.0)
