"""Bounds and verdicts where σ is given, which need no failure (Nelson 1985).

The requirement and σ together fix the life of a borderline lot. Measured by the cumulative hazard
that all its units have run up, its exposure, such a lot fails as a Poisson process of rate 1. With
a range for σ, whatever is claimed has to hold all across it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from estimators.decisions.boundary import Requirement
from estimators.decisions.pass_or_fail import BogeyTest, borderline_lives, sigmas_across
from estimators.decisions.poisson_lines import WatchedLines, first_crossing
from estimators.decisions.verdicts import Verdict, failures_by, removed_before
from estimators.errors import Unavailable
from estimators.model.assumptions import Assumptions
from estimators.model.bench import Bench
from estimators.model.exposure import Exposure, wait_to_gain
from estimators.model.families import family_named
from estimators.model.life_model import LifeModel
from estimators.model.sample import Sample
from estimators.numerics import Floats

_MOST_PLANNED = 2


def shortest_lives(
    sample: Sample, assumptions: Assumptions, confidence: float = 0.9
) -> list[LifeModel]:
    """Lower bounds on the life distribution, one for each σ across a range. Take the worst figure.

    Args:
        sample: the lot's data, which need hold no failure.
        assumptions: with a given shape or σ.
        confidence: one-sided.
    """
    exposure = float(special.gammaincinv(sample.failed + 1, confidence))
    exposed, name = Exposure(sample, for_a_pass=True), assumptions.distribution
    return [exposed.life_with(exposure, name, sigma) for sigma in sigmas_across(assumptions)]


class ShapeTest:
    """The verdict that rests on a given σ, with its levels for the whole test."""

    def __init__(
        self,
        sample: Sample,
        assumptions: Assumptions,
        requirement: Requirement,
        stop_at_failures: int | None = None,
        stop_at_time: float | None = None,
        waiting: int = 0,
    ) -> None:
        """The lot is the sample and the `waiting` units that are still to go on test."""
        self._units = sample.units + waiting
        self._sample, self._assumptions, self._fraction = sample, assumptions, requirement.fraction
        self._last, self._confidence = stop_at_failures or self._units, requirement.confidence
        self._borderline = borderline_lives(requirement, assumptions)
        self._end = min(sample.clock, stop_at_time or math.inf)
        self._failed_in_time = failures_by(sample, requirement.life)
        # A lot sized for the count, such as 22 units, still passes at the required life.
        by_count = (1 - self._fraction) ** self._units * (1 + 1e-9)
        self._lines = WatchedLines(requirement.confidence, self._last, by_count)
        self.fail_level = self._lines.fail_level
        self.planned = self._planned_allowance(stop_at_time, requirement.confidence)
        self._bogey = self._age_of_the_bogey(BogeyTest(requirement, assumptions), stop_at_time)

    def _planned_allowance(self, stop_at_time: float | None, confidence: float) -> int | None:
        """The few failures that a test is just long enough to allow, on all its budget at once."""
        if stop_at_time is None:
            return None
        law = family_named(self._assumptions.distribution).law
        hazard = min(
            law.cumulative_hazard(life.standardise(stop_at_time)) for life in self._borderline
        )
        needed = special.gammaincinv(np.arange(1, _MOST_PLANNED + 3), confidence)
        allowed = int((needed <= self._units * hazard).sum()) - 1
        return min(allowed, self._last - 1) if 0 <= allowed <= _MOST_PLANNED else None

    def _age_of_the_bogey(self, test: BogeyTest, limit: float | None) -> float | None:
        """The age at which the textbook's count passes, if the plan is long enough for that.

        Unlike the exposure, it does not depend on how early the allowed failures came.
        """
        if not (self.planned and limit and test.shows_it(self._units, limit, self.planned)):
            return None
        age = min(test.time(self._units, self.planned), limit)
        return None if removed_before(self._sample, age) else age

    def _to_pass(self, failed: Floats) -> Floats:
        """The exposure that passes a lot with so many failures."""
        if self.planned is None:
            return self._lines.to_pass(failed)
        needed = special.gammaincinv(self.planned + 1, self._confidence)
        return np.where(failed <= self.planned, needed, np.inf)

    def _may_pass(self, failed: Floats) -> Floats:
        """Whatever the shape, a lot does not pass once more than its fraction fail in time."""
        too_many = np.minimum(failed, self._failed_in_time) > self._fraction * self._sample.units
        return np.where(too_many, np.inf, self._to_pass(failed))

    @property
    def pass_level(self) -> float | None:
        """The confidence that passes at the present count of failures; None if none can."""
        needed = self._to_pass(np.array([failed := self._sample.failed])).item()
        return float(special.gammainc(failed + 1, needed)) if math.isfinite(needed) else None

    @property
    def is_met_once(self) -> bool:
        """Whether the χ² bound meets the requirement, were this the only look."""
        sample = self._sample
        needed = special.gammaincinv(sample.failed + 1, self._confidence)
        exposed = Exposure(sample, for_a_pass=True)
        return all(exposed.along(life)[1][-1] >= needed for life in self._borderline)

    def verdict(self) -> Verdict | None:
        sample, age = self._sample, self._bogey
        to_pass = (lambda failed: failed + np.inf) if age else self._may_pass
        found = first_crossing(sample, self._borderline, to_pass, self._lines.to_fail, self._end)
        if age and age <= min(self._end, found.time if found else math.inf):
            failed = failures_by(sample, age)
            if self._may_pass(np.array([failed])) < np.inf:
                return Verdict("pass", "model", age, failed, True)
        return found

    def wait_to_pass(self, benches: Sequence[tuple[Bench, float]]) -> float | None:
        """The further test time to a pass if no more units fail; None if that gives none.

        Each bench comes with the age that its units gain in one unit of test time.
        """
        needed = self._may_pass(np.array([self._sample.failed])).item()
        if needed == math.inf or not benches:
            return None
        if self._bogey:
            slowest = min(speed for _, speed in benches)
            return max(self._bogey - self._sample.clock, 0.0) / slowest
        exposed = Exposure(self._sample, for_a_pass=True)
        waits = [
            wait_to_gain(
                needed - exposed.along(life)[1][-1],
                [(bench, replace(life, mu=life.mu - math.log(speed))) for bench, speed in benches],
            )
            for life in self._borderline
        ]
        return None if None in waits else max(filter(None, waits), default=0.0)

    def verdict_now(self, life: float) -> Verdict | None:
        """The verdict on the exposure as it stands, for units of unknown order in test time."""
        failed, clock = self._sample.failed, self._sample.clock
        is_few = self._failed_in_time <= self._fraction * self._sample.units
        if clock and is_few and self.pass_level and self.lower() >= life:
            return Verdict("pass", "model", clock, failed, True)
        if failed and self.upper() < life:
            return Verdict("fail", "model", clock, failed, True)
        return None

    def lower(self) -> float:
        """The longest required life that would pass now."""
        if (level := self.pass_level) is None:
            raise Unavailable("the plan allows no pass with so many failures")
        lives = shortest_lives(self._sample, self._assumptions, level)
        return min(life.life(self._fraction) for life in lives)

    def upper(self) -> float:
        """The shortest required life that would fail now."""
        if not self._sample.failed:
            raise Unavailable("no unit has failed yet")
        exposure = float(special.gammaincinv(self._sample.failed, 1 - self.fail_level))
        exposed, name = Exposure(self._sample, for_a_pass=False), self._assumptions.distribution
        lives = [
            exposed.life_with(exposure, name, sigma) for sigma in sigmas_across(self._assumptions)
        ]
        return max(life.life(self._fraction) for life in lives)
