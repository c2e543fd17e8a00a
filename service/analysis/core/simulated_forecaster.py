"""Forecasts from scenarios: for own clocks, several modes, and any model that has no nodes."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from estimators import Estimate, FailureCount, Forecast, Stop, Unavailable, failures_on_bench
from estimators.forecasting.bench import (
    Future,
    Outcomes,
    scenarios_for,
    scenarios_for_a_count,
    summary,
)
from estimators.inference.mode_models import weigh_modes
from estimators.inference.scenarios import LifeScenarios
from estimators.numerics import Floats
from service.analysis.core.fits import Fits
from service.analysis.core.forecasters import NO_FORECAST_THEN, ClockForecast, chance_left
from service.analysis.core.life_models import LotModel
from service.record.facts.lot import LotFacts

_LATER_STOPS = 8
_NOT_FORESEEN = "later precision is foreseen only for one mode on one clock"
_AROUND_THE_LONGEST = np.array([-8.0, -1.5, 0.0, 1.5, 4.0])


def paces_of(facts: LotFacts) -> tuple[Floats, Floats] | None:
    """Each running clock's stretch and lead, on a clock that keeps the lot's pace."""
    if isinstance(pace := facts.pace, str) or not (readings := facts.last_readings):
        return None
    now = pace.as_of.timestamp()
    stretch = np.array([pace.rate / (read.rate or pace.rate) for read in readings])
    lead = np.array([(now - (read.wall or now)) / 3600 * pace.rate for read in readings])
    return stretch, lead


class SimulatedForecaster:
    def __init__(self, fits: Fits, model: LotModel) -> None:
        self._fits, self._model, facts = fits, model, fits.facts
        self._sample, self._plan, self._bench = facts.sample, facts.plan, facts.bench
        self._final = max(facts.final_rank - self._sample.failed, 1)
        stops = _LATER_STOPS if facts.on_test else 3  # with modes, each is a search of its own
        later = np.linspace(1, facts.running + facts.waiting, stops).round().astype(int)
        self._aheads = sorted({1, self._final, *later.tolist()})

    @cached_property
    def _scenarios(self) -> LifeScenarios:
        return self._model.scenarios(scenarios_for(self._bench, self._plan.confidence))

    @cached_property
    def _future(self) -> Future:
        return Future(self._scenarios, self._bench, self._aheads)

    @cached_property
    def _dated(self) -> Outcomes:
        paces = paces_of(self._fits.facts)
        return self._future.at_paces(*paces) if paces else self._future.outcomes

    def next_failure(self) -> ClockForecast:
        return self._coming(1, self._future.outcomes.failures[:, 0], self._dated.failures[:, 0])

    def completion(self) -> ClockForecast:
        return self._coming(self._final, self._ends(self._future.outcomes), self._ends(self._dated))

    def _ends(self, outcomes: Outcomes) -> Floats:
        """Each scenario's wait for the planned last failure, or for the age limit."""
        ends = np.minimum(outcomes.failures[:, self._aheads.index(self._final)], outcomes.all_off)
        limit = None if self._plan.has_own_clocks else self._plan.stop_at_time
        return np.minimum(ends, limit - self._sample.clock) if limit else ends

    def chance_of_ending_by(self, time: float) -> float:
        return float((self._ends(self._dated) <= time - self._sample.clock).mean())

    def _coming(self, ahead: int, waits: Floats, dated: Floats) -> ClockForecast:
        never = float(np.isinf(waits).mean())
        return ClockForecast(
            self._forecast(ahead, waits), self._forecast(ahead, dated), never, (waits, dated)
        )

    def _forecast(self, ahead: int, waits: Floats) -> Forecast:
        times = summary(self._sample.clock + waits, self._plan.confidence)
        return Forecast(self._sample.failed + ahead, *times)

    def forecasts(self, ranks: list[int]) -> list[Forecast]:
        aheads = [rank - self._sample.failed for rank in ranks]
        waits = dict(zip(self._aheads, self._future.outcomes.failures.T, strict=True))
        if others := [ahead for ahead in aheads if ahead not in waits]:
            failures = self._future.asked_about(others).outcomes.failures
            waits.update(zip(others, failures.T, strict=True))
        return [self._forecast(ahead, waits[ahead]) for ahead in aheads]

    def failures_within(self, wait: float) -> FailureCount:
        bench, confidence = self._bench, self._plan.confidence
        scenarios = self._model.scenarios(scenarios_for_a_count(bench, confidence))
        return failures_on_bench(scenarios, bench, wait, confidence)

    def chances_to_be_next(self) -> list[float]:
        return list(self._future.chances_to_be_next().tolist())

    def failures_to_reach(self, width: float, now: Callable[[], Estimate]) -> int:
        raise Unavailable(_NOT_FORESEEN)

    def later_stops(self, now: Callable[[], Estimate], rank: int) -> tuple[list[Stop], str]:
        medians = np.sort(self._future.outcomes.failures, axis=0)[len(self._dated.failures) // 2]
        waits = zip(self._aheads, medians.tolist(), strict=True)
        stops = [Stop(self._sample.failed + n, wait, None) for n, wait in waits if wait < math.inf]
        return stops, _NOT_FORESEEN

    @cached_property
    def quiet(self) -> float:
        now, sample = self._fits.model.log_mass, self._sample
        if self._plan.has_own_clocks:
            raise Unavailable("the units' ages at the last failure are not known on own clocks")
        if (last := float(sample.failures[-1])) == sample.clock:
            return 1.0
        try:
            assumed = self._fits.facts.assumptions
            then = weigh_modes(sample.as_of(last), assumed, self._plan.excluded_modes)
            return min(math.exp(now - then.log_mass), 1.0)
        except Unavailable:
            raise Unavailable(NO_FORECAST_THEN) from None

    def overdue_at(self) -> float:
        """That clock is read off a table around the longest of the scenarios' waits."""
        wanted, clock = -math.log(chance_left(self.quiet, self._plan)), self._sample.clock
        waits = min(self._future.outcomes.failures[:, 0].max(), 1e200) * np.exp(_AROUND_THE_LONGEST)
        hazards = self._scenarios.hazard(clock + np.append(0.0, waits))
        added = np.minimum(hazards[:, 1:] - hazards[:, :1], 1e200) * self._sample.running
        surprise = math.log(len(added)) - special.logsumexp(-added, axis=0)
        logs = np.log(np.maximum(surprise, 1e-300))
        return clock + math.exp(np.interp(math.log(wanted), logs, np.log(waits)))
