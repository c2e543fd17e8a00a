"""The verdict on a required MTBF or failure rate: of fixed length, sequential, or watched."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import special

from estimators import LifeModel, SequentialTest, Unavailable, Verdict, sequential_test
from estimators.decisions.poisson_lines import Lines, WatchedLines, first_crossing
from estimators.inference.failure_rate import exposure_to_show, failures_allowed
from estimators.numerics import Floats
from service.analysis.core.time_on_test import TimeOnTest
from service.events.requirements import RateRequirement

Kind = Literal["fixed", "sequential", "watched"]


class RateRuling:
    """Where a test stands against a required rate. Exposures are in its time unit."""

    def __init__(self, whole: TimeOnTest, wanted: RateRequirement, time_unit: str) -> None:
        self.seen, self._confidence = whole.as_planned, wanted.confidence
        try:
            self.mtbf, risks = wanted.least_mtbf(time_unit), wanted.risks(time_unit)
        except ValueError as error:  # a study's time unit may be known only from its cells
            raise Unavailable(str(error)) from None
        self.sequential: SequentialTest | None = sequential_test(*risks) if risks else None
        self.kind: Kind = "sequential" if risks else "fixed" if whole.has_a_limit else "watched"

    @cached_property
    def _lines(self) -> Lines:
        last = sum(lot.plan.last_failure for lot, _ in self.seen.parts)
        return self.sequential or WatchedLines(self._confidence, last)

    def to_pass(self, failures: Floats) -> Floats:
        """The exposure that passes with so many failures; in a fixed test, at its end."""
        if self.kind == "fixed":
            return np.asarray(self.mtbf * special.gammaincinv(failures + 1, self._confidence))
        return self.mtbf * self._lines.to_pass(failures)

    def to_fail(self, failures: Floats) -> Floats:
        """The exposure below which so many failures fail a test that is not fixed."""
        return self.mtbf * self._lines.to_fail(failures)

    def needed(self, seen: TimeOnTest) -> float:
        """The exposure at which the χ² bound of one look is the required MTBF."""
        at_a_failure = seen.ends_on_a_planned_failure
        return self.mtbf * exposure_to_show(
            seen.failures, self._confidence, ends_on_a_failure=at_a_failure
        )

    def is_met_once(self, seen: TimeOnTest) -> bool:
        return _is_enough(seen.exposure, self.needed(seen))

    @property
    def allowed_failures(self) -> int | None:
        """The most that a fixed test can have, if no other unit leaves it; None if none."""
        planned = self.seen.exposure + self.seen.to_come
        return failures_allowed(planned / self.mtbf, self._confidence)

    def verdict(self) -> Verdict | None:
        if self.kind == "fixed":
            return self._of_a_fixed_test()
        if (lot := self.seen.on_one_clock) is None:
            return self._as_the_data_stand()
        life = LifeModel("exponential", math.log(self.mtbf / self.seen.parts[0][1]), 1.0)
        lines, stations = self._lines, lot.plan.replacing_stations
        found = first_crossing(
            lot.sample, [life], lines.to_pass, lines.to_fail, lot.sample.clock, stations
        )
        return found and replace(found, rests_on_shape=False)

    def _as_the_data_stand(self) -> Verdict | None:
        failures = np.array([self.seen.failures])
        if self.seen.exposure >= self.to_pass(failures):
            return _reached("pass", self.seen)
        is_too_soon = self.seen.most_exposure < self.to_fail(failures)
        return _reached("fail", self.seen) if is_too_soon else None

    def _of_a_fixed_test(self) -> Verdict | None:
        seen = self.seen
        if seen.ran_its_course and self.is_met_once(seen):
            return _reached("pass", seen)
        if not self._cannot_pass(seen):
            return None
        ages = lot.sample.failures if (lot := seen.on_one_clock) else np.empty(0)
        first = bisect_left(ages, True, key=lambda age: self._cannot_pass(seen.by_age(age)))
        return _reached("fail", seen.by_age(ages[first]) if first < ages.size else seen)

    def _cannot_pass(self, seen: TimeOnTest) -> bool:
        """A plan that was too short all along is not held against the lot until it has a result."""
        has_a_result = seen.failures or seen.ran_its_course
        return bool(has_a_result) and not _is_enough(
            seen.exposure + seen.to_come, self.needed(seen)
        )


def _is_enough(exposure: float, needed: float) -> bool:
    return exposure >= needed * (1 - 1e-9)


def _reached(outcome: Literal["pass", "fail"], seen: TimeOnTest) -> Verdict:
    clock = max(lot.sample.clock for lot, _ in seen.parts)
    return Verdict(outcome, "model", clock, seen.failures)
