"""A study's assessment as it is stored and served. Times are in its `time_unit`."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from service.analysis.results.decision import Decision, Life, Reached, Required
from service.analysis.results.lot import Demonstrated, Forecast, Lives, StressStep, TimeLimit
from service.analysis.results.rates import FailureRate
from service.events.studies import StudyPlan
from service.section import Section

Status = Literal["running", "complete", "stopped"]


class StudyFit(Section):
    """Maximum likelihood, as in R's survreg: log life = intercept + Σ coefficient · g + σZ."""

    distribution: str = Field(description="Under auto, the heavier family.")
    intercept: float
    coefficients: dict[str, float] = Field(description="The declared ones too.")
    sigma: float
    loglik: float
    sigma_interval: tuple[float, float] | None
    shape: float | None = Field(description="Weibull β = 1/σ.")
    weights: dict[str, float] = Field(description="Of each family.")


class Slope(Life):
    """A stress's coefficient. That of a power is negative where stress shortens life."""

    relation: str
    name: str = Field(description="activation energy, exponent or rate.")
    unit: str
    declared: bool


class LivesAt(Lives):
    stress: dict[str, float]


class CellSummary(Section):
    lot: str
    stress: dict[str, float] = Field(description="At its start.")
    steps: list[StressStep] = Field([], description="Reached or planned.")
    stress_now: dict[str, float] = Field({}, description="Which the factor and `b10` are for.")
    status: Status
    units: int
    failures: int
    running: int
    clock: float
    included: bool
    left_out: str | None = Field(description="The reason that the plan records.")
    problem: str | None = Field(description="Why the study cannot use it.")
    acceleration_factor: Life | None = Field(None, description="Life at use over life here.")
    b10: Life | None = None
    next_failure: Forecast | None = None
    completion: Forecast | None = None


class StudyCheck(Section):
    """A likelihood-ratio test. Its state allows for repeated looks, and its p-value does not."""

    state: Literal["ok", "too_early", "contradicted"]
    explanation: str
    statistic: float
    df: int
    p_value: float
    margin: float = Field(description="Contradicted above 1.")


class LackOfFit(StudyCheck):
    against: Literal["cells", "curvature"] = Field(description="A μ for each cell, or a curve.")


class Overstress(StudyCheck):
    lots: list[str] = Field(description="The harshest cells that have had failures.")
    life_ratio: float = Field(description="Their life, over what the other cells predict.")


class StudyChecks(Section):
    lack_of_fit: LackOfFit | None
    overstress: Overstress | None
    common_sigma: StudyCheck | None


class StudyDoubt(Section):
    """A doubt about a study. While there is one, the study has no verdict."""

    kind: Literal[
        "unusable_cell",
        "time_units",
        "cell_in_doubt",
        "mixed_modes",
        "refused_plan",
        "similar_names",
        "passes_by_amendment",
        "like_kelvins",
        "other_stress",
        "other_limits",
    ]
    lot: str | None
    message: str
    confirm: str | None = Field(
        None, description="A confirmation's `target` in that lot; with no lot, for `confirmed`."
    )
    withholds_verdict: bool = Field(False, description="The data have reached a verdict.")


class Saved(Section):
    """What stopping now saves or, after the end, what stopping at the verdict would have."""

    failures: int = Field(description="Of those that are planned.")
    time: float | None = Field(description="To the median of the forecast end.")
    share: float | None = Field(description="Of the whole test's time.")


class StudyRequirement(Required):
    verdict: Reached | None = Field(description="Null while undecided, or held back.")
    withheld: bool = Field(description="A doubt or a failed check holds a verdict back.")
    b_life: Life | None = Field(description="At use and at `fraction`, with the usual interval.")
    lower: float | None = Field(description="At `pass_level`: it passes once this exceeds `life`.")
    upper: float | None = Field(description="At `fail_level`: it fails once this is below `life`.")
    pass_level: float | None
    fail_level: float | None
    saved: Saved | None = None
    caveats: list[str] = Field([], description="What the stated confidence does not allow for.")


class StudyAssessment(Section):
    """All that is said of a study. A null has its reason in `unavailable`, or in the plan."""

    study: str
    status: Status
    distribution: str
    time_unit: str
    confidence: float
    units: int = Field(description="As are the next three, of the cells that are included.")
    failures: int
    running: int
    clock: float = Field(description="The greatest age.")
    decision: Decision | None
    doubts: list[StudyDoubt]
    fit: StudyFit | None
    slopes: dict[str, Slope] | None
    use: LivesAt | None
    demonstrated: Demonstrated | None = Field(description="At use, if every slope is declared.")
    failure_rate: FailureRate | None = Field(
        None, description="For an exponential life, or a required MTBF or FIT rate."
    )
    completion: Forecast | None = Field(
        description="In time since the last cell to end began; on own clocks, only as a wait."
    )
    time_limit: TimeLimit | None = Field(description="The latest end, if every cell has a limit.")
    requirement: StudyRequirement | None
    checks: StudyChecks
    cells: list[CellSummary]
    left_out: list[str] = Field([], description="In words, the cells and failures not fitted.")
    archived: bool = False
    plan: StudyPlan
    notes: list[str]
    unavailable: dict[str, str] = Field(description="From a field's dotted path to the reason.")

    @property
    def failed_checks(self) -> list[StudyCheck]:
        return [check for _, check in self.checks if check and check.state == "contradicted"]

    @property
    def reservations(self) -> list[str]:
        """What any figure of this study has to be read with."""
        doubts = [doubt.message for doubt in self.doubts]
        return [*doubts, *(check.explanation for check in self.failed_checks), *self.notes]
