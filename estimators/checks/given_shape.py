"""A σ that was given: whether the data contradict it, and one learned from earlier lots."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from estimators.checks.repeated_looks import level_per_look
from estimators.errors import Unavailable
from estimators.fitting.likelihood import Likelihood
from estimators.fitting.maximum_likelihood import fit, maximise
from estimators.model.assumptions import Assumptions
from estimators.model.families import family_named
from estimators.model.sample import Sample

FEWEST_FAILURES = 3
_LEAST_SCATTER = 0.1  # of log σ between lots, which a few lots cannot show to be smaller


@dataclass(frozen=True)
class ShapeCheck:
    sigma: float
    """σ as fitted to the data alone."""
    shortfall: float
    """How far the log-likelihood at the nearest given σ lies below that of the free fit."""
    allowed: float

    @property
    def contradicted(self) -> bool:
        return self.shortfall > self.allowed


def check_shape(
    sample: Sample,
    assumptions: Assumptions,
    planned_failures: int | None = None,
    false_alarms: float = 0.015,
) -> ShapeCheck:
    """Test whether the data contradict a given shape or σ.

    Args:
        sample: the lot's data.
        assumptions: with the shape or σ to test.
        planned_failures: how many the whole test is to see; by default every unit's.
        false_alarms: the chance that a true σ is ever contradicted, however often one looks.
    """
    if assumptions.sigma is None:
        raise ValueError("no shape or σ is given")
    failed = sample.without_dead_on_arrival().failed
    if failed < FEWEST_FAILURES:
        raise Unavailable(f"it takes {FEWEST_FAILURES} failures to test it")
    free, (low, high) = fit(sample, assumptions.distribution), assumptions.sigma
    nearest = replace(family_named(free.distribution), given=min(max(free.sigma, low), high))
    shortfall = max(free.loglik - maximise(Likelihood(sample, nearest)).loglik, 0.0)
    planned = max(planned_failures or sample.units, sample.failed)
    level = level_per_look(false_alarms / 2, FEWEST_FAILURES, planned)
    return ShapeCheck(
        free.sigma, shortfall, float(special.ndtri(level)) ** 2 / 2 * (1 + 2.5 / failed)
    )


def learned_sigma(intervals: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """A 90% range for the next lot's σ. Lots may differ by their scatter beyond their errors.

    Args:
        intervals: the 90% interval for σ of each earlier lot.
    """
    if not intervals:
        raise Unavailable("there is no lot to learn from")
    z, logs = float(special.ndtri(0.95)), np.log(sorted(intervals))
    centres, variances = logs.mean(axis=1), ((logs[:, 1] - logs[:, 0]) / (2 * z)) ** 2
    weights, between = 1 / variances, 0.0
    if centres.size > 1:
        excess = weights @ (centres - np.average(centres, weights=weights)) ** 2 - centres.size + 1
        between = excess / (weights.sum() - weights @ weights / weights.sum())
    between = max(between, _LEAST_SCATTER**2)
    weights = 1 / (variances + between)
    centre, reach = np.average(centres, weights=weights), z * math.sqrt(between + 1 / weights.sum())
    return math.exp(centre - reach), math.exp(centre + reach)
