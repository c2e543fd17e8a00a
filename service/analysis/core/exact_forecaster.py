"""Every forecast that an assessment needs. They are solved in one pass, which halves their cost."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from estimators import (
    Average,
    Conditional,
    FailureLaw,
    FailureLaws,
    Forecast,
    Unavailable,
    chance_of_quiet,
)
from estimators.forecasting.failure_times import forecast_questions
from estimators.numerics.cdf_inversion import usable
from service.events.plan import Plan

_FALSE_ALARMS = 0.015
NO_FORECAST_THEN = "there was no forecast at the last failure"


class Coming(NamedTuple):
    """A forecast as readings of the lot's clock, which on own clocks is the oldest unit's."""

    times: Forecast
    dated: Forecast
    """The same on a clock that keeps the lot's pace, where some units keep another."""
    never: float


def overdue_level(plan: Plan) -> float:
    return _FALSE_ALARMS / plan.last_failure  # one wait before each failure


def chance_left(quiet: float, plan: Plan) -> float:
    """Of the further wait that would make the next failure overdue."""
    if quiet < overdue_level(plan):
        raise Unavailable("the failure is overdue already")
    return max(overdue_level(plan) / quiet, 1e-7)


class ExactForecaster:
    """Of the next failure, the one that ends the test, and that of the last unit."""

    def __init__(self, model: Conditional | Average, final_rank: int, plan: Plan) -> None:
        self._model, self._plan, self._next = model, plan, model.sample.failed + 1
        self._final = max(final_rank, self._next)
        self._ranks = sorted({self._next, self._final, self._next + model.sample.running - 1})
        # A weak fraction would explain any wait, also that of a rig which has stopped detecting.
        self._plain = model.without_weak_fraction if isinstance(model, Average) else model

    @cached_property
    def laws(self) -> FailureLaws:
        return FailureLaws(self._model, self._ranks, self._plan.confidence)

    @cached_property
    def quiet(self) -> float:
        """The chance of so long a wait since the last failure."""
        try:
            return chance_of_quiet(self._plain)
        except Unavailable:
            raise Unavailable(NO_FORECAST_THEN) from None

    def next_failure(self) -> Coming:
        return self._coming(self._next, math.inf)

    def completion(self) -> Coming:
        """The planned last failure, or the time limit if that comes first."""
        return self._coming(self._final, self._plan.stop_at_time or math.inf)

    def chance_of_ending_by(self, time: float) -> float:
        return self.laws.probability_by(self._final, time)

    def _coming(self, rank: int, limit: float) -> Coming:
        questions = forecast_questions(rank, self._plan.confidence)
        times = Forecast(rank, *[min(usable(self._answers[q]), limit) for q in questions])
        return Coming(times, times, self.laws.never_probability(rank))

    def forecasts(self, ranks: list[int]) -> list[Forecast]:
        return FailureLaws(self._model, ranks, self._plan.confidence).forecasts()

    def medians(self) -> dict[int, float]:
        return {rank: usable(self._answers[rank, 0.5]) for rank in self._ranks}

    def overdue_at(self) -> float:
        question = self._overdue_question()
        if self._plain is self._model:
            return usable(self._answers[question])
        return FailureLaw(self._plain, self._next, self._plan.confidence).quantile(question[1])

    def _overdue_question(self) -> tuple[int, float]:
        return self._next, 1 - chance_left(self.quiet, self._plan)

    @cached_property
    def _answers(self) -> dict[tuple[int, float], float]:
        laws, questions = self.laws, [(self._ranks[-1], 0.5)]
        for rank in (self._next, self._final):
            questions += forecast_questions(rank, self._plan.confidence)
        with suppress(Unavailable):
            questions += [self._overdue_question()] if self._plain is self._model else []
        return laws.quantiles(questions)
