"""What a test has to show: a life, or a failure rate."""

from __future__ import annotations

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

import estimators
from estimators.inference.failure_rate import HOURS_OF_A_FIT
from service.events.fields import Confidence, CountOrNone, Fraction, Name, PositiveAge, Strict
from service.events.time_units import seconds_in
from service.wording import exact, percent

FAILED_BY_THE_MTBF = -math.expm1(-1)
ExcludedModes = Annotated[
    list[Name], Field(max_length=100, description="Failures of these modes count as removals.")
]


class Requirement(Strict):
    """At most `fraction` of the units fail by `life`, shown at `confidence`."""

    life: PositiveAge
    fraction: Fraction = 0.1
    confidence: Confidence = 0.9
    exclude_modes: ExcludedModes = Field(default=[])
    allowed_failures: CountOrNone | None = Field(
        None, description="For a test to bogey: more than so many by the planned age fail it."
    )

    @property
    def is_a_standard_plan(self) -> bool:
        """Whether the textbook's formula gives the verdict, in place of a calibrated boundary."""
        return self.allowed_failures is not None

    def as_a_life(self, time_unit: str) -> estimators.Requirement:
        return estimators.Requirement(self.life, self.fraction, self.confidence)

    def in_words(self, time_unit: str) -> str:
        return f"at most {percent(self.fraction)} fail by {exact(self.life)} {time_unit}"


class RateRequirement(Strict):
    """A constant failure rate, as the least `mtbf` or the most `fits`, shown at `confidence`."""

    mtbf: PositiveAge | None = Field(None, description="In the lot's time unit.")
    fits: float | None = Field(None, ge=1e-6, le=1e12, description="Failures in 10⁹ hours.")
    confidence: Confidence = 0.9
    design_mtbf: PositiveAge | None = Field(
        None, description="For a sequential test: the MTBF that the product is designed for."
    )
    producer_risk: float | None = Field(
        None, ge=1e-4, le=0.4, description="Of a fail at `design_mtbf`; else 1 − `confidence`."
    )
    exclude_modes: ExcludedModes = Field(default=[])

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.mtbf is None) == (self.fits is None):
            raise ValueError("give one of `requirement.mtbf` and `requirement.fits`")
        if self.producer_risk and not self.design_mtbf:
            raise ValueError("`requirement.producer_risk` needs a `requirement.design_mtbf`")
        return self

    @property
    def is_a_standard_plan(self) -> bool:
        return True

    def least_mtbf(self, time_unit: str) -> float:
        """Raises ValueError for FITs where the life is no time."""
        if self.fits is None:
            return self.mtbf or 0.0
        if not (seconds := seconds_in(time_unit)):
            raise ValueError(
                f"`requirement.fits` counts failures in 10⁹ hours, and the times are in "
                f"{time_unit}; give `requirement.mtbf`"
            )
        return HOURS_OF_A_FIT / self.fits * 3600 / seconds

    def risks(self, time_unit: str) -> tuple[float, float, float] | None:
        """For a sequential test, the ratio of the MTBFs and the two risks; or a ValueError."""
        least = self.least_mtbf(time_unit)
        if self.design_mtbf is None:
            return None
        if self.design_mtbf <= least:
            raise ValueError(
                f"`requirement.design_mtbf` is {exact(self.design_mtbf)}, but has to be above the "
                f"required MTBF of {exact(least)}"
            )
        risk = round(1 - self.confidence, 12)
        found = self.design_mtbf / least, risk, self.producer_risk or min(risk, 0.4)
        try:
            estimators.fixed_test(*found)
        except ValueError as error:
            raise ValueError(f"`requirement.design_mtbf` is too near: {error}") from None
        return found

    def as_a_life(self, time_unit: str) -> estimators.Requirement:
        """At a constant rate, 63.2% of the units fail by the MTBF."""
        return estimators.Requirement(
            self.least_mtbf(time_unit), FAILED_BY_THE_MTBF, self.confidence
        )

    def in_words(self, time_unit: str) -> str:
        if self.fits:
            return f"the failure rate is at most {exact(self.fits)} FIT"
        return f"the MTBF is at least {exact(self.mtbf or 0)} {time_unit}"


def of_its_kind(given: Any) -> Any:
    """Choose by the fields, so that an error speaks of one kind only."""
    if not isinstance(given, dict):
        return given if isinstance(given, RateRequirement) else Requirement.model_validate(given)
    of_a_life, of_a_rate = (
        sorted(given.keys() & one.model_fields.keys() - other.model_fields.keys())
        for one, other in ((Requirement, RateRequirement), (RateRequirement, Requirement))
    )
    if of_a_life and of_a_rate:
        raise ValueError(
            f"`requirement.{of_a_life[-1]}` is for a required life, and "
            f"`requirement.{of_a_rate[-1]}` for a failure rate; give one kind"
        )
    return (RateRequirement if of_a_rate else Requirement).model_validate(given)


AnyRequirement = Annotated[Requirement | RateRequirement, BeforeValidator(of_its_kind)]
