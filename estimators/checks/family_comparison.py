"""The four families side by side, and whether the data contradict the chosen one."""

from __future__ import annotations

import math
from dataclasses import dataclass

from scipy import special

from estimators.checks.repeated_looks import level_per_look
from estimators.errors import Unavailable
from estimators.fitting.maximum_likelihood import Fit, fit
from estimators.model.families import FAMILIES, family_named
from estimators.model.sample import Sample

FEWEST_FAILURES = 5


@dataclass(frozen=True)
class Candidate:
    fit: Fit
    shortfall: float
    """How far this family's log-likelihood lies below the best family's."""
    allowed: float
    """The shortfall that chance explains over a whole test; infinite with too few failures."""

    @property
    def aic(self) -> float:
        return 2 * (1 if self.fit.distribution == "exponential" else 2) - 2 * self.fit.loglik

    @property
    def contradicted(self) -> bool:
        return self.shortfall > self.allowed


def compare_families(
    sample: Sample,
    planned_failures: int | None = None,
    false_alarms: float = 0.015,
    *,
    known: Fit | None = None,
) -> dict[str, Candidate]:
    """Every family that has a fit, best first. The test cannot notice that all four are wrong.

    Args:
        sample: the lot's data. Failures at time 0 are left out of all the fits alike.
        planned_failures: how many the whole test is to see; by default every unit's.
        false_alarms: the chance that the true family is ever contradicted, with a look at each.
        known: a fit to the sample, to spare that work.
    """
    working = sample.without_dead_on_arrival()
    fits, reasons = [], []
    for name in FAMILIES:
        try:
            at_hand = known and known.distribution == name and working is sample
            fits.append(known if known and at_hand else fit(working, name))
        except Unavailable as reason:
            reasons.append(reason)
    if len(fits) < 2:
        raise reasons[0]
    fits.sort(key=lambda found: -found.loglik)
    planned = max(planned_failures or sample.units, sample.failed)
    return {
        found.distribution: Candidate(
            found,
            fits[0].loglik - found.loglik,
            _allowed(found.distribution, working.failed, planned, false_alarms),
        )
        for found in fits
    }


def _allowed(distribution: str, failed: int, planned: int, false_alarms: float) -> float:
    if failed < FEWEST_FAILURES:
        return math.inf
    if not family_named(distribution).sigma_is_one:
        # Between models of one size the likelihood ratio is close to a martingale (Ville).
        return -math.log(false_alarms)
    # Each of the three others has a parameter more: repeated two-sided tests, widened for few
    # failures.
    level = level_per_look(false_alarms / 6, FEWEST_FAILURES, planned)
    return float(special.ndtri(level)) ** 2 / 2 * (1 + 2.5 / failed)
