"""Forecasts where failed units are replaced: a Poisson process, whose rate has a gamma weight."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable

from scipy import special

from estimators import Estimate, FailureCount, Forecast, Stop, Unavailable
from service.analysis.core.forecasters import ClockForecast, chance_left
from service.analysis.core.time_on_test import TimeOnTest
from service.record.facts.lot import LotFacts

_LATER_STOPS, _MOST_FAILURES = 20, 10**15


class PoissonForecaster:
    def __init__(self, facts: LotFacts) -> None:
        self._plan, self._clock = facts.plan, facts.sample.clock
        self._failed, self._facts = facts.sample.failed, facts
        self._tail = (1 - facts.plan.confidence) / 2

    @property
    def _scale(self) -> float:
        """The test time in which the running stations double the exposure."""
        self._facts.require_running_units()
        if not (self._failed and self._clock):
            raise Unavailable("no unit has failed after any time on test")
        return TimeOnTest.of_a_lot(self._facts).most_exposure / self._facts.running

    def _chance_of(self, more: int, wait: float) -> float:
        """That of at least so many more failures within this wait."""
        wait = max(wait, 0.0)
        return float(special.betainc(more, self._failed, wait / (wait + self._scale)))

    def _time_of(self, rank: int, probability: float) -> float:
        scale = self._scale
        share = float(special.betaincinv(rank - self._failed, self._failed, probability))
        return self._clock + scale * share / (1 - share) if share < 1 else math.inf

    def _coming(self, rank: int, limit: float = math.inf) -> Forecast:
        times = (self._time_of(rank, p) for p in (0.5, self._tail, 1 - self._tail))
        return Forecast(rank, *(min(time, limit) for time in times))

    def next_failure(self) -> ClockForecast:
        return ClockForecast(found := self._coming(self._failed + 1), found, 0.0)

    def completion(self) -> ClockForecast:
        found = self._coming(self._last(), self._plan.stop_at_time or math.inf)
        return ClockForecast(found, found, 0.0)

    def _last(self) -> int:
        if self._plan.stop_at_failures is None:
            raise Unavailable("failed units are replaced, and no number of failures ends the test")
        return self._plan.stop_at_failures

    def forecasts(self, ranks: list[int]) -> list[Forecast]:
        return list(map(self._coming, ranks))

    def chance_of_ending_by(self, time: float) -> float:
        if self._plan.stop_at_time and not self._plan.stop_at_failures:
            return float(time >= self._plan.stop_at_time)
        return self._chance_of(self._last() - self._failed, time - self._clock)

    def failures_within(self, wait: float) -> FailureCount:
        def count(probability: float) -> int:
            more = range(1, _MOST_FAILURES)
            return bisect_left(more, probability, key=lambda n: 1 - self._chance_of(n, wait))

        mean = wait / self._scale * self._failed
        return FailureCount(mean, *map(count, (0.5, self._tail, 1 - self._tail)))

    def chances_to_be_next(self) -> list[float]:
        return [1.0]

    @property
    def quiet(self) -> float:
        scale, wait = self._scale, self._clock - float(self._facts.sample.failures[-1])
        return float(max(1 - wait / scale, 0.0) ** self._failed) if wait < scale else 1.0

    def overdue_at(self) -> float:
        return self._time_of(self._failed + 1, 1 - chance_left(self.quiet, self._plan))

    def _width_at(self, failures: int) -> float:
        low, high = special.gammaincinv(failures, [self._tail, 1 - self._tail])
        return float(failures / low - failures / high)

    def failures_to_reach(self, width: float, now: Callable[[], Estimate]) -> int:
        later = range(self._failed + 1, _MOST_FAILURES)
        return 1 + bisect_left(later, True, key=lambda failures: self._width_at(failures) <= width)

    def later_stops(self, now: Callable[[], Estimate], rank: int) -> tuple[list[Stop], str]:
        ranks = {*range(self._failed + 1, self._failed + _LATER_STOPS), max(rank, self._failed + 1)}
        stops = [
            Stop(n, self._time_of(n, 0.5) - self._clock, self._width_at(n)) for n in sorted(ranks)
        ]
        return stops, ""
