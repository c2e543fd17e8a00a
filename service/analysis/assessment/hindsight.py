"""A finished test, assessed as it would have been along the way."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from service.analysis.assessment.build import assess
from service.analysis.core.analysis import Analysis, analyse
from service.analysis.core.verdict_rules import EarlierWork
from service.analysis.results.lot import Assessment
from service.record.facts.lot import LotFacts

_MOST_STEPS, _MOST_READOUTS = 200, 40


def walk_through(facts: LotFacts) -> Iterator[tuple[Assessment, Analysis]]:
    """One assessment for each failure time or readout, from what was known then; 200 at most.

    There is none on own clocks, where a table does not say what was known when.
    """
    times, earlier = np.unique(facts.sample.failures), EarlierWork()
    if facts.paths:  # a crossing is known only at the next readout
        ages = [own.path.times for own in facts.paths.read.values() if own.path]
        times = np.unique(np.concatenate([[], *ages]))
        times = times[(times > 0) & (times <= facts.sample.clock)]
        times = times[(-1 - np.arange(0, times.size, times.size // _MOST_READOUTS + 1))[::-1]]
    steps = np.linspace(0, times.size - 1, min(times.size, _MOST_STEPS)).round().astype(int)
    for time in () if facts.on_test else times[steps].tolist():
        then = analyse(facts.as_of(time), earlier)
        yield assess(then), then
