"""Comparing test designs before the test, from an assumed life distribution."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from estimators.decisions.boundary import Requirement, calibrate, design_for
from estimators.decisions.simulated_evidence import above, looks_along
from estimators.errors import Unavailable
from estimators.fitting.order_statistics import expected_at_rank
from estimators.forecasting.hazard_to_failure import hazard_until
from estimators.inference.conditional import Conditional, tail_of
from estimators.model.families import family_named
from estimators.model.life_model import LifeModel
from estimators.model.sample import Sample
from estimators.numerics import Floats

MOST_PLANNED_FAILURES = 20_000
_SEED = 1977
_FEWEST_LOTS, _MOST_LOTS, _FAILURES_IN_ALL = 11, 300, 100_000


@dataclass(frozen=True)
class Duration:
    mean: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Chances:
    """The chance of each verdict, for a test that ends at its verdict or the planned failure."""

    passes: float
    fails: float
    mean_duration: float


@dataclass(frozen=True)
class Demonstration:
    """A test that shows the requirement if `units` all run to `time` with no failure."""

    units: int
    time: float
    fraction: float
    """The fraction failed by `time` that is equivalent to the requirement."""


def expected_duration(
    life: LifeModel, failures: int, units: int, confidence: float = 0.9
) -> Duration:
    """How long a test will take: the mean and a range.

    Args:
        life: the assumed life distribution.
        failures, units: the test stops at failure number `failures` of `units`.
        confidence: of the two-sided range.
    """
    tail, law = tail_of(confidence), family_named(life.distribution).law

    def time_at(hazard: Floats) -> Floats:
        return life.times_at(law.inverse_cumulative_hazard(hazard))

    mean = expected_at_rank(time_at, failures, units)
    return Duration(
        mean, *time_at(hazard_until(failures, units, np.array([tail, 1 - tail]))).tolist()
    )


def expected_precision(
    life: LifeModel, failures: int, units: int, fraction: float = 0.1, confidence: float = 0.9
) -> float:
    """The median relative width of the interval for a life quantile, from 300 seeded lots.

    Widths vary less in a longer test, so one of over 333 failures takes fewer lots.

    Args:
        life, failures, units: as for `expected_duration`.
        fraction: the quantile is the age by which this fraction fail.
        confidence: of the two-sided interval.
    """
    family, truth = family_named(life.distribution), life.life(fraction)
    if failures > MOST_PLANNED_FAILURES:
        raise Unavailable(f"precision is simulated up to {MOST_PLANNED_FAILURES:,} failures")
    if truth <= 0:
        raise Unavailable("that life is not positive under the assumed distribution")
    # Widths scale with σ, so lots are drawn where times are certain to be positive and finite.
    standard = LifeModel(family.name, 0.0 if family.on_log_time else 50.0, 1.0)
    rng, at_risk, reaches = np.random.default_rng(_SEED), units - np.arange(failures), []
    for _ in range(min(max(_FAILURES_IN_ALL // failures, _FEWEST_LOTS), _MOST_LOTS)):
        hazard = np.cumsum(rng.exponential(size=failures) / at_risk)
        times = standard.times_at(family.law.inverse_cumulative_hazard(hazard))
        found = Conditional(Sample(times, units), family.name).life(fraction, confidence)
        centre = family.to_scale(found.estimate)
        reaches.append([family.to_scale(end) - centre for end in (found.lower, found.upper)])
    lower, upper = (
        family.to_time(family.to_scale(truth) + life.sigma * reach)
        for reach in np.median(reaches, axis=0)
    )
    return (upper - lower) / truth


def verdict_chances(
    life: LifeModel, failures: int, units: int, requirement: Requirement, lots: int = 4000
) -> Chances:
    """The chances that a test will pass and fail, by seeded simulation of the rule in `verdict`.

    Args:
        life, failures, units: as for `expected_duration`.
        requirement: what the test is to show.
        lots: how many to simulate.
    """
    design = design_for(life.distribution, units, requirement, failures)
    boundary, paths = calibrate(design), design.simulate(lots, _SEED)
    required = life.standardise(requirement.life)
    passed_at, failed_at = np.full(lots, math.inf), np.full(lots, math.inf)
    if (passing := design.passing_count()) is not None:
        passed_at[paths.at_rank[passing + 1] > required] = required
    if (failing := design.failing_count()) is not None:
        failed_at = np.where(paths.at_rank[failing] <= required, paths.at_rank[failing], math.inf)
    for look in looks_along(paths, design.looks, failures, required, design.fraction):
        order = look.rough_order()
        order = order[(look.clock <= np.minimum(passed_at, failed_at))[order]]
        for reached_at, level, likeliest, evidence_of in (
            (passed_at, boundary.pass_level, order[::-1], look.evidence),
            (failed_at, boundary.fail_level, order, look.evidence_against),
        ):
            for some, _ in above(level, likeliest, evidence_of) if level else ():
                reached_at[some] = look.clock[some]
        if not order.size:
            break
    ends = np.minimum(np.minimum(passed_at, failed_at), paths.at_rank[failures])
    return Chances(
        float(np.mean(passed_at < failed_at)),
        float(np.mean(failed_at < passed_at)),
        float(life.times_at(ends).mean()),
    )


def zero_failure_test(
    requirement: Requirement, time: float | None = None, life: LifeModel | None = None
) -> Demonstration:
    """The fewest units that show a requirement by all surviving the test.

    Args:
        requirement: what the test is to show.
        time: how long the units run; by default the required life.
        life: for any other time, gives the family and σ. The plan is only as good as they are.

    >>> from estimators import LifeModel, Requirement, zero_failure_test
    >>> zero_failure_test(Requirement(600)).units
    22
    >>> zero_failure_test(Requirement(600), 1200, LifeModel("weibull", mu=0, sigma=0.5)).units
    6
    """
    time, hazard = requirement.life if time is None else time, -math.log1p(-requirement.fraction)
    if time != requirement.life:
        if life is None:
            raise ValueError("a test time other than the required life needs an assumed life")
        law = family_named(life.distribution).law
        further = life.standardise(time) - life.standardise(requirement.life)
        hazard = float(law.cumulative_hazard(law.inverse_cumulative_hazard(hazard) + further))
    if hazard < 1e-15:
        raise Unavailable("the test time is too short to show anything")
    units = math.ceil(-math.log1p(-requirement.confidence) / hazard * (1 - 1e-12))
    return Demonstration(max(units, 1), time, -math.expm1(-hazard))
