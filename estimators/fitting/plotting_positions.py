"""Plotting positions: the fraction failed at each failure time, with no life distribution."""

from __future__ import annotations

import numpy as np

from estimators.model.sample import Sample
from estimators.numerics import Floats


def plotting_positions(sample: Sample) -> tuple[Floats, Floats]:
    """The times and the fractions failed that a probability plot shows.

    Args:
        sample: the lot's data. Tied failures give one point, at the last of their ranks.

    Exact times get Johnson's (1964) ranks, adjusted for removals, in Benard's median formula.
    Inspection data get Turnbull's (1976) estimate, where it is defined and below 1.
    """
    if sample.has_inspections:
        return _turnbull(sample)
    removed = np.append(0, np.cumsum(sample.removal_counts))[
        sample.removals.searchsorted(sample.failures)
    ]
    at_risk = sample.units - removed - np.cumsum(sample.counts) + sample.counts
    ranks = (sample.units + 1) * (1 - np.cumprod(1 - sample.counts / (at_risk + 1)))
    return sample.failures, (ranks - 0.3) / (sample.units + 0.4)


def _turnbull(sample: Sample) -> tuple[Floats, Floats]:
    alive, alive_counts = sample.survivors()
    ends = np.append(np.unique(sample.failures), np.inf)
    # Each record says that its units fail at one of ends[first:stop].
    exact = ~sample.inspected
    first = np.append(
        ends.searchsorted(sample.last_ok, "right") - exact, ends.searchsorted(alive, "right")
    )
    stop = np.append(ends.searchsorted(sample.failures, "right"), np.full(alive.size, ends.size))
    counts, mass = np.append(sample.counts, alive_counts), np.full(ends.size, 1 / ends.size)
    for _ in range(2000):
        below = np.append(0, np.cumsum(mass))
        claim = counts / (below[stop] - below[first])
        steps = np.bincount(first, claim, ends.size + 1) - np.bincount(stop, claim, ends.size + 1)
        mass, before = mass * np.cumsum(steps)[:-1] / sample.units, mass
        if np.abs(mass - before).max() < 1e-9:
            break
    fractions = np.cumsum(mass)[:-1]
    shown = (fractions > 1e-12) & (fractions < 1 - 1e-7)
    return ends[:-1][shown], fractions[shown]
