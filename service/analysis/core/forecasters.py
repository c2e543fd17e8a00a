"""What is asked of a lot's forecaster."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from estimators import Estimate, FailureCount, Forecast, Stop, Unavailable
from estimators.numerics import Floats
from service.events.plan import Plan

_FALSE_ALARMS = 0.015
NO_FORECAST_THEN = "there was no forecast at the last failure"


class ClockForecast(NamedTuple):
    """A forecast as readings of the lot's clock, which on own clocks is the oldest unit's."""

    times: Forecast
    dated: Forecast
    """The forecast on a clock that keeps the lot's pace, where some units keep another."""
    never: float
    by_scenario: Sequence[Floats] = ()
    """If it comes from scenarios, their waits behind `times` and behind `dated`."""


class Forecaster(Protocol):
    """When the units that are still on test will fail. Its methods may raise Unavailable."""

    def next_failure(self) -> ClockForecast: ...

    def completion(self) -> ClockForecast:
        """The planned last failure, or the time limit if that comes first."""

    def forecasts(self, ranks: list[int]) -> list[Forecast]:
        """The failures of these ranks, whatever the plan."""

    def chance_of_ending_by(self, time: float) -> float: ...

    def failures_within(self, wait: float) -> FailureCount: ...

    def chances_to_be_next(self) -> list[float]:
        """For each entry of the bench, the chance that the next failure is there."""


class OwnForecaster(Forecaster, Protocol):
    """A forecaster on the lot's own failures, which the checks and the outlook keep to."""

    @property
    def quiet(self) -> float:
        """The chance of so long a wait since the last failure."""

    def overdue_at(self) -> float:
        """The clock at which the next failure is overdue."""

    def failures_to_reach(self, width: float, now: Callable[[], Estimate]) -> int:
        """How many more failures will narrow the interval of `now` to this relative width."""

    def later_stops(self, now: Callable[[], Estimate], rank: int) -> tuple[list[Stop], str]:
        """Some later failures, with this rank if it can be; and why one may lack its width."""


def overdue_level(plan: Plan) -> float:
    return _FALSE_ALARMS / plan.last_failure  # one wait before each failure


def chance_left(quiet: float, plan: Plan) -> float:
    """The chance of the further wait that would make the next failure overdue."""
    if quiet < overdue_level(plan):
        raise Unavailable("the failure is overdue already")
    return max(overdue_level(plan) / quiet, 1e-7)
