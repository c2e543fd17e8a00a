"""The time on test of one lot, or of several together, and the failures in it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators import Bench, LifeModel, Sample
from estimators.model.exposure import UNIT_RATE, Exposure, wait_to_gain
from estimators.numerics import Floats
from service.record.facts.lot import LotFacts
from service.record.facts.study import StudyFacts


@dataclass(frozen=True)
class TimeOnTest:
    parts: Sequence[tuple[LotFacts, float]]
    """Each lot, with the time in use that one unit of its time is worth."""

    @classmethod
    def of_a_lot(cls, facts: LotFacts) -> TimeOnTest:
        return cls([(facts.as_measured, 1.0)])

    @classmethod
    def of_a_study(cls, study: StudyFacts) -> TimeOnTest:
        factors = study.factors.tolist()
        lots = [study.at_its_present_stress(name).as_measured for name in study.places]
        return cls(list(zip(lots, factors, strict=True)))

    @property
    def failures(self) -> int:
        return sum(lot.sample.failed for lot, _ in self.parts)

    @cached_property
    def exposure(self) -> float:
        """A unit that was found failed counts up to its last good inspection."""
        return sum(by * _exposure(lot, for_a_pass=True).total_time for lot, by in self.parts)

    @cached_property
    def most_exposure(self) -> float:
        """With such a unit counted until it was found."""
        return sum(by * _exposure(lot, for_a_pass=False).total_time for lot, by in self.parts)

    @property
    def ends_on_a_planned_failure(self) -> bool:
        """With several lots, each has to: one that the clock ends leaves the next failure open."""
        return all(lot.ends_on_a_failure and lot.had_its_failures for lot, _ in self.parts)

    @property
    def on_one_clock(self) -> LotFacts | None:
        """The lot, if there is one only and its ages say what was known when."""
        lot = self.parts[0][0]
        return lot if len(self.parts) == 1 and not lot.on_test else None

    @cached_property
    def as_planned(self) -> TimeOnTest:
        """Without what came after each lot's planned end, since a rig may tick on."""
        return TimeOnTest([(_cut(lot, _planned_end(lot)), by) for lot, by in self.parts])

    @property
    def as_it_ended(self) -> TimeOnTest:
        """All the data, but for a clock that ticked on after the planned last failure."""
        planned = self.as_planned
        is_the_same = planned.ends_on_a_planned_failure and planned.failures == self.failures
        return planned if is_the_same else self

    def by_age(self, age: float) -> TimeOnTest:
        return TimeOnTest([(replace(_cut(lot, age), stopped=False), by) for lot, by in self.parts])

    @property
    def has_a_limit(self) -> bool:
        return all(lot.plan.age_limit for lot, _ in self.parts)

    @property
    def ran_its_course(self) -> bool:
        """Whether every lot got to its planned end, and none was ended by hand."""
        return all(map(_ran_its_course, (lot for lot, _ in self.parts)))

    @cached_property
    def to_come(self) -> float:
        """What the plan still adds if no more units fail. Every lot has to have an age limit."""
        total = 0.0
        for lot, by in self.parts:
            bench, limit = lot.bench, lot.plan.age_limit or math.inf
            left = (limit - bench.ages).clip(0) @ bench.counts + limit * bench.waiting
            total += 0.0 if lot.had_its_failures else by * float(left)
        return total

    def wait_for(self, exposure: float) -> float | None:
        """The further test time until there is so much exposure, if no unit fails."""
        benches = [
            (until_its_limit(lot), LifeModel("exponential", -math.log(by), 1.0))
            for lot, by in self.parts
            if not lot.ending
        ]
        return wait_to_gain(exposure - self.exposure, benches)

    def path(self) -> tuple[Floats, Floats]:
        """The exposure and the count at each failure, in order of age."""
        exposures = [(_exposure(lot, for_a_pass=True), by) for lot, by in self.parts]
        ages = np.concatenate([each.failures for each, _ in exposures])
        counts = np.concatenate([np.diff(each.failed, prepend=0) for each, _ in exposures])
        order = ages.argsort()
        reached = [by * each.by_ages(UNIT_RATE, ages[order]) for each, by in exposures]
        return np.sum(reached, axis=0), counts[order].cumsum()


def _exposure(lot: LotFacts, *, for_a_pass: bool) -> Exposure:
    return Exposure(lot.sample, for_a_pass=for_a_pass, stations=lot.plan.replacing_stations)


def _planned_end(lot: LotFacts) -> float:
    last, limit = lot.plan.stop_at_failures, lot.plan.age_limit or math.inf
    has_come = last and lot.sample.failed >= last and not lot.on_test
    return min(lot.sample.failure_time(last), limit) if last and has_come else limit


def _cut(lot: LotFacts, age: float) -> LotFacts:
    """A failure that was found later, but may have come by this age, stays a failure."""
    sample = lot.sample
    if age >= sample.clock:
        return lot
    kept, left = (sample.failures <= age) | (sample.last_ok < age), sample.removals < age
    earlier = Sample(
        np.minimum(sample.failures[kept], age),
        sample.units,
        age,
        counts=sample.counts[kept],
        last_ok=sample.last_ok[kept],
        removals=sample.removals[left],
        removal_counts=sample.removal_counts[left],
    ).with_unseen(sample.unseen)
    return replace(lot, sample=earlier, study=None)


def _ran_its_course(lot: LotFacts) -> bool:
    reached = lot.sample.clock >= (lot.plan.age_limit or math.inf)
    is_still_on = lot.on_test and lot.running + lot.waiting
    all_failed = lot.ends_on_a_failure and not lot.running + lot.waiting
    return lot.had_its_failures or all_failed or (reached and not is_still_on)


def until_its_limit(lot: LotFacts) -> Bench:
    bench = lot.bench
    if lot.on_test:
        return bench
    return Bench() if lot.ending else Bench(bench.ages, bench.counts, run_out=lot.plan.age_limit)
