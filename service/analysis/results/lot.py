"""The assessment as it is stored and served. Times are in the lot's `time_unit`."""

from __future__ import annotations

from datetime import datetime
from typing import Literal

from pydantic import Field

from estimators import Assumptions
from service.analysis.results.checks import Checks
from service.analysis.results.decision import (
    Decision,
    Doubt,
    Life,
    Outlook,
    PrecisionStatus,
    RequirementStatus,
)
from service.analysis.results.degradation import ON_THE_PATHS, Paths
from service.analysis.results.rates import FailureRate
from service.events.plan import Plan
from service.record.clocks.pace import Pace, Pause
from service.section import Section


class FitSummary(Section):
    """Maximum likelihood, with μ and σ as in R's survreg."""

    distribution: str | None = Field(None, description="Under auto, the heavier family.")
    mu: float
    sigma: float
    loglik: float
    mu_interval: tuple[float, float] | None
    sigma_interval: tuple[float, float] | None
    shape: float | None = Field(description="Weibull β = 1/σ.")
    scale: float | None = Field(description="e^μ, in the families on log time.")


class FamilyWeight(Section):
    weight: float
    mu: float
    sigma: float


class WeakFraction(Section):
    """The chance that only some of the units can fail, and their share if so."""

    probability: float
    estimate: float
    lower: float
    upper: float


class KnownShape(Section):
    name: Literal["shape", "sigma"]
    lower: float
    upper: float
    learned_from: int | None = Field(description="The number of finished lots, if from a series.")
    description: str

    @property
    def reminder(self) -> str:
        return f"This rests on {self.description}."


class Blue(Section):
    """The best linear unbiased estimates, from the failures alone."""

    mu: float
    sigma: float
    covariance: list[list[float]]


class Lives(Section):
    b10: Life | None
    median: Life | None
    mean: Life | None


class LivesWithout(Section):
    b10: Life | None
    median: Life | None


class Mode(Section):
    """A failure mode. Its life is what the units would have if they failed in no other way."""

    failures: int
    excluded: bool = Field(description="The requirement leaves it out.")
    fit: FitSummary | None
    life: Lives | None
    life_without: LivesWithout | None = Field(description="The lot's, were this mode designed out.")


class Likely(Section):
    kind: str = Field(description="unit or group.")
    name: str
    age: float
    running: int
    chance: float = Field(description="That the next failure is here.")


class OwnClocks(Section):
    youngest: float | None = Field(description="Of the running units.")
    oldest: float | None
    ran_out: int = Field(description="They count among the removed.")
    likeliest: list[Likely] | None = Field(description="To fail next; five at most.")


class Survival(Section):
    """The survival that the result takes as seen."""

    total_time: float = Field(description="The ages of all the units, summed.")
    at_the_clock: int = Field(description="The units that got to the lot's `clock`, failed or not.")
    claimed_by: Literal["failure", "removal", "reading", "stop", "own_ages", "measurements"] = (
        Field(description="The kind of entry that gives the running units their age.")
    )
    description: str


class Demonstrated(Section):
    """Reliability at `time` is at least this, one-sided, by counting survivors alone."""

    time: float
    reliability: float
    confidence: float


class Wait(Section):
    """Further test time from now."""

    median: float | None
    lower: float | None
    upper: float | None


class Forecast(Section):
    """A future failure. An age is null where the failure may never come, and on own clocks."""

    rank: int
    median: float | None
    lower: float | None
    upper: float | None
    wait: Wait | None = None
    never_probability: float = 0.0
    borrowed_from: str | None = Field(None, description="The study whose cells all inform it.")
    eta: datetime | None = Field(description="The median in wall time.")
    eta_lower: datetime | None
    eta_upper: datetime | None


class Walsh(Section):
    """The model-free second opinion on the next failure."""

    rank: int
    time: float
    passed: bool = Field(description="The clock is already beyond it.")
    amplification: float = Field(description="Σ|coefficient|: how much it magnifies scatter.")


class TimeLimit(Section):
    """The plan's `stop_at_time` or `run_out`: the latest end, known even before any failure."""

    time: float
    wait: float | None = Field(None, description="Further test time until every unit is there.")
    eta: datetime | None


class StressStep(Section):
    time: float = Field(description="The age from which it holds; it may lie ahead.")
    stress: dict[str, float] = Field(description="The levels that change.")


class Deadline(Section):
    at: datetime
    miss_probability: float | None


class Assessment(Section):
    """All that is said of a lot. A null has its reason in `unavailable`, or in the plan."""

    lot: str
    status: Literal["running", "complete", "stopped"]
    distribution: str
    life_model: str = Field("", description="Behind all but `fit` and `blue`: auto, or a family.")
    time_unit: str
    confidence: float
    units: int
    failures: int
    removed: int
    running: int
    waiting: int = Field(0, description="On own clocks, the units not yet on test.")
    dead_on_arrival: int
    clock: float = Field(description="On own clocks, the greatest age that any unit has reached.")
    steps: list[StressStep] = Field([], description="Of a cell, reached or planned.")
    own_clocks: OwnClocks | None = None
    survival: Survival | None = None
    decision: Decision | None
    doubts: list[Doubt] = Field([], description="Signs of a mistake in the events.")
    fit: FitSummary | None
    families: dict[str, FamilyWeight] | None = None
    weak_fraction: WeakFraction | None = None
    known_shape: KnownShape | None = None
    modes: dict[str, Mode] = Field({}, description="The 50 most frequent, in that order.")
    failures_without_mode: int | None = Field(None, description="Null if no failure has a mode.")
    by_mode: bool = Field(False, description="All but `fit` and `blue` come from the modes' fits.")
    sigma_for_series: dict[str, tuple[float, float]] = Field(
        {}, description="A finished lot's own 90% intervals, which its series learns from."
    )
    blue: Blue | None
    life: Lives | None
    demonstrated: Demonstrated | None
    failure_rate: FailureRate | None = Field(
        None, description="For an exponential life, or a required MTBF or FIT rate."
    )
    degradation: Paths | None = Field(None, description="For a plan with `degradation`.")
    next_failure: Forecast | None
    walsh: Walsh | None
    completion: Forecast | None
    time_limit: TimeLimit | None
    deadline: Deadline | None
    pace: Pace | None
    pauses: list[Pause] = Field([], description="Those under way or to come; 100 at most.")
    paused: bool = Field(False, description="The whole lot is in one of them.")
    archived: bool = False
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

    @property
    def assumptions(self) -> Assumptions:
        name, given = self.life_model or self.distribution, self.known_shape
        return Assumptions.of(name, **{given.name: (given.lower, given.upper)} if given else {})

    @property
    def fitted_family(self) -> str:
        """That of `fit`."""
        return (self.fit and self.fit.distribution) or self.distribution.replace("auto", "weibull")

    @property
    def reservations(self) -> list[str]:
        """What any figure of this lot has to be read with."""
        checks = self.checks.goodness_of_fit, self.checks.shape
        said = [check.explanation for check in checks if check and check.state != "ok"]
        said += [ON_THE_PATHS] * bool(self.degradation and self.degradation.exponent is not None)
        said += [self.known_shape.reminder] if self.known_shape else []
        return said + ["The lot's events are in doubt."] * bool(self.doubts)
