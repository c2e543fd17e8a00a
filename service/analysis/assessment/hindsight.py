"""A finished test, assessed as it would have been along the way."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from service.analysis.assessment.build import assess
from service.analysis.core.analysis import Analysis, analyse
from service.analysis.core.verdict_rules import EarlierWork
from service.analysis.results.lot import Assessment
from service.record.facts.lot import LotFacts

_MOST_STEPS = 200


def walk_through(facts: LotFacts) -> Iterator[tuple[Assessment, Analysis]]:
    """One assessment for each failure time, from what was known then; 200 of them at most.

    There is none on own clocks, where a table does not say what was known when.
    """
    times, earlier = np.unique(facts.sample.failures), EarlierWork()
    steps = np.linspace(0, times.size - 1, min(times.size, _MOST_STEPS)).round().astype(int)
    for time in () if facts.on_test else times[steps].tolist():
        then = analyse(facts.as_of(time), earlier)
        yield assess(then), then
