"""The verdict rules of the standard plans: a required rate, and a test to bogey."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from estimators import Assumptions, BogeyTest, Requirement, Sample, Unavailable
from estimators.decisions.rulings import Ruling
from estimators.decisions.verdicts import failures_by, removed_before
from service.analysis.core.life_models import LotModel
from service.analysis.core.rate_rules import RateRuling
from service.analysis.core.time_on_test import TimeOnTest
from service.analysis.core.verdict_rules import EarlierWork, Standing
from service.analysis.results.decision import BogeyStatus, OneLook
from service.events.requirements import RateRequirement
from service.record.facts.lot import LotFacts


@dataclass(frozen=True)
class NoBounds:
    reason: str
    pass_level: None = None
    fail_level: None = None

    def lower(self) -> float:
        raise Unavailable(self.reason)

    upper = lower


def by_the_time_on_test(
    facts: LotFacts, model: LotModel, wanted: Requirement, earlier: EarlierWork
) -> Standing:
    assert facts.plan.required_rate
    return of_a_rate(TimeOnTest.of_a_lot(facts), facts.plan.required_rate, facts.plan.time_unit)


def of_a_rate(whole: TimeOnTest, wanted: RateRequirement, time_unit: str) -> Standing:
    ruling = RateRuling(whole, wanted, time_unit)
    verdict, seen = ruling.verdict(), ruling.seen
    needed = ruling.to_pass(np.array([seen.failures])).item()
    is_waiting = verdict is None and ruling.kind != "fixed" and needed < np.inf
    wait = seen.wait_for(needed) if is_waiting else None
    look = OneLook(is_met=ruling.is_met_once(seen), wait_to_pass=wait)
    bounds = NoBounds("the time on test decides; see `requirement.rate_test`")
    return Standing(verdict, bounds, False, False, None, None, look, rate=ruling)


def by_the_allowed_failures(
    facts: LotFacts, model: LotModel, wanted: Requirement, earlier: EarlierWork
) -> Standing:
    assert facts.plan.required_life
    allowed = facts.plan.required_life.allowed_failures or 0
    facts = facts.as_measured
    return of_a_bogey([(facts, 1.0)], facts.sample, facts.assumptions, wanted, allowed)


def of_a_bogey(
    parts: Sequence[tuple[LotFacts, float]],
    sample: Sample,
    assumptions: Assumptions,
    wanted: Requirement,
    allowed: int,
) -> Standing:
    """The count at the planned age, in the `sample` that pools these lots at their factors.

    With no known shape, or no planned age, that age is the required life.
    """
    limits = [by * lot.plan.age_limit for lot, by in parts if lot.plan.age_limit]
    is_known = assumptions.with_its_shape.sigma is not None
    age = min(limits) if is_known and len(limits) == len(parts) else wanted.life
    young = sum(int(lot.bench.counts[by * lot.bench.ages < age].sum()) for lot, by in parts)
    unfinished = young + sum(lot.waiting for lot, _ in parts)
    test = BogeyTest(wanted, assumptions)
    verdict = test.verdict(sample, age, allowed, unfinished)
    may_use_the_shape = Ruling(sample, assumptions, wanted).shape_test is not None
    if verdict and verdict.rests_on_shape and not may_use_the_shape:
        verdict = None

    # The sample has running units as removals, but for those at its own clock.
    at_the_clock = sample.running * (sample.clock < age)
    units = sample.units - removed_before(sample, age) - at_the_clock + unfinished
    most = test.allowed(units, age)
    bogey = BogeyStatus(
        age=age,
        units=units,
        failures=(failed := failures_by(sample, age)),
        planned_failures=allowed,
        allowed_failures=None if most is None else min(most, allowed),
        units_needed=_units_needed(test, age, min(failed, allowed)),
    )
    bounds = NoBounds("the count of failures decides; see `requirement.bogey`")
    on_shape = is_known and age != wanted.life
    return Standing(verdict, bounds, on_shape, False, None, None, bogey=bogey)


def _units_needed(test: BogeyTest, age: float, failures: int) -> int | None:
    with suppress(Unavailable):
        return test.units(age, failures)
    return None
