"""Forecasts by formula, for one mode on one clock. Solving them in one pass halves their cost."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from estimators import (
    Estimate,
    FailureCount,
    FailureLaw,
    FailureLaws,
    Forecast,
    Outlook,
    Stop,
    Unavailable,
    chance_of_quiet,
    failures_within,
)
from estimators.decisions.outlook import TOO_EARLY
from estimators.forecasting.failure_times import forecast_questions
from estimators.inference.competing_modes import OneMode
from estimators.numerics.cdf_inversion import usable
from service.analysis.core.forecasters import NO_FORECAST_THEN, ClockForecast, chance_left
from service.reasons import TOO_LARGE
from service.record.facts.lot import LotFacts

_MOST_STOPS = 40


class ExactForecaster:
    def __init__(self, facts: LotFacts, model: OneMode) -> None:
        self._model, self._plan, self._next = model, facts.plan, facts.sample.failed + 1
        self._planned, self._final = facts.final_rank, max(facts.final_rank, self._next)
        self._ranks = sorted({self._next, self._final, self._next + facts.sample.running - 1})
        # A weak fraction would explain any wait, also that of a rig which has stopped detecting.
        self._plain = model.without_weak_fraction

    @cached_property
    def _laws(self) -> FailureLaws:
        return FailureLaws(self._model, self._ranks, self._plan.confidence)

    @cached_property
    def quiet(self) -> float:
        try:
            return chance_of_quiet(self._plain)
        except Unavailable:
            raise Unavailable(NO_FORECAST_THEN) from None

    def next_failure(self) -> ClockForecast:
        return self._coming(self._next, math.inf)

    def completion(self) -> ClockForecast:
        return self._coming(self._final, self._plan.stop_at_time or math.inf)

    def chance_of_ending_by(self, time: float) -> float:
        return self._laws.probability_by(self._final, time)

    def _coming(self, rank: int, limit: float) -> ClockForecast:
        questions = forecast_questions(rank, self._plan.confidence)
        times = Forecast(rank, *[min(usable(self._answers[q]), limit) for q in questions])
        return ClockForecast(times, times, self._laws.never_probability(rank))

    def forecasts(self, ranks: list[int]) -> list[Forecast]:
        return FailureLaws(self._model, ranks, self._plan.confidence).forecasts()

    def failures_within(self, wait: float) -> FailureCount:
        return failures_within(self._model, wait, self._plan.confidence)

    def chances_to_be_next(self) -> list[float]:
        return [1.0]

    def failures_to_reach(self, width: float, now: Callable[[], Estimate]) -> int:
        return self._outlook(now()).failures_to_reach(width)

    def later_stops(self, now: Callable[[], Estimate], rank: int) -> tuple[list[Stop], str]:
        medians = {rank: usable(self._answers[rank, 0.5]) for rank in self._ranks}
        if self._model.survivors.may_never_fail and math.inf in medians.values():
            raise Unavailable("the later failures may never come, if only some units are weak")
        outlook = self._outlook(now(), medians)
        ranks = _thinned(outlook.ranks, self._planned) | {self._planned, rank}
        stops = outlook.stops(sorted(k for k in ranks if k in outlook.ranks))
        return stops, TOO_EARLY if outlook.too_early else TOO_LARGE

    def _outlook(self, now: Estimate, medians: dict[int, float] | None = None) -> Outlook:
        life, confidence = self._plan.watched_life, self._plan.confidence
        return Outlook(self._model.leading, life, confidence, now=now, medians=medians)

    def overdue_at(self) -> float:
        question = self._overdue_question()
        if self._plain is self._model:
            return usable(self._answers[question])
        return FailureLaw(self._plain, self._next, self._plan.confidence).quantile(question[1])

    def _overdue_question(self) -> tuple[int, float]:
        return self._next, 1 - chance_left(self.quiet, self._plan)

    @cached_property
    def _answers(self) -> dict[tuple[int, float], float]:
        laws, questions = self._laws, [(self._ranks[-1], 0.5)]
        for rank in (self._next, self._final):
            questions += forecast_questions(rank, self._plan.confidence)
        with suppress(Unavailable):
            questions += [self._overdue_question()] if self._plain is self._model else []
        return laws.quantiles(questions)


def _thinned(ranks: range, planned: int) -> set[int]:
    first, last = ranks[0], ranks[-1]
    if len(ranks) <= _MOST_STOPS:
        return set(ranks)
    chosen = np.linspace(first, last, _MOST_STOPS)
    if first <= planned < last - _MOST_STOPS:  # most of the lot lies past the plan
        chosen = np.append(np.linspace(first, planned, 30), np.geomspace(planned, last, 10))
    return set(chosen.round().astype(int).tolist())
