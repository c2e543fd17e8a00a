"""The boundary that keeps a verdict's error rate for the whole test, however often one looks.

Two things can decide. The count of failures by the required life is the exact binomial test at
the full confidence. The model gets what is left of the error budget: its level is set so that,
on simulated borderline lots, either of them passes (or fails) no more often than allowed.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from estimators.decisions.simulated_evidence import Lots, Paths, above, looks_along, simulate_paths
from estimators.errors import check_probability
from estimators.inference.conditional import tail_of
from estimators.model.families import family_named
from estimators.model.standard_laws import standard_quantile
from estimators.numerics import Floats

FIRST_LOOK = 3
_EVERY_FAILURE_UP_TO, _LOOK_GROWTH, _LAST_LOOK = 60, 1.1, 20_000
_MOST_LOTS, _MOST_LOOKS_IN_ALL, _SEED = 10_000, 400_000, 1957
_ASSURANCE = 0.975  # that the simulation's own luck has not set the level too low
HIGHEST_LEVEL = 1 - 1e-5  # the evidence is not computed more finely than this


@dataclass(frozen=True)
class Requirement:
    """What a test is to show, such as a B10 life of 600 hours at 90% confidence.

    Args:
        life, fraction: at most `fraction` of the units fail by the age `life`.
        confidence: one-sided; 0.9 allows a 10% chance of a wrong pass, and of a wrong fail.
    """

    life: float
    fraction: float = 0.1
    confidence: float = 0.9

    def __post_init__(self) -> None:
        if not 0 < self.life < math.inf:
            raise ValueError(f"life is {self.life}; give a positive time")
        check_probability("fraction", self.fraction)
        tail_of(self.confidence)


@dataclass(frozen=True)
class Design:
    """All that a boundary depends on, as `design_for` builds it. The required life is not in it.

    Args:
        distribution: normal (for the lognormal too), weibull or exponential.
        units, last_failure: the size of the lot, and the failure at which its test is to stop.
        fraction, confidence: those of the `Requirement`.
        reaches_life: false if the test is to end before the required life, so no count can pass it.
    """

    distribution: str
    units: int
    last_failure: int
    fraction: float
    confidence: float
    reaches_life: bool = True

    def __post_init__(self) -> None:
        if not 1 <= self.last_failure <= self.units:
            raise ValueError(f"a lot of {self.units} cannot stop at failure {self.last_failure}")

    @property
    def looks(self) -> tuple[int, ...]:
        """The failure counts at which the model may decide."""
        return _looks(min(self.last_failure, _LAST_LOOK))

    @lru_cache(maxsize=4096)  # noqa: B019  (designs are few and small)
    def passing_count(self, removed: int = 0) -> int | None:
        """The most failures by the required life that pass, if any number does."""
        units, risk = self.units - removed, 1 - self.confidence
        too_many = bisect_left(
            range(units),
            True,
            key=lambda c: special.betaincc(c + 1, units - c, self.fraction) > risk,
        )
        return min(too_many, self.last_failure) - 1 if too_many and self.reaches_life else None

    @lru_cache(maxsize=4096)  # noqa: B019
    def failing_count(self) -> int | None:
        """The fewest failures by the required life that fail, if the test can see so many."""
        counts, risk = range(1, self.last_failure + 1), 1 - self.confidence
        index = bisect_left(counts, True, key=lambda c: self.chance_of_at_least(c) <= risk)
        return counts[index] if index < len(counts) else None

    def chance_of_at_least(self, count: int) -> float:
        """The chance of `count` failures or more by the required life, in a borderline lot."""
        return float(special.betainc(count, self.units - count + 1, self.fraction))

    def left_to_the_model(self) -> tuple[float, float]:
        """The chances of a wrong pass and of a wrong fail that the count does not use."""
        passing, failing, risk = self.passing_count(), self.failing_count(), 1 - self.confidence
        return (
            risk if passing is None else risk - (1 - self.chance_of_at_least(passing + 1)),
            risk if failing is None else risk - self.chance_of_at_least(failing),
        )

    def simulate(self, lots: int, seed: int) -> Paths:
        passing, failing = self.passing_count(), self.failing_count()
        ranks = {1, 2, self.last_failure, failing or 1, (passing or 0) + 1}
        ranks |= {rank + step for rank in self.looks for step in (0, 1)}
        ranks = {rank for rank in ranks if rank <= self.last_failure}
        family, rng = family_named(self.distribution), np.random.default_rng(seed)
        return simulate_paths(family, self.units, sorted(ranks), lots, rng)


@dataclass(frozen=True)
class Boundary:
    """The one-sided confidences above which the model passes or fails a lot; None means never."""

    design: Design
    pass_level: float | None
    fail_level: float | None


def design_for(
    distribution: str,
    units: int,
    requirement: Requirement,
    stop_at_failures: int | None = None,
    stop_at_time: float | None = None,
) -> Design:
    """The `Design` of a test, to give to `calibrate`.

    Args:
        distribution: normal, lognormal, weibull or exponential.
        units: the size of the lot.
        requirement: what the test is to show.
        stop_at_failures, stop_at_time: the planned end; by default when every unit has failed.
    """
    # Equivariance makes the lognormal's boundary the normal's.
    name = family_named(distribution).name.replace("lognormal", "normal")
    reaches_life = stop_at_time is None or stop_at_time >= requirement.life
    last = stop_at_failures or units
    return Design(name, units, last, requirement.fraction, requirement.confidence, reaches_life)


@lru_cache(maxsize=1024)
def calibrate(design: Design) -> Boundary:
    """The boundary that keeps a test's error rates, by a seeded simulation of about a second.

    Args:
        design: from `design_for`. Each one's boundary is cached.
    """
    passing, failing = design.passing_count(), design.failing_count()
    # Fewer lots for a long test keep the time down, at the price of a slightly stricter level.
    lots = min(_MOST_LOTS, _MOST_LOOKS_IN_ALL // max(len(design.looks), 1))
    may_pass, may_fail = (_affordable(lots, budget) for budget in design.left_to_the_model())
    if not (design.looks and (may_pass or may_fail)):
        return Boundary(design, None, None)

    paths = design.simulate(lots, _SEED)
    life = float(standard_quantile(paths.family.law, design.fraction))
    # Lots that the count decides the same way are already paid for.
    none = np.zeros(lots, bool)
    passed = none if passing is None else paths.at_rank[passing + 1] > life
    failed = none if failing is None else paths.at_rank[failing] <= life
    in_favour, against = (_Peaks(lots, count, design.confidence) for count in (may_pass, may_fail))
    for look in looks_along(paths, design.looks, design.last_failure, life, design.fraction):
        order = look.rough_order()
        in_favour.rise(order[~passed[order]][::-1], look.evidence)
        against.rise(order[~failed[order]], look.evidence_against)
    return Boundary(design, in_favour.level(), against.level())


class _Peaks:
    """Each lot's highest evidence on one side, of which only the `allowed` highest matter."""

    def __init__(self, lots: int, allowed: int, confidence: float) -> None:
        self._peaks, self._allowed = np.full(lots, confidence), allowed

    def rise(self, lots: Lots, evidence_of: Callable[[Lots], Floats]) -> None:
        """Raise the peaks that matter among `lots`, which come likeliest first."""
        if self._allowed:
            for some, evidence in above(self._lowest_allowed(), lots, evidence_of):
                self._peaks[some] = np.maximum(self._peaks[some], evidence)

    def _lowest_allowed(self) -> float:
        return float(np.partition(self._peaks, -self._allowed)[-self._allowed])

    def level(self) -> float | None:
        if not self._allowed or (level := self._lowest_allowed()) >= HIGHEST_LEVEL:
            return None
        # Rounded up, so that the last digits of another machine's arithmetic do not matter.
        return math.ceil(level * 1e6) / 1e6


def _affordable(lots: int, budget: float) -> int:
    """How far down the peaks the level may go: the k-th highest is exceeded with a Beta chance."""
    return bisect_left(
        range(1, lots + 1),
        True,
        key=lambda k: special.betainc(k, lots - k + 1, max(budget, 0)) < _ASSURANCE,
    )


@lru_cache(maxsize=1024)
def _looks(last: int) -> tuple[int, ...]:
    ranks, rank = [], FIRST_LOOK
    while rank < last:
        ranks.append(rank)
        rank = rank + 1 if rank < _EVERY_FAILURE_UP_TO else math.ceil(rank * _LOOK_GROWTH)
    return (*ranks, last) if last >= FIRST_LOOK else ()
