"""Forecasts from scenarios."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from estimators import Forecast, Unavailable
from estimators.forecasting.bench import Future, Outcomes, scenarios_for, summary
from estimators.inference.competing_modes import CompetingModes, scenarios_of
from estimators.inference.mode_models import weigh_modes
from estimators.inference.scenarios import Scenarios
from estimators.model.bench import Bench
from estimators.numerics import Floats
from service.analysis.core.exact_forecaster import NO_FORECAST_THEN, Coming, chance_left

if TYPE_CHECKING:
    from service.analysis.core.analysis import Context

_LATER_STOPS = 8
_AROUND_THE_LONGEST = np.array([-8.0, -1.5, 0.0, 1.5, 4.0])


def bench_of(context: Context) -> Bench:
    return context.on_test.bench if context.on_test else Bench.of(context.sample)


def paces_of(context: Context) -> tuple[Floats, Floats] | None:
    """Each running line's stretch and lead, on a clock that keeps the lot's pace."""
    if not (context.reads and (pace := context.pace)):
        return None
    now = pace.as_of.timestamp()
    stretch = np.array([pace.rate / (read.rate or pace.rate) for read in context.reads])
    lead = np.array([(now - (read.wall or now)) / 3600 * pace.rate for read in context.reads])
    return stretch, lead


class SimulatedForecaster:
    """`scenarios` draws so many; by default from the lot's own model."""

    def __init__(
        self, context: Context, scenarios: Callable[[int], Scenarios] | None = None
    ) -> None:
        # It keeps no hold on the context, which would tie the models into a cycle.
        self._sample, self._plan, self._paces = context.sample, context.plan, paces_of(context)
        self._model = context.model_if_any
        self._bench = bench = bench_of(context)
        draw = scenarios or partial(scenarios_of, context.model)
        self._scenarios = draw(scenarios_for(bench, context.plan.confidence))
        self._final = max(context.final_rank - self._sample.failed, 1)
        stops = _LATER_STOPS if context.on_test else 3  # with modes, each is a search of its own
        later = np.linspace(1, bench.running + bench.waiting, stops).round().astype(int)
        self._aheads = sorted({1, self._final, *later.tolist()})

    @cached_property
    def future(self) -> Future:
        return Future(self._scenarios, self._bench, self._aheads)

    @cached_property
    def _dated(self) -> Outcomes:
        return self.future.at_paces(*self._paces) if self._paces else self.future.outcomes

    def next_failure(self) -> Coming:
        return self._coming(1, self.future.outcomes.failures[:, 0], self._dated.failures[:, 0])

    def completion(self) -> Coming:
        return self._coming(self._final, self.ends(self.future.outcomes), self.ends(self._dated))

    def ends(self, outcomes: Outcomes) -> Floats:
        """Each scenario's wait for the planned last failure, or for the age limit."""
        ends = np.minimum(outcomes.failures[:, self._aheads.index(self._final)], outcomes.all_off)
        limit = None if self._plan.has_own_clocks else self._plan.stop_at_time
        return np.minimum(ends, limit - self._sample.clock) if limit else ends

    def chance_of_ending_by(self, time: float) -> float:
        return float((self.ends(self._dated) <= time - self._sample.clock).mean())

    def _coming(self, ahead: int, waits: Floats, dated: Floats) -> Coming:
        never = float(np.isinf(waits).mean())
        return Coming(self._forecast(ahead, waits), self._forecast(ahead, dated), never)

    def _forecast(self, ahead: int, waits: Floats) -> Forecast:
        times = summary(self._sample.clock + waits, self._plan.confidence)
        return Forecast(self._sample.failed + ahead, *times)

    def forecasts(self, ranks: list[int]) -> list[Forecast]:
        aheads = [rank - self._sample.failed for rank in ranks]
        waits = dict(zip(self._aheads, self.future.outcomes.failures.T, strict=True))
        if others := [ahead for ahead in aheads if ahead not in waits]:
            failures = Future(self._scenarios, self._bench, others).outcomes.failures
            waits.update(zip(others, failures.T, strict=True))
        return [self._forecast(ahead, waits[ahead]) for ahead in aheads]

    def medians(self) -> dict[int, float]:
        """Of the waits for some later failures, by rank."""
        waits = np.sort(self.future.outcomes.failures, axis=0)[self._scenarios.size // 2]
        ranks = (self._sample.failed + ahead for ahead in self._aheads)
        return dict(zip(ranks, waits.tolist(), strict=True))

    @cached_property
    def quiet(self) -> float:
        """The chance of so long a wait since the last failure."""
        model, sample = self._model, self._sample
        if self._plan.has_own_clocks or not isinstance(model, CompetingModes):
            raise Unavailable("the units' ages at the last failure are not known on own clocks")
        if (last := float(sample.failures[-1])) == sample.clock:
            return 1.0
        try:
            then = weigh_modes(sample.as_of(last), model.assumptions, self._plan.excluded_modes)
            return min(math.exp(model.log_mass - then.log_mass), 1.0)
        except Unavailable:
            raise Unavailable(NO_FORECAST_THEN) from None

    def overdue_at(self) -> float:
        """It lies near the longest of the scenarios' waits, so it is read off a table there."""
        wanted, clock = -math.log(chance_left(self.quiet, self._plan)), self._sample.clock
        waits = min(self.future.outcomes.failures[:, 0].max(), 1e200) * np.exp(_AROUND_THE_LONGEST)
        hazards = self._scenarios.hazard(clock + np.append(0.0, waits))
        added = np.minimum(hazards[:, 1:] - hazards[:, :1], 1e200) * self._sample.running
        surprise = math.log(len(added)) - special.logsumexp(-added, axis=0)
        logs = np.log(np.maximum(surprise, 1e-300))
        return clock + math.exp(np.interp(math.log(wanted), logs, np.log(waits)))
