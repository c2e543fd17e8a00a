"""The future of units at many ages: every scenario gives each a life, and the queue is played out.

A wait is further test time, which every running unit gains alike.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.errors import Unavailable
from estimators.forecasting import unit_hazards
from estimators.forecasting.failure_counts import FailureCount
from estimators.inference.conditional import tail_of
from estimators.inference.scenarios import Draws, LifeScenarios, Scenarios
from estimators.model.bench import Bench
from estimators.model.sample import Counts
from estimators.numerics import Floats

MOST_IN_A_QUEUE = 5000
MOST_IN_A_SCENARIO = 100_000
"""The most lives that a scenario draws, each counted once for every failure mode."""
_SEED, _FEWEST, _USUAL, _MOST, _IN_A_TAIL, _MOST_LIVES = 1999, 256, 1024, 16_384, 40, 4_000_000
_FOR_CHANCES, _COUNTS_DRAWN = 256, 16
_IN_THE_CACHE, _IN_MEMORY, _TURNS_AT_ONCE = 65_536, 2_000_000, 128


class Waits(NamedTuple):
    """The median wait for an event, and its interval; infinite where it may never come."""

    median: float
    lower: float
    upper: float


class Outcomes(NamedTuple):
    """The waits that the scenarios play out, with a row for each scenario."""

    failures: Floats
    """The wait for each failure that was asked for, in a column; infinite if it never comes."""
    all_off: Floats
    """The wait until the last unit has failed or run out."""


def summary(waits: Floats, confidence: float = 0.9) -> Waits:
    tail = tail_of(confidence)
    if tail * waits.size < 1:
        raise Unavailable("a forecast from scenarios does not reach so high a confidence")
    places = (np.array([0.5, tail, 1 - tail]) * waits.size).astype(int)
    return Waits(*np.sort(waits)[places].tolist())


def scenarios_for(bench: Bench, confidence: float = 0.9) -> int:
    """Enough scenarios to place the interval's ends, as far as the bench's size allows."""
    lives = int(np.minimum(bench.counts, unit_hazards.WHOLE_GROUP).sum())
    if bench.counts.size > 1 and bench.running > lives:  # a huge group has more runs than that
        lives = max(lives, unit_hazards.thinning_for(bench.counts, MOST_IN_A_SCENARIO).lives)
    lives += min(bench.waiting, MOST_IN_A_QUEUE)
    wanted = min(max(_USUAL, math.ceil(_IN_A_TAIL / tail_of(confidence))), _MOST)
    return min(wanted, max(_MOST_LIVES // max(lives, 1), _FEWEST))


def scenarios_for_a_count(bench: Bench, confidence: float = 0.9) -> int:
    """More of them for `failures_on_bench`, which has less to do in each, as far as size allows."""
    usual = scenarios_for(bench, confidence)
    draws = bench.running + bench.waiting if bench.queued else bench.ages.size
    return min(4 * usual, max(2 * _MOST_LIVES // max(draws, 1), usual))


class Future:
    """The simulated waits until later failures, for units that are each at an age of their own.

    Args:
        scenarios: from `scenarios_of` or `Study.scenarios`.
        bench: the units that run or wait.
        aheads: the failures that will be asked about, counted from now: 1 is the next.

    >>> from estimators import Bench, Future, Sample, scenarios_of, weigh
    >>> ages = [300, 700, 950]  # of the units that still run
    >>> model = weigh(Sample([410, 620, 780, 905], removals=ages))
    >>> round(Future(scenarios_of(model), Bench(ages)).failure(1).median, -2)
    100.0
    """

    def __init__(
        self, scenarios: LifeScenarios, bench: Bench, aheads: Sequence[int] = (1,)
    ) -> None:
        if not bench.running + bench.waiting:
            raise Unavailable("no unit is running")
        if bench.queued and bench.running + bench.waiting > MOST_IN_A_QUEUE:
            raise Unavailable(f"a queue is forecast for up to {MOST_IN_A_QUEUE:,} units")
        self._scenarios, self._bench, self.aheads = scenarios, bench, list(aheads)
        ages, counts = bench.started()
        self._is_one_group = counts.size == 1 and not bench.queued
        self._entries, self._weights, self._lasts = self._hazards_to_failure(counts)
        self._on_test = self._entries.size - bench.queued
        self._fails = np.empty_like(self._lasts, bool)
        ages = np.append(ages, 0.0)[self._entries]
        for part in _parts(ages.size, scenarios.size, _IN_THE_CACHE):
            lives = scenarios.waits(ages[part], self._lasts[:, part])
            self._fails[:, part] = lives <= bench.run_out - ages[part]
            self._lasts[:, part] = np.minimum(lives, bench.run_out - ages[part])

    def _hazards_to_failure(self, counts: Counts) -> unit_hazards.UnitHazards:
        rng, size = np.random.default_rng(_SEED), self._scenarios.size
        if self._bench.queued:
            return unit_hazards.of_every_unit(np.append(counts, self._bench.queued), size, rng)
        if self._is_one_group:
            return unit_hazards.of_one_group(int(counts[0]), self.aheads, size, rng)
        thinning = unit_hazards.thinning_for(counts, _most_lives(self._scenarios))
        _require_room(self._scenarios, thinning.lives)
        return unit_hazards.of_groups(counts, thinning, size, rng)

    def asked_about(self, aheads: Sequence[int]) -> Future:
        """The same future, for other failures."""
        if self._is_one_group:
            return Future(self._scenarios, self._bench, aheads)
        other = copy.copy(self)
        other.aheads = list(aheads)
        vars(other).pop("outcomes", None)
        return other

    def _ends(
        self, stretch: Floats | None = None, lead: Floats | None = None, first: int | None = None
    ) -> Iterator[tuple[Floats, Floats, Counts]]:
        """When each unit fails, when it leaves the test, and its weight; some scenarios at once."""
        lasts, fails = self._lasts[:first], self._fails[:first]
        for part in _parts(len(lasts), self._entries.size, _IN_MEMORY):
            ends = lasts[part].copy()
            if stretch is not None and lead is not None:
                ends *= np.append(stretch, [1.0, 1.0])[self._entries]
                ends = np.maximum(ends - np.append(lead, [0.0, 0.0])[self._entries], 0.0)
            if self._bench.queued and self._bench.stations:
                free = np.sort(ends[:, : self._on_test], axis=1)[:, -self._bench.stations :]
                _take_turns(free, ends[:, self._on_test :])
            turns = np.arange(len(lasts))[part] % len(self._weights)
            yield np.where(fails[part], ends, np.inf), ends, self._weights[turns]

    @cached_property
    def outcomes(self) -> Outcomes:
        return self.at_paces()

    def at_paces(self, stretch: Floats | None = None, lead: Floats | None = None) -> Outcomes:
        """The outcomes on a clock that the entries of the bench do not keep up with alike.

        Each needs `stretch` of it to age by 1, and has had `lead` of it since its age was read.
        """
        parts = [
            (self._at_aheads(failures, weights), ends.max(axis=1))
            for failures, ends, weights in self._ends(stretch, lead)
        ]
        return Outcomes(*map(np.concatenate, zip(*parts, strict=True)))

    def _at_aheads(self, failures: Floats, weights: Counts) -> Floats:
        aheads = np.array(self.aheads)
        if (self._weights == 1).all():
            found = np.sort(failures, axis=1)[:, np.minimum(aheads, self._entries.size) - 1]
        else:
            order = failures.argsort(axis=1)
            reached = np.take_along_axis(weights, order, 1).cumsum(axis=1)[:, :-1]
            places = np.stack([(reached < ahead).sum(axis=1) for ahead in aheads], axis=1)
            found = np.take_along_axis(failures, np.take_along_axis(order, places, 1), 1)
        return np.where(aheads <= weights[0].sum(), found, np.inf)

    def failure(self, ahead: int = 1, confidence: float = 0.9) -> Waits:
        return summary(self.outcomes.failures[:, self.aheads.index(ahead)], confidence)

    def completion(self, ahead: int, confidence: float = 0.9) -> Waits:
        """The wait for failure `ahead`, or for the last unit's run-out if that comes first."""
        failures, all_off = self.outcomes
        return summary(np.minimum(failures[:, self.aheads.index(ahead)], all_off), confidence)

    def chances_to_be_next(self) -> Floats:
        """Each bench entry's chance to fail next: its share of the hazard at that failure."""
        some, (ages, counts) = self._scenarios.first(_FOR_CHANCES), self._bench.started()
        firsts = [
            (failures.min(axis=1, keepdims=True), failures.argmin(axis=1, keepdims=True))
            for failures, _, _ in self._ends(first=_FOR_CHANCES)
        ]
        first, whose = map(np.concatenate, zip(*firsts, strict=True))
        is_theirs = (first < 1e290) & (whose < self._on_test)
        shares = np.empty((first.size, ages.size))
        for part in _parts(ages.size, first.size, _IN_THE_CACHE):
            then = ages[part] + np.where(is_theirs, first, 1.0)
            rates = np.clip((some.hazard(1.001 * then) - some.hazard(then)) / then, 1e-200, 1e200)
            shares[:, part] = np.where(then <= self._bench.run_out, counts[part] * rates, 0.0)
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
        shares *= is_theirs
        return shares.mean(axis=0)[: self._bench.ages.size]

    def counts_within(self, wait: float) -> Counts:
        parts = [weights.sum(axis=1, where=times <= wait) for times, _, weights in self._ends()]
        return np.concatenate(parts)


class DrawnFuture(Future):
    """A future whose waits are given, with a column for each unit: those on test, then the queue.

    A unit's wait is its further time on test until it fails.
    """

    def __init__(self, waits: Floats, bench: Bench, aheads: Sequence[int]) -> None:
        ages, counts = bench.started()
        self._bench, self.aheads, self._is_one_group = bench, list(aheads), False
        self._entries = np.arange(counts.size + 1).repeat(np.append(counts, bench.queued))
        self._weights, self._on_test = np.ones_like(self._entries)[None], int(counts.sum())
        left = bench.run_out - np.append(ages, 0.0)[self._entries]
        self._fails, self._lasts = waits <= left, np.minimum(waits, left)

    def by_unit(self) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """The waits until each unit goes on test and until it leaves, and whether it fails."""
        leaves = np.concatenate([ends for _, ends, _ in self._ends()])
        return leaves - self._lasts, leaves, self._fails

    def chances_to_be_next(self) -> Floats:
        failures = np.concatenate([failures for failures, _, _ in self._ends()])
        first = self._entries[failures.argmin(axis=1)][failures.min(axis=1) < np.inf]
        entries = self._bench.ages.size
        return np.asarray(np.bincount(first, minlength=entries)[:entries] / len(failures), float)


def _parts(count: int, each: int, at_once: int) -> list[slice]:
    """Slices of `count` rows or columns that have `each` numbers, with about `at_once` in one."""
    step = max(at_once // each, 1)
    return [slice(start, start + step) for start in range(0, count, step)]


def _take_turns(free: Floats, queued: Floats) -> None:
    """Add to each queued unit's time on test, in place, its wait for the first free station.

    The next n units can only take the n stations that are free first, so no other is searched.
    """
    rows = np.arange(len(free))
    for start in range(0, queued.shape[1], _TURNS_AT_ONCE):
        if free.shape[1] > _TURNS_AT_ONCE:
            free.partition(_TURNS_AT_ONCE, axis=1)
        soonest = free[:, :_TURNS_AT_ONCE].copy()
        for unit in queued.T[start : start + _TURNS_AT_ONCE]:
            station = soonest.argmin(axis=1)
            unit += soonest[rows, station]
            soonest[rows, station] = unit
        free[:, :_TURNS_AT_ONCE] = soonest


def _modes_in(scenarios: LifeScenarios) -> int:
    return len(scenarios.modes) if isinstance(scenarios, Scenarios) else 1


def _most_lives(scenarios: LifeScenarios) -> int:
    """In one scenario. Fewer scenarios than a forecast takes leave room for more."""
    return MOST_IN_A_SCENARIO * max(_FEWEST // scenarios.size, 1) // _modes_in(scenarios)


def _require_room(scenarios: LifeScenarios, lives: int) -> None:
    if lives > (most := _most_lives(scenarios)):
        modes = _modes_in(scenarios)
        raise Unavailable(
            f"the units and groups on their own clocks need {lives:,} simulated lives, and a "
            f"forecast{f' with {modes} failure modes' * (modes > 1)} takes up to {most:,}; "
            "put units of one age in one group"
        )


def without_failures(bench: Bench) -> Future:
    """The one future in which every unit runs out, which is the longest."""
    if not bench.queued:  # then the units of a group all leave together
        bench = Bench(bench.ages, waiting=min(bench.waiting, 1), run_out=bench.run_out)
    one = np.ones((1, 1))
    return Future(Scenarios([Draws(700 * one, 1e-3 * one, one, np.array([False]), True)]), bench)


def failures_on_bench(
    scenarios: LifeScenarios, bench: Bench, wait: float, confidence: float = 0.9
) -> FailureCount:
    """How many units of a bench will fail. Without a queue, each entry's count is binomial.

    Args:
        scenarios, bench: as for `Future`.
        wait: the further test time.
        confidence: of the two-sided interval.
    """
    if not 0 <= wait < math.inf:
        raise ValueError(f"wait is {wait}; a time is finite and not negative")
    if not (wait and bench.running + bench.waiting):
        return FailureCount(0.0, 0, 0, 0)
    if bench.queued:
        drawn = Future(scenarios, bench).counts_within(wait)
        mean = float(drawn.mean())
    else:
        drawn, mean = _binomial_counts(scenarios, bench, wait)
    return FailureCount(mean, *map(int, summary(drawn.astype(float), confidence)))


def _binomial_counts(scenarios: LifeScenarios, bench: Bench, wait: float) -> tuple[Counts, float]:
    """Draws of the number of failures within the wait, and its mean."""
    (ages, counts), rng = bench.started(), np.random.default_rng(_SEED)
    _require_room(scenarios, ages.size)
    repeats = min(max(_MOST_LIVES // (scenarios.size * ages.size), 1), _COUNTS_DRAWN)
    drawn, mean = np.zeros((repeats, scenarios.size), np.int64), 0.0
    for part in _parts(ages.size, scenarios.size, _MOST_LIVES):
        until = np.minimum(ages[part] + wait, bench.run_out)
        added = scenarios.hazard(until) - scenarios.hazard(ages[part])
        chances = -np.expm1(-np.maximum(added, 0.0))
        drawn += [rng.binomial(counts[part], chances).sum(axis=1) for _ in range(repeats)]
        mean += float(chances.mean(axis=0) @ counts[part])
    return drawn.ravel(), mean
