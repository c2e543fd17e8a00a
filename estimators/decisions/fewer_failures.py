"""Comparing a lot that has too few failures for a model with another, validly at every look."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from estimators.model.sample import Sample
from estimators.numerics import Floats

_HAZARD_RATIOS = np.array([1 / 3, 1 / 10, 1 / 100])
_LEAST_SHAPE = 0.5


def outlives(better: Sample, worse: Sample, fraction: float, risk: float, looks: int) -> bool:
    """Whether the age by which `fraction` fail is greater in `better`.

    Half the risk goes to the failure of `worse` whose rank puts it beyond that age. Were the age no
    greater in `better`, its hazard would have reached −log(1 − fraction) by then, and is taken to
    go on at least like a Weibull of shape 0.5. The other half goes to so few failures under that
    hazard, shared among the `looks` counts of them at which this is asked.
    """
    ranks = np.arange(1, worse.failed + 1)
    beyond = ranks[special.betainc(ranks, worse.units - ranks + 1, fraction) <= risk / 2]
    if not beyond.size:
        return False
    life = worse.failure_time(int(beyond[0]))
    alive, counts = better.survivors()
    ages, units = np.append(alive, better.last_ok), np.append(counts, better.counts)
    growth = (ages / life) ** _LEAST_SHAPE if life else 1.0
    expected = -math.log1p(-fraction) * float(units @ (growth * (ages > life)))
    return bool(special.pdtr(better.failed, expected) <= risk / 2 / looks)


def evidence_of_fewer(better: Sample, worse: Sample) -> float:
    """A likelihood ratio for a lower hazard in `better`, averaged over a few hazard ratios.

    If the lots are alike, each failure falls to a lot in proportion to its units still on test. The
    ratio is then a martingale, as in the safe log-rank test, so by Ville's inequality it ever
    reaches 1/α with a chance of at most α.

    A failure found at an inspection is put at whichever end of its interval tells against it.
    Tied failures are drawn with replacement, which can only lower the ratio.
    """
    ages = np.union1d(better.last_ok, worse.failures)
    failed, on_test = _at_each_age(better, better.last_ok, ages)
    others_failed, others_on_test = _at_each_age(worse, worse.failures, ages)
    share = on_test / (on_test + others_on_test)
    expected = np.log1p(np.outer(_HAZARD_RATIOS - 1, share)) @ (failed + others_failed)
    logs = failed.sum() * np.log(_HAZARD_RATIOS) - expected
    return math.exp(min(special.logsumexp(logs) - math.log(logs.size), 700))


def _at_each_age(sample: Sample, times: Floats, ages: Floats) -> tuple[Floats, Floats]:
    """The units that fail at each age, and those on test just before it."""
    failed = np.bincount(ages.searchsorted(times), sample.counts, ages.size)
    alive, counts = sample.survivors()
    seen_at = np.bincount(ages.searchsorted(alive, "right"), counts, ages.size + 1)[1:]
    return failed.astype(float), (failed + seen_at)[::-1].cumsum()[::-1]
