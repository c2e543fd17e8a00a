"""Has one lot had fewer failures than another? With no model, and valid at every look.

If the lots are alike, each failure falls to a lot in proportion to its units still on test. The
likelihood ratio of a lower hazard against that is a martingale, as in the safe log-rank test, so
by Ville's inequality it ever reaches 1/α with a chance of at most α.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from estimators.model.sample import Sample
from estimators.numerics import Floats

_HAZARD_RATIOS = np.array([1 / 3, 1 / 10, 1 / 100])


def evidence_of_fewer(better: Sample, worse: Sample) -> float:
    """That likelihood ratio, averaged over a few hazard ratios.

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
