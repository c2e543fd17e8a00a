"""A finished test, assessed as it would have been along the way."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from estimators import Looks
from service.analysis.assessment.build import assess
from service.analysis.core.analysis import Context
from service.analysis.results.lot import Assessment

_MOST_STEPS = 200


def walk_through(whole: Context) -> Iterator[tuple[Assessment, Context]]:
    """One assessment for each failure time, from what was known then; 200 of them at most.

    None on own clocks, where a table does not say what was known when.
    """
    if whole.plan.has_own_clocks:
        return
    sample, looks = whole.sample, Looks()
    times = np.unique(sample.failures)
    steps = np.linspace(0, times.size - 1, min(times.size, _MOST_STEPS)).round().astype(int)
    for time in times[steps]:
        then = sample.as_of(float(time))
        context = Context(whole.lot, whole.plan, then, looks=looks, concerns=whole.concerns)
        yield assess(context), context
