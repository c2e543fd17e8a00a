"""Reliability at an age. Its bounds are those of the life figures, read the other way."""

from __future__ import annotations

import math

from scipy import special

from estimators.inference.average import Average
from estimators.inference.competing_modes import CompetingModes
from estimators.inference.conditional import Conditional, Estimate, tail_of
from estimators.numerics.roots import root_between

_LOGITS = (-34.0, 34.0)


def reliability(
    model: Conditional | Average | CompetingModes, age: float, confidence: float = 0.9
) -> Estimate:
    """The fraction of units that outlive an age, with its interval.

    Args:
        model: from `weigh` or `weigh_modes`.
        age: in the sample's unit of time.
        confidence: of the two-sided interval.

    >>> from estimators import Sample, reliability, weigh
    >>> found = reliability(weigh(Sample([410, 620, 780, 905, 1010], units=20, clock=1100)), 500)
    >>> round(found.estimate, 2), round(found.lower, 2), round(found.upper, 2)
    (0.96, 0.84, 0.99)
    """
    if not 0 <= age < math.inf:
        raise ValueError(f"age is {age}; a time is finite and not negative")
    tail = tail_of(confidence)
    if age == 0 and model.fraction_failed(0) == 0:
        return Estimate(1.0, 1.0, 1.0)

    def bound(weight: float) -> float:
        def gap(logit: float) -> float:
            return model.probability_life_exceeds(float(special.expit(logit)), age) - weight

        if gap(_LOGITS[0]) >= 0 or gap(_LOGITS[1]) <= 0:
            return float(gap(_LOGITS[0]) >= 0)
        return float(special.expit(-root_between(gap, *_LOGITS, tolerance=1e-7)))

    return Estimate(1 - model.fraction_failed(age), bound(1 - tail), bound(tail))
