"""The level for each look at a test that is repeated after every failure.

Standardised, such a statistic behaves like an Ornstein-Uhlenbeck process in the log of the
failure count. Siegmund's (1985) crossing rate, with his correction for discrete looks, then
gives the chance that it ever passes a fixed level.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy import special

from estimators.numerics.roots import root_between


@lru_cache(maxsize=4096)
def level_per_look(
    budget: float, first: int, last: int, *, speed: float = 1.0, units: int | None = None
) -> float:
    """A one-sided level at which looks at failures `first` to `last` err with chance `budget`.

    `speed` is how fast the statistic forgets, relative to a running mean. Give `units` for an
    order statistic, which also forgets quickly as the last units fail.
    """
    spans = [(first, last)] + ([(units - last + 1, units - first + 1)] if units else [])

    def crossing(z: float) -> float:
        steps = sum(_effective_steps(z, speed, *span) for span in spans)
        return float(special.ndtr(-z) + steps * z * math.exp(-z * z / 2) / math.sqrt(8 * math.pi))

    if last <= first:
        return budget
    z = root_between(lambda z: crossing(z) - budget, -special.ndtri(budget), 10)
    return max(float(special.ndtr(-z)), budget / (last - first + 1))


def _effective_steps(z: float, speed: float, first: int, last: int) -> float:
    edges = np.geomspace(first, last, 65)
    half = z * np.sqrt(speed / np.sqrt(edges[1:] * edges[:-1])) / 2
    density = np.exp(-half * half / 2) / math.sqrt(2 * math.pi)
    overshoot = (special.ndtr(half) - 0.5) / (half * (half * special.ndtr(half) + density))
    return float(speed * np.diff(np.log(edges)) @ overshoot)
