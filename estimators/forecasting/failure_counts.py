"""How many of the running units will fail in a further stretch of test time."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimators.forecasting.hazard_to_failure import rough_hazard_quantiles
from estimators.inference.conditional import tail_of
from estimators.inference.nodes import Knowledge
from estimators.numerics import Floats


@dataclass(frozen=True)
class FailureCount:
    """A forecast number of failures. Being whole, its interval holds at least its confidence."""

    mean: float
    median: int
    lower: int
    upper: int


def failures_within(model: Knowledge, wait: float, confidence: float = 0.9) -> FailureCount:
    """How many of the running units will fail: a binomial count, averaged over the model's nodes.

    Args:
        model: from `weigh`.
        wait: the further test time, from the clock.
        confidence: of the two-sided interval.

    >>> from estimators import Sample, failures_within, weigh
    >>> model = weigh(Sample([410, 620, 780, 905, 1010], units=20, clock=1100))
    >>> count = failures_within(model, 500)
    >>> count.median, count.lower, count.upper
    (3, 0, 9)
    """
    if not 0 <= wait < math.inf:
        raise ValueError(f"wait is {wait}; a time is finite and not negative")
    tail, running = tail_of(confidence), model.sample.running
    if not (running and wait):
        return FailureCount(0.0, 0, 0, 0)
    survivors = model.survivors
    waits = np.array([min(survivors.wait_until(model.sample.clock + wait), 1e100)])

    def chances(resolving: int) -> tuple[Floats, Floats]:
        (nodes,) = survivors.nodes_for(rough_hazard_quantiles([resolving], running), tail)
        return nodes.weights, -np.expm1(-np.maximum(nodes.hazard_added(waits)[0], 0))

    weights, failing = chances(1)
    weights, failing = chances(min(max(round(running * float(weights @ failing)), 1), running))

    def quantile(probability: float) -> int:
        def is_reached(count: int) -> bool:
            return bool(
                1 - weights @ special.betainc(count + 1, running - count, failing) >= probability
            )

        return bisect_left(range(running), True, key=is_reached)

    return FailureCount(running * float(weights @ failing), *map(quantile, (0.5, tail, 1 - tail)))
