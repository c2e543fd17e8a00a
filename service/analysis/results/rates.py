"""A constant failure rate, and the test of a required one, as they are stored and served."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from service.section import Section


class Mtbf(Section):
    estimate: float | None = Field(description="Null with no failure.")
    lower: float


class FitRate(Section):
    """Failures in 10⁹ hours."""

    estimate: float
    upper: float


class FailureRate(Section):
    """By χ², for one look. In a study, on equivalent time at use."""

    exposure: float = Field(description="The time on test of all the units together.")
    failures: int = Field(description="Without the modes that the requirement leaves out.")
    confidence: float = Field(description="One-sided: a required rate's, or else the plan's.")
    degrees_of_freedom: int
    mtbf: Mtbf
    fits: FitRate | None = Field(description="Null unless the time unit is a time.")
    description: str


class SequentialLines(Section):
    """With r failures it accepts at an exposure of `accept + slope·r`.

    It rejects below `reject + slope·r`.
    """

    accept: float
    reject: float
    slope: float
    most_failures: int = Field(description="It rejects at this failure.")
    most_exposure: float = Field(description="It accepts here.")
    consumer_risk: float = Field(description="The true chance of a pass at the required MTBF.")
    producer_risk: float = Field(description="The true chance of a fail at the design MTBF.")


class RateTest(Section):
    """The test of a required MTBF or failure rate, up to its planned end."""

    kind: Literal["fixed", "sequential", "watched"]
    exposure: float
    failures: int
    exposure_to_pass: float | None = Field(description="With no more failures.")
    allowed_failures: int | None = Field(description="In a fixed test that can pass at all.")
    sequential: SequentialLines | None
