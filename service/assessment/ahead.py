"""Every forecast that an assessment needs. They are solved in one pass, which halves their cost."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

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


class Ahead:
    """Of the next failure, the one that ends the test, and that of the last unit."""

    def __init__(self, model: Conditional | Average, final_rank: int, plan: Plan) -> None:
        self._model, self._plan, self._next = model, plan, model.sample.failed + 1
        self._final = max(final_rank, self._next)
        self._ranks = sorted({self._next, self._final, self._next + model.sample.running - 1})
        # A weak fraction would explain any wait, also that of a rig which has stopped detecting.
        self._plain = model.without_weak_fraction if isinstance(model, Average) else model
        self.overdue_level = _FALSE_ALARMS / plan.last_failure  # one wait before each failure

    @cached_property
    def laws(self) -> FailureLaws:
        return FailureLaws(self._model, self._ranks, self._plan.confidence)

    @cached_property
    def quiet(self) -> float:
        """The chance of so long a wait since the last failure."""
        try:
            return chance_of_quiet(self._plain)
        except Unavailable:
            raise Unavailable("there was no forecast at the last failure") from None

    @property
    def overdue(self) -> bool:
        return self.quiet < self.overdue_level

    def forecast(self, rank: int) -> Forecast:
        questions = forecast_questions(rank, self._plan.confidence)
        return Forecast(rank, *[usable(self._answers[question]) for question in questions])

    def medians(self) -> dict[int, float]:
        return {rank: usable(self._answers[rank, 0.5]) for rank in self._ranks}

    def overdue_at(self) -> float:
        question = self._overdue_question()
        if self._plain is self._model:
            return usable(self._answers[question])
        return FailureLaw(self._plain, self._next, self._plan.confidence).quantile(question[1])

    def _overdue_question(self) -> tuple[int, float]:
        if self.overdue:
            raise Unavailable("the failure is overdue already")
        return self._next, 1 - max(self.overdue_level / self.quiet, 1e-7)

    @cached_property
    def _answers(self) -> dict[tuple[int, float], float]:
        laws, questions = self.laws, [(self._ranks[-1], 0.5)]
        for rank in (self._next, self._final):
            questions += forecast_questions(rank, self._plan.confidence)
        with suppress(Unavailable):
            questions += [self._overdue_question()] if self._plain is self._model else []
        return laws.quantiles(questions)
