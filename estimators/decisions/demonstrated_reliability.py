"""What counting alone shows, with no life distribution and even with no failures."""

from __future__ import annotations

from dataclasses import dataclass

from scipy import special

from estimators.errors import Unavailable, check_probability
from estimators.model.sample import Sample


@dataclass(frozen=True)
class Demonstrated:
    """Reliability at age `time` is at least `reliability`, at the one-sided `confidence`."""

    time: float
    reliability: float
    confidence: float


def demonstrated(sample: Sample, confidence: float = 0.9) -> Demonstrated:
    """The Clopper-Pearson lower bound on reliability at the greatest age that units have survived.

    Args:
        sample: units removed before that age are left out, which can only lower the bound.
        confidence: one-sided.

    >>> from estimators import Sample, demonstrated
    >>> shown = demonstrated(Sample(units=22, clock=600))
    >>> shown.time, round(shown.reliability, 3)
    (600.0, 0.901)
    """
    check_probability("confidence", confidence)
    ages, counts = sample.survivors()
    if not ages.size:
        raise Unavailable("every unit has failed")
    age = ages.item(-1)
    if age == 0:
        raise Unavailable("the clock has not started")
    survived = int(counts[ages == age].sum()) if sample.removed else sample.running
    bound = special.betaincinv(survived, sample.failed + 1, 1 - confidence)
    return Demonstrated(age, float(bound), confidence)
