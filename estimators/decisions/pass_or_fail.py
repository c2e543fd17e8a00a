"""The textbook's test to bogey: so many units run to one age, and so many of them may fail.

A success run is the case in which that age is the required life. Any other rests on a known σ.
"""

from __future__ import annotations

import math
from bisect import bisect_left

from scipy import special

from estimators.decisions.boundary import Requirement
from estimators.decisions.verdicts import Verdict, failures_by, removed_before
from estimators.errors import Unavailable
from estimators.model.assumptions import Assumptions
from estimators.model.families import family_named
from estimators.model.life_model import LifeModel
from estimators.model.sample import Sample
from estimators.model.standard_laws import life_offset

_ROUNDING = 1 + 1e-9
_MOST_UNITS = 10**9


def sigmas_across(assumptions: Assumptions) -> list[float]:
    """σ across its range. The worst is at an end, unless units left before the age in question."""
    if assumptions.sigma is None:
        raise ValueError("no shape or σ is given")
    low, high = assumptions.sigma
    return [low * (high / low) ** (step / 4) for step in range(5 if low < high else 1)]


def borderline_lives(requirement: Requirement, assumptions: Assumptions) -> list[LifeModel]:
    """The lives that just meet a requirement, for each σ across the given range."""
    family = family_named(assumptions.distribution)
    life, offset = family.to_scale(requirement.life), life_offset(family.law, requirement.fraction)
    return [LifeModel(family.name, life - s * offset, s) for s in sigmas_across(assumptions)]


class BogeyTest:
    """The plans that show a requirement by a count of failures, and their verdict.

    Args:
        requirement: what the test is to show.
        assumptions: with a known shape or σ, for a test to any age but the required life.

    >>> from estimators import Assumptions, BogeyTest, Requirement
    >>> test = BogeyTest(Requirement(1000, 0.05), Assumptions.of("weibull", shape=2))
    >>> round(test.time(units=8, allowed=1)), test.units(time=2000, allowed=0)
    (3188, 12)
    """

    def __init__(self, requirement: Requirement, assumptions: Assumptions) -> None:
        self._required, known = requirement, assumptions.with_its_shape
        self._lives = borderline_lives(requirement, known) if known.sigma else []

    def fraction_by(self, time: float) -> float:
        """The least share of a borderline lot that fails by this age."""
        if self._lives and time != self._required.life:
            return min(life.fraction_failed(time) for life in self._lives)
        return self._required.fraction * (time * _ROUNDING >= self._required.life)

    def shows_it(self, units: int, time: float, allowed: int) -> bool:
        risk = chance_of_at_most(allowed, units, self.fraction_by(time))
        return risk <= (1 - self._required.confidence) * _ROUNDING

    def units(self, time: float, allowed: int) -> int:
        found = bisect_left(range(_MOST_UNITS), True, key=lambda n: self.shows_it(n, time, allowed))
        if found == _MOST_UNITS:
            raise Unavailable("no number of units shows the requirement in so short a test")
        return found

    def allowed(self, units: int, time: float) -> int | None:
        """The most failures that still show the requirement; None if even none does not."""
        too_many = bisect_left(range(units), True, key=lambda c: not self.shows_it(units, time, c))
        return too_many - 1 if too_many else None

    def time(self, units: int, allowed: int) -> float:
        if allowed >= units:
            raise Unavailable("a test that allows every unit to fail shows nothing")
        if not self._lives:
            if self.shows_it(units, self._required.life, allowed):
                return self._required.life
            raise Unavailable("so few units need a longer test, and that needs a known shape")
        fraction = special.betaincinv(allowed + 1, units - allowed, self._required.confidence)
        return max(life.life(min(float(fraction), 1 - 1e-15)) for life in self._lives)

    def verdict(
        self, sample: Sample, time: float, allowed: int, unfinished: int = 0
    ) -> Verdict | None:
        """A fail at one failure too many, or a pass at `time` once no unit is `unfinished`.

        A unit that left before then is no longer among the units.
        """
        if sample.failed_by(time) > allowed:
            age = sample.failure_time(allowed + 1)
            return Verdict("fail", "count", age, sample.failed_by(age))
        failed, units = failures_by(sample, time), sample.units - removed_before(sample, time)
        is_over = sample.clock >= time and not unfinished
        if is_over and failed <= allowed and self.shows_it(units, time, failed):
            rests_on_shape = not math.isclose(time, self._required.life) and bool(self._lives)
            return Verdict("pass", "count", time, failed, rests_on_shape)
        return None


def chance_of_at_most(failures: int, units: int, fraction: float) -> float:
    if failures >= units:
        return 1.0
    return float(special.betaincc(failures + 1, units - failures, fraction))
