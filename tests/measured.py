"""A lot that is measured: capacities that fade in a straight line, from 3 to the limit at 2.4."""

import numpy as np
from scipy import stats

from tests.harness import at, event

FADE = {"quantity": "capacity", "unit": "Ah", "fails_below": 2.4}


def lives_of(units=12, median=1000.0, sigma=0.2):
    """Lognormal lives at evenly spaced probabilities. The unit c0 has the shortest."""
    return median * np.exp(sigma * stats.norm.ppf((np.arange(units) + 0.5) / units))


def measured_start(units=12, **plan):
    return event("lot_started", units=units, **{"degradation": FADE, "distribution": "auto"} | plan)


def measurement(unit, time, value, **fields):
    return event("measurement", unit=unit, time=float(time), value=float(value), **fields)


def capacity(unit, age, life, way=lambda share: share):
    noise = np.random.default_rng((unit, int(age))).normal(0, 0.003)
    return round(3 - 0.6 * way(age / life) + noise, 4)


def readouts(ages, lives=None, dated=False, way=lambda share: share, **fields):
    return [
        measurement(f"c{n}", age, capacity(n, age, life, way), **fields)
        | ({"at": at(age)} if dated else {})
        for age in ages
        for n, life in enumerate(lives_of() if lives is None else lives)
    ]


def until(age, since=0, step=50):
    return range(since, age + 1, step)
