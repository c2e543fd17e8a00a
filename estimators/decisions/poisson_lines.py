"""Verdicts on a Poisson process, by two lines of exposure against the number of failures."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Protocol

import numpy as np
from scipy import special

from estimators.checks.repeated_looks import level_per_look
from estimators.decisions.verdicts import Verdict
from estimators.model.exposure import Exposure
from estimators.model.life_model import LifeModel
from estimators.model.sample import Sample
from estimators.numerics import Floats
from estimators.numerics.roots import root_between

_FOR_NO_FAILURE = 0.75
"""The share of the error budget that goes to passing before the first failure."""
_EXACT_UP_TO = 200

Line = Callable[[Floats], Floats]


class Lines(Protocol):
    """Exposures are in the failures that a borderline lot would be expected to have had."""

    def to_pass(self, failed: Floats) -> Floats:
        """The exposure that passes a lot with so many failures; infinite if none does."""

    def to_fail(self, failed: Floats) -> Floats:
        """The exposure below which so many failures fail a lot."""


class WatchedLines:
    """Lines that keep the risk of each wrong verdict however often one looks, up to `last`.

    `at_first` is a share of that risk which has to go to a pass with no failure.
    """

    def __init__(self, confidence: float, last: int, at_first: float = 0.0) -> None:
        risk, self._last = 1 - confidence, last
        self.fail_level = 1 - _level_to_fail(risk, last)
        first = max(_FOR_NO_FAILURE * risk, at_first if at_first < risk else 0.0)
        later = level_per_look(max(risk - first, 1e-9), 1, max(last - 1, 1))
        self._levels = 1 - (first if last > 1 else risk), 1 - later

    def to_pass(self, failed: Floats) -> Floats:
        needed = special.gammaincinv(failed + 1, np.where(failed == 0, *self._levels))
        return np.where(failed < self._last, needed, np.inf)

    def to_fail(self, failed: Floats) -> Floats:
        needed = special.gammaincinv(np.clip(failed, 1, self._last), 1 - self.fail_level)
        return np.where(failed > 0, needed, 0.0)


@lru_cache(maxsize=1024)
def _level_to_fail(risk: float, last: int) -> float:
    """The level at which any of the first `last` failures comes too soon with chance `risk`."""
    if last > _EXACT_UP_TO:
        longer = level_per_look(risk, 1, last) / level_per_look(risk, 1, _EXACT_UP_TO)
        return _level_to_fail(risk, _EXACT_UP_TO) * longer

    def excess(level: float) -> float:
        undecided = np.ones(1)  # by the number of failures so far
        deadlines = special.gammaincinv(np.arange(1, last + 1), level)
        for rank, step in enumerate(np.diff(deadlines, prepend=0), 1):
            undecided = np.convolve(undecided, poisson_chances(step, rank))[:rank]
        return 1 - float(undecided.sum()) - risk

    return root_between(excess, risk / last / 2, 1.01 * risk, 1e-7 * risk / last)


def poisson_chances(mean: float, below: int) -> Floats:
    """The chance of each count from 0 up to, but not including, `below`."""
    counts = np.arange(below)
    return np.asarray(np.exp(counts * math.log(mean) - mean - special.gammaln(counts + 1)))


def first_crossing(
    sample: Sample,
    borderline: Sequence[LifeModel],
    to_pass: Line,
    to_fail: Line,
    end: float,
    stations: int | None = None,
) -> Verdict | None:
    """Walk a shared clock up to `end`. A verdict has to hold under each borderline life."""
    found = []
    exposed = Exposure(sample, for_a_pass=True, stations=stations)
    failed, until = np.append(0, exposed.failed), np.append(exposed.failures, np.inf)
    needed = to_pass(failed)
    ages = np.max([exposed.ages_reaching(life, needed) for life in borderline], axis=0)
    for index in np.flatnonzero(ages <= np.minimum(until, end))[:1]:
        found.append(Verdict("pass", "model", float(ages[index]), int(failed[index]), True))

    exposed = Exposure(sample, for_a_pass=False, stations=stations)
    most = np.max([exposed.at_failures(life) for life in borderline], axis=0)
    too_soon = most < to_fail(exposed.failed)
    for index in np.flatnonzero(too_soon & (exposed.failures <= end))[:1]:
        age, count = float(exposed.failures[index]), int(exposed.failed[index])
        found.append(Verdict("fail", "model", age, count, True))
    return min(found, key=lambda verdict: verdict.time, default=None)
