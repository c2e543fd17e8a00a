"""A constant failure rate, as the standards quote it: MTBF and FIT, with a bound by χ²."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass

from scipy import special

from estimators.errors import check_probability

HOURS_OF_A_FIT = 1e9


@dataclass(frozen=True)
class FailureRate:
    """The mean time between failures, which is infinite with no failure, and its lower bound."""

    mtbf: float
    lower: float


def exposure_to_show(failures: int, confidence: float, *, ends_on_a_failure: bool = False) -> float:
    """χ²/2: the multiple of an MTBF in which so many failures still show it."""
    return float(special.gammaincinv(failures + (not ends_on_a_failure), confidence))


def failures_allowed(exposure: float, confidence: float) -> int | None:
    """The most failures with which this multiple of an MTBF shows it; None if it is too short."""
    counts = range(math.ceil(min(exposure, 1e15)) + 1)
    too_many = bisect_right(
        counts, exposure * (1 + 1e-9), key=lambda failures: exposure_to_show(failures, confidence)
    )
    return too_many - 1 if too_many else None


def failure_rate(
    exposure: float, failures: int, confidence: float = 0.9, *, ends_on_a_failure: bool = False
) -> FailureRate:
    """The MTBF with its one-sided bound, by χ² with 2r + 2 degrees of freedom.

    Args:
        exposure: the time on test of all the units together.
        failures: the number in that time.
        confidence: one-sided.
        ends_on_a_failure: the test was planned to end at its last failure, which gives 2r.

    >>> from estimators import failure_rate
    >>> round(failure_rate(98_570, 3).lower)
    14754
    """
    check_probability("confidence", confidence)
    if exposure < 0 or failures < ends_on_a_failure:
        raise ValueError(f"no test has {failures} failures in an exposure of {exposure:g}")
    needed = exposure_to_show(failures, confidence, ends_on_a_failure=ends_on_a_failure)
    return FailureRate(exposure / failures if failures else math.inf, exposure / needed)
