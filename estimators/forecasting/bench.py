"""The future of units at many ages: every scenario gives each a life, and the queue is played out.

A wait is further test time, which every running unit gains alike. A large group is represented
by some of its order statistics, each standing for the units around it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from estimators.errors import Unavailable
from estimators.forecasting.failure_counts import FailureCount
from estimators.inference.conditional import tail_of
from estimators.inference.scenarios import Draws, LifeScenarios, Scenarios
from estimators.model.bench import Bench
from estimators.model.sample import Counts
from estimators.numerics import Floats

MOST_IN_A_QUEUE = 5000
_SEED, _FEWEST, _USUAL, _MOST, _IN_A_TAIL, _MOST_LIVES = 1999, 256, 1024, 16_384, 40, 4_000_000
_WHOLE_GROUP, _RANK_STEP = 256, 0.04
_FOR_CHANCES, _COUNTS_DRAWN = 256, 16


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
    lives = int(np.minimum(bench.counts, _WHOLE_GROUP).sum()) + min(bench.waiting, MOST_IN_A_QUEUE)
    wanted = min(max(_USUAL, math.ceil(_IN_A_TAIL / tail_of(confidence))), _MOST)
    return min(wanted, max(_MOST_LIVES // max(lives, 1), _FEWEST))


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
        self._entries, self._weights, added = self._hazards_to_failure(counts)
        self._on_test = self._entries.size - bench.queued
        ages = np.append(ages, 0.0)[self._entries]
        lives = scenarios.waits(ages, added)
        self._fails = lives <= bench.run_out - ages
        self._lasts = np.minimum(lives, bench.run_out - ages)

    def _hazards_to_failure(self, counts: Counts) -> tuple[Counts, Counts, Floats]:
        """For each column its entry of the bench, the units it stands for, and their hazards."""
        rng, size = np.random.default_rng(_SEED), self._scenarios.size
        if self._bench.queued:
            counts, is_thinned = (
                np.append(counts, self._bench.queued),
                np.zeros(counts.size + 1, bool),
            )
        else:
            is_thinned = counts > (_WHOLE_GROUP if counts.size > 1 else 0)
        entries = [np.arange(counts.size).repeat(np.where(is_thinned, 0, counts))]
        weights = [np.ones_like(entries[0])]
        added = [rng.standard_exponential((entries[0].size, size)).T]
        for entry in np.flatnonzero(is_thinned):
            count = int(counts[entry])
            if counts.size == 1:  # then its order statistics are the failures themselves
                ranks = edges = np.unique(np.minimum([1, *self.aheads, count], count))
            else:
                edges = _thinned(count)
                ranks = edges - (np.diff(edges, prepend=0) - 1) // 2
            gaps = rng.standard_gamma(np.diff([0, *ranks, count + 1]), (size, ranks.size + 1))
            later = gaps[:, ::-1].cumsum(axis=1)[:, -2::-1]
            added.append(np.log1p(gaps[:, :-1].cumsum(axis=1) / later))
            entries.append(np.full(ranks.size, entry))
            weights.append(np.diff(edges, prepend=0))
        return np.concatenate(entries), np.concatenate(weights), np.concatenate(added, axis=1)

    def _ends(self, stretch: Floats | None = None, lead: Floats | None = None) -> Floats:
        """When each unit leaves the test."""
        ends = self._lasts.copy()
        if stretch is not None and lead is not None:
            ends *= np.append(stretch, [1.0, 1.0])[self._entries]
            ends = np.maximum(ends - np.append(lead, [0.0, 0.0])[self._entries], 0.0)
        if self._bench.queued and self._bench.stations:
            free = np.sort(ends[:, : self._on_test], axis=1)[:, -self._bench.stations :]
            rows = np.arange(len(ends))
            for column in range(self._on_test, ends.shape[1]):
                station = free.argmin(axis=1)
                ends[:, column] += free[rows, station]
                free[rows, station] = ends[:, column]
        return ends

    @cached_property
    def outcomes(self) -> Outcomes:
        return self.at_paces()

    def at_paces(self, stretch: Floats | None = None, lead: Floats | None = None) -> Outcomes:
        """The outcomes on a clock that the entries of the bench do not keep up with alike.

        Each needs `stretch` of it to age by 1, and has had `lead` of it since its age was read.
        """
        ends = self._ends(stretch, lead)
        failures, aheads = np.where(self._fails, ends, np.inf), np.array(self.aheads)
        if (self._weights == 1).all():
            found = np.sort(failures, axis=1)[:, np.minimum(aheads, ends.shape[1]) - 1]
        else:
            order = failures.argsort(axis=1, kind="stable")
            reached = self._weights[order].cumsum(axis=1)[:, :-1]
            places = np.stack([(reached < ahead).sum(axis=1) for ahead in aheads], axis=1)
            found = np.take_along_axis(failures, np.take_along_axis(order, places, 1), 1)
        return Outcomes(np.where(aheads <= self._weights.sum(), found, np.inf), ends.max(axis=1))

    def failure(self, ahead: int = 1, confidence: float = 0.9) -> Waits:
        return summary(self.outcomes.failures[:, self.aheads.index(ahead)], confidence)

    def completion(self, ahead: int, confidence: float = 0.9) -> Waits:
        """The wait for failure `ahead`, or for the last unit's run-out if that comes first."""
        failures, all_off = self.outcomes
        return summary(np.minimum(failures[:, self.aheads.index(ahead)], all_off), confidence)

    def chances_to_be_next(self) -> Floats:
        """Each bench entry's chance to fail next: its share of the hazard at that failure."""
        some, (ages, counts) = self._scenarios.first(_FOR_CHANCES), self._bench.started()
        failures = np.where(self._fails, self._ends(), np.inf)[:_FOR_CHANCES]
        first = failures.min(axis=1, keepdims=True)
        is_theirs = (first < 1e290) & (failures.argmin(axis=1)[:, None] < self._on_test)
        then = ages + np.where(is_theirs, first, 1.0)
        rates = (some.hazard(1.001 * then) - some.hazard(then)) / then
        rates = np.where(then <= self._bench.run_out, counts * np.clip(rates, 1e-200, 1e200), 0.0)
        shares = is_theirs * rates / np.maximum(rates.sum(axis=1, keepdims=True), 1e-300)
        return shares.mean(axis=0)[: self._bench.ages.size]

    def counts_within(self, wait: float) -> Counts:
        return (self._fails & (self._ends() <= wait)) @ self._weights


def without_failures(bench: Bench) -> Future:
    """The one future in which every unit runs out, which is the longest."""
    one = np.ones((1, 1))
    return Future(Scenarios([Draws(700 * one, 1e-3 * one, one, np.array([False]), True)]), bench)


def _thinned(count: int) -> Counts:
    """The last rank of each run of units: single ones at both ends, and longer runs between."""
    steps = math.ceil(math.log(count / 2) / _RANK_STEP)
    half = np.geomspace(1, count / 2, steps).astype(np.int64)
    return np.unique(np.concatenate((half, count - half, [count])))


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
        ages, counts = bench.started()
        added = scenarios.hazard(np.minimum(ages + wait, bench.run_out)) - scenarios.hazard(ages)
        chances, rng = -np.expm1(-np.maximum(added, 0.0)), np.random.default_rng(_SEED)
        repeats = min(max(_MOST_LIVES // chances.size, 1), _COUNTS_DRAWN)
        drawn = np.concatenate([rng.binomial(counts, chances).sum(axis=1) for _ in range(repeats)])
        mean = float(chances.mean(axis=0) @ counts)
    return FailureCount(mean, *map(int, summary(drawn.astype(float), confidence)))
