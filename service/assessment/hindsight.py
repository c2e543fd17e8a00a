"""A finished test, assessed as it would have been along the way."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from estimators import Looks, Sample
from service.assessment.build import assess
from service.assessment.context import Context
from service.assessment.models import Assessment
from service.events.plan import Plan

_MOST_STEPS = 200


def walk_through(lot: str, plan: Plan, sample: Sample) -> Iterator[Assessment]:
    """One assessment for each failure time, from what was known then; 200 of them at most.

    None on own clocks, where a table does not say what was known when.
    """
    if plan.has_own_clocks:
        return
    times, looks = np.unique(sample.failures), Looks()
    steps = np.linspace(0, times.size - 1, min(times.size, _MOST_STEPS)).round().astype(int)
    for time in times[steps]:
        yield assess(Context(lot, plan, sample.as_of(float(time)), looks=looks))
