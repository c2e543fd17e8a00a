"""A study's plan and its events. Its cells are lots, which name it in their own plans."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, model_validator

from estimators import Assumptions, Relations
from service.events.fields import (
    ANY_CASE,
    LARGEST_TIME,
    Confidence,
    Count,
    Name,
    PositiveRatio,
    Remark,
    Strict,
    UrlName,
    WallTime,
)
from service.events.requirements import AnyRequirement, RateRequirement, Requirement
from service.events.upkeep import Deletion, Shelving

Kinds = dict[Name, Annotated[Literal["arrhenius", "power", "exponential"], ANY_CASE]]
Numbers = dict[Name, Annotated[float, Field(ge=-LARGEST_TIME, le=LARGEST_TIME)]]
StudyDistribution = Annotated[Literal["auto", "weibull", "lognormal", "exponential"], ANY_CASE]
LeftOut = Annotated[dict[UrlName, Annotated[Remark, Field(pattern=r"\S")]], Field(max_length=1000)]
ModeNames = Annotated[list[Name], Field(min_length=1, max_length=100)]
Confirmed = Annotated[list[Remark], Field(max_length=100)]
StudyShape = Annotated[float, Field(ge=0.05, le=1000)]

LIKE_KELVINS = 273
"""A temperature from here up is likelier to be in kelvins than in °C."""


def celsius_claim(stress: str, level: float) -> str:
    """The entry of `confirmed` which says that this highest level is in °C."""
    return f"celsius:{stress}:{level:g}"


class StudyPlan(Strict):
    relations: Kinds = Field(description="From each stress to its relation. Arrhenius takes °C.")
    use: Numbers = Field(description="The level of each stress in normal use.")
    distribution: StudyDistribution = "auto"
    shape: StudyShape | None = Field(None, description="The Weibull's in every cell, if known.")
    slopes: Numbers = Field({}, description="Coefficients taken as known, such as 0.7 for 0.7 eV.")
    time_unit: Name | None = Field(None, description="By default, the one that its cells share.")
    confidence: Confidence = Field(0.9, description="Of every two-sided interval.")
    requirement: AnyRequirement | None = Field(None, description="On life at use.")
    shift_tolerance: PositiveRatio = Field(
        0.25, description="The relative move that raises an alert."
    )
    left_out: LeftOut = Field({}, description="From each cell to leave out, to the reason.")
    modes: ModeNames | None = Field(
        None, description="The failure modes to fit, as one. The others count as removals."
    )
    confirmed: Confirmed = Field([], description="The `confirm` of each doubt that is no mistake.")
    product: Name | None = Field(None, description="What is on test.")
    conditions: Remark | None = Field(None, description="What all its cells have in common.")
    engineer: Name | None = Field(None, description="Who answers for the test.")

    @model_validator(mode="after")
    def _use_suits_the_relations(self) -> Self:
        relations = self.model()
        if unknown := sorted(self.use.keys() - self.relations.keys()):
            raise ValueError(f"`use` gives {unknown[0]}, which has no relation")
        try:
            relations.terms(self.use)
        except ValueError as error:
            raise ValueError(f"in `use`, {error}") from None
        if both := sorted({*(self.modes or ())} & {*self.excluded_modes}):
            raise ValueError(f"`modes` lists {both[0]}, which the requirement leaves out")
        return self

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        self.assumptions()
        wanted, free = self.requirement, self.model().free
        if free and wanted and wanted.is_a_standard_plan:
            raise ValueError(
                "an MTBF, a FIT rate or a number of allowed failures is judged on equivalent time "
                f"at use, so `slopes` has to declare that of {free[0]}, such as 0.7 for 0.7 eV"
            )
        if self.required_rate:
            self.required_rate.risks(self.time_unit or "hours")
        return self

    @property
    def required_life(self) -> Requirement | None:
        return self.requirement if isinstance(self.requirement, Requirement) else None

    @property
    def required_rate(self) -> RateRequirement | None:
        return self.requirement if isinstance(self.requirement, RateRequirement) else None

    @property
    def family(self) -> str:
        """The one that is named, or that a known shape or a required rate implies; else auto."""
        implied = "weibull" if self.shape else "exponential" if self.required_rate else "auto"
        return implied if self.distribution == "auto" else self.distribution

    @property
    def known_sigma(self) -> float | None:
        return self.shape and 1 / self.shape

    def assumptions(self) -> Assumptions:
        return Assumptions.of(self.family, self.shape)

    @property
    def excluded_modes(self) -> list[str]:
        return self.requirement.exclude_modes if self.requirement else []

    def model(self) -> Relations:
        return Relations(dict(sorted(self.relations.items())), dict(sorted(self.slopes.items())))


class _OfAStudy(Strict):
    study: UrlName
    id: Name | None = Field(None, description="Not needed: a repeat is known by its content.")
    at: WallTime | None = Field(None, description="When it happened; by default, on receipt.")
    by: Name | None = Field(None, description="Who made the entry.")

    def given(self) -> dict[str, Any]:
        """The fields of the plan that the event names."""
        names = self.model_fields_set & StudyPlan.model_fields.keys()
        return self.model_dump(mode="json", include=names, exclude_unset=True)


class StudyStarted(StudyPlan, _OfAStudy):
    """An accelerated test begins. Its cells may start before or after it."""

    type: Literal["study_started"]

    @property
    def key(self) -> str:
        return "study_started"

    def content(self) -> dict[str, Any]:
        """What has to match in a repeat."""
        return self.model_dump(mode="json", exclude={"at", "id", "by"})


class StudyChanges(Strict):
    """Fields of a study's plan to replace; null restores a default."""

    relations: Kinds | None = None
    use: Numbers | None = None
    distribution: StudyDistribution | None = None
    shape: StudyShape | None = None
    slopes: Numbers | None = None
    time_unit: Name | None = None
    confidence: Confidence | None = None
    requirement: AnyRequirement | None = None
    shift_tolerance: PositiveRatio | None = None
    left_out: LeftOut | None = None
    modes: ModeNames | None = None
    confirmed: Confirmed | None = None
    product: Name | None = None
    conditions: Remark | None = None
    engineer: Name | None = None


class StudyAmended(StudyChanges, _OfAStudy):
    """Replaces the fields it names; null restores a default. The highest revision wins."""

    type: Literal["study_amended"]
    revision: Count = Field(description="1 for the first amendment, then 2, and so on.")
    reason: Remark | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.given():
            raise ValueError("an amendment needs at least one field of the plan")
        return self

    @property
    def key(self) -> str:
        return f"revision:{self.revision}"

    @property
    def bears_on_results(self) -> bool:
        """False if it only says what is on test, under which conditions, or who answers for it."""
        return not self.given().keys() <= {"product", "conditions", "engineer"}

    def content(self) -> dict[str, Any]:
        return self.given()


class CellLeft(_OfAStudy):
    """The service's own record that a cell with data was deleted, or amended out of its study."""

    type: Literal["cell_left"]
    cell: UrlName
    how: Literal["deleted", "amended"]
    stress: Numbers
    units: Count
    failures: int = Field(ge=0)

    @property
    def key(self) -> str:
        return f"left:{self.how}:{self.failures}:{self.cell}"

    def content(self) -> dict[str, Any]:
        return {"type": self.type}


class StudyArchived(Shelving, _OfAStudy):
    """Once it is over, the study leaves the list of studies and the metrics. It keeps its data."""

    type: Literal["study_archived"]


class StudyRestored(Shelving, _OfAStudy):
    """Undoes the archiving that has the same revision."""

    type: Literal["study_restored"]


class StudyDeleted(Deletion, _OfAStudy):
    """Erases the study for good, and keeps its name taken. Its cells stay, as ordinary lots."""

    owner = "study"
    type: Literal["study_deleted"]


StudyEvent = StudyStarted | StudyAmended | CellLeft | StudyArchived | StudyRestored | StudyDeleted
STUDY_EVENT: TypeAdapter[StudyEvent] = TypeAdapter(
    Annotated[StudyEvent, Field(discriminator="type")]
)
