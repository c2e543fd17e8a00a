"""Wald's sequential test of an MTBF, truncated, with its true risks (Epstein and Sobel 1955).

Exposure is in multiples of the required MTBF.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from estimators.decisions.poisson_lines import poisson_chances
from estimators.errors import check_probability
from estimators.numerics import Floats

MOST_FAILURES = 300
"""In the fixed test of the same risks. A design MTBF nearer the required one is refused."""
_TRUNCATION, _MARGIN, _MOST_ROUNDS = 1.5, 0.998, 30


class FixedTest(NamedTuple):
    """The shortest test of fixed length that keeps both risks."""

    exposure: float
    allowed_failures: int


class Outcomes(NamedTuple):
    passes: float
    mean_exposure: float


@dataclass(frozen=True)
class SequentialTest:
    """With r failures it accepts at `accept + slope·r`, and rejects below `reject + slope·r`.

    It accepts at `most_exposure` and rejects at `most_failures`, whichever comes first.
    """

    ratio: float
    accept: float
    reject: float
    most_failures: int

    @property
    def slope(self) -> float:
        return math.log(self.ratio) / (1 - 1 / self.ratio)

    @property
    def most_exposure(self) -> float:
        return self.slope * self.most_failures

    def to_pass(self, failed: Floats) -> Floats:
        line = self.accept + self.slope * failed
        return np.where(failed < self.most_failures, np.minimum(line, self.most_exposure), line)

    def to_fail(self, failed: Floats) -> Floats:
        least = np.where(failed < self.most_failures, 0.0, self.most_exposure)
        return np.maximum(self.reject + self.slope * failed, least)

    def outcomes(self, mtbf: float) -> Outcomes:
        """The exact chance of a pass and mean length, at a true MTBF over the required one."""
        counts = np.arange(self.most_failures + 1.0)
        accepts, rejects = self.to_pass(counts[:-1]), self.to_fail(counts)
        knots = np.unique(np.concatenate((accepts, rejects)))
        undecided, fewest, passes, failures = np.ones(1), 0, 0.0, 0.0
        for step, knot in zip(np.diff(knots), knots[1:], strict=True):
            room = int(rejects.searchsorted(knot)) - fewest  # counts that are not yet rejected
            if not undecided.size:
                break
            more = poisson_chances(step / mtbf, room)
            failures += np.convolve(undecided, 1 - more.cumsum())[:room].sum()
            undecided = np.convolve(undecided, more)[:room]
            accepted = int(accepts.searchsorted(knot, "right")) - fewest
            passes += undecided[:accepted].sum()
            undecided, fewest = undecided[accepted:], fewest + accepted
        return Outcomes(float(passes), float(failures * mtbf))  # by Wald's identity

    @cached_property
    def consumer_risk(self) -> float:
        return self.outcomes(1).passes

    @cached_property
    def producer_risk(self) -> float:
        return 1 - self.outcomes(self.ratio).passes


def fixed_test(ratio: float, consumer_risk: float, producer_risk: float) -> FixedTest:
    """The fixed-length test that tells a required MTBF from one `ratio` times as long.

    Args:
        ratio, consumer_risk, producer_risk: as for `sequential_test`.

    >>> from estimators import fixed_test
    >>> test = fixed_test(2, 0.1, 0.1)
    >>> round(test.exposure, 1), test.allowed_failures
    (20.1, 14)
    """
    check_probability("consumer_risk", consumer_risk)
    check_probability("producer_risk", producer_risk)
    counts = np.arange(1, MOST_FAILURES + 1)
    exposures = special.gammaincinv(counts, 1 - consumer_risk)
    enough = np.flatnonzero(exposures <= ratio * special.gammaincinv(counts, producer_risk))
    if ratio <= 1 or not enough.size:
        raise ValueError(
            f"it takes over {MOST_FAILURES} failures to tell these two MTBFs apart at those risks"
        )
    return FixedTest(exposures.item(enough[0]), int(enough[0]))


@lru_cache(maxsize=256)
def sequential_test(ratio: float, consumer_risk: float, producer_risk: float) -> SequentialTest:
    """Wald's lines, moved outward only as far as it takes to keep the true risks within these.

    Args:
        ratio: the design MTBF over the required one.
        consumer_risk: the chance of passing at the required MTBF, which is 1 − confidence.
        producer_risk: the chance of failing at the design MTBF.

    >>> from estimators import sequential_test
    >>> test = sequential_test(2, 0.1, 0.1)
    >>> test.most_failures, round(test.consumer_risk, 3), round(test.producer_risk, 3)
    (23, 0.1, 0.089)
    """
    fixed, pull = fixed_test(ratio, consumer_risk, producer_risk), 1 - 1 / ratio
    accept = max(math.log((1 - producer_risk) / consumer_risk), 0.01) / pull
    reject = -max(math.log((1 - consumer_risk) / producer_risk), 0.01) / pull
    most = math.ceil(_TRUNCATION * (fixed.allowed_failures + 1))
    while True:
        test = SequentialTest(ratio, accept, reject, most)
        for _ in range(_MOST_ROUNDS):
            over = test.consumer_risk / consumer_risk, test.producer_risk / producer_risk
            if max(over) <= 1:
                return test
            out, back = (math.log(each / _MARGIN) / pull if each > 1 else 0.0 for each in over)
            test = replace(test, accept=test.accept + out, reject=test.reject - back)
        most = math.ceil(_TRUNCATION * most)
