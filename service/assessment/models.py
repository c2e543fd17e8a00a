"""The assessment as it is stored and served. Times are in the lot's `time_unit`."""

from __future__ import annotations

from datetime import UTC, datetime, timedelta
from typing import Literal

from pydantic import Field

from service.assessment.checks.models import Checks
from service.assessment.decision_models import (
    Decision,
    Doubt,
    Outlook,
    PrecisionStatus,
    RequirementStatus,
)
from service.assessment.section import Section
from service.events.plan import Plan

_LAST_DATE = datetime(9000, 1, 1, tzinfo=UTC)


class FitSummary(Section):
    """Maximum likelihood, with μ and σ as in R's survreg."""

    mu: float
    sigma: float
    loglik: float
    mu_interval: tuple[float, float] | None
    sigma_interval: tuple[float, float] | None
    shape: float | None = Field(description="Weibull β = 1/σ.")
    scale: float | None = Field(description="e^μ, in the families on log time.")


class Blue(Section):
    """The best linear unbiased estimates, from the failures alone."""

    mu: float
    sigma: float
    covariance: list[list[float]]


class Life(Section):
    estimate: float
    lower: float | None
    upper: float | None


class Lives(Section):
    b10: Life | None
    median: Life | None
    mean: Life | None


class Demonstrated(Section):
    """Reliability at `time` is at least this, one-sided, by counting survivors alone."""

    time: float
    reliability: float
    confidence: float


class Forecast(Section):
    rank: int
    median: float
    lower: float
    upper: float | None
    eta: datetime | None = Field(description="The median in wall time.")
    eta_lower: datetime | None
    eta_upper: datetime | None


class Walsh(Section):
    """The model-free second opinion on the next failure."""

    rank: int
    time: float
    passed: bool = Field(description="The clock is already beyond it.")
    amplification: float = Field(description="Σ|coefficient|: how much it magnifies scatter.")


class Pace(Section):
    rate: float = Field(description="Test time per hour of wall time.")
    as_of: datetime = Field(description="The wall time of the clock's latest reading.")

    def date_after(self, test_time: float) -> datetime | None:
        """When the clock will have advanced so far; None past any calendar."""
        seconds = test_time / self.rate * 3600
        if not seconds < (_LAST_DATE - self.as_of).total_seconds():
            return None
        return (self.as_of + timedelta(seconds=seconds + 0.5)).replace(microsecond=0)


class TimeLimit(Section):
    """The plan's `stop_at_time`: the latest end, known even before any failure."""

    time: float
    eta: datetime | None


class Deadline(Section):
    at: datetime
    miss_probability: float | None


class Assessment(Section):
    """A null whose reason is not obvious from the plan has that reason in `unavailable`."""

    lot: str
    status: Literal["running", "complete", "stopped"]
    distribution: str
    time_unit: str
    confidence: float
    units: int
    failures: int
    removed: int
    running: int
    dead_on_arrival: int
    clock: float
    decision: Decision | None
    doubts: list[Doubt] = Field([], description="Signs of a mistake in the events.")
    fit: FitSummary | None
    blue: Blue | None
    life: Lives | None
    demonstrated: Demonstrated | None
    next_failure: Forecast | None
    walsh: Walsh | None
    completion: Forecast | None
    time_limit: TimeLimit | None
    deadline: Deadline | None
    pace: Pace | None
    requirement: RequirementStatus | None
    precision: PrecisionStatus | None
    outlook: Outlook | None
    checks: Checks
    plan: Plan
    notes: list[str]
    unavailable: dict[str, str] = Field(description="From a field's dotted path to the reason.")

    @property
    def in_doubt(self) -> bool:
        """Whether the decision waits for a doubt to be settled."""
        return any(doubt.withholds_verdict or doubt.distorts_forecasts for doubt in self.doubts)
