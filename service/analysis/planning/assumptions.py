"""The flags of `lotwatch plan`, validated."""

from __future__ import annotations

import math
import re
from typing import Annotated, Any

from pydantic import Field, ValidationError

from estimators import Assumptions, LifeModel, Requirement
from service.errors import Refusal
from service.events.fields import (
    MOST_UNITS,
    Confidence,
    Count,
    CountOrNone,
    Distribution,
    Fraction,
    Name,
    PositiveAge,
    Strict,
)
from service.events.parsing import explain
from service.events.requirements import RateRequirement
from service.flags import with_flag_names

Cost = Annotated[float, Field(ge=0, le=1e18)]

_USUAL_DESIGNS = [(10, 10), (10, 20), (10, 40), (20, 20), (20, 40), (40, 50)]


class PlanningInputs(Strict):
    design: list[str]
    distribution: Distribution
    mu: Annotated[float, Field(ge=-1e18, le=1e18)] | None
    sigma: PositiveAge | None
    scale: PositiveAge | None
    shape: Annotated[float, Field(ge=0.05, le=1e6)] | None
    time_unit: Name
    confidence: Confidence
    unit_cost: Cost | None
    time_cost: Cost | None
    requirement_life: PositiveAge | None
    requirement_fraction: Fraction
    requirement_confidence: Confidence
    requirement_mtbf: PositiveAge | None = None
    requirement_fits: Annotated[float, Field(ge=1e-6, le=1e12)] | None = None
    design_mtbf: PositiveAge | None = None
    producer_risk: Annotated[float, Field(ge=1e-4, le=0.4)] | None = None
    units: Count | None = None
    test_time: PositiveAge | None = None
    allowed_failures: CountOrNone | None = None
    acceleration_factor: Annotated[float, Field(ge=1e-6, le=1e12)] | None = None
    stresses: dict[str, list[str]] = Field(default={}, description="The flags of a study.")

    @classmethod
    def from_flags(cls, **flags: Any) -> PlanningInputs:
        try:
            return cls(**flags)
        except ValidationError as error:
            raise Refusal(with_flag_names(explain(error))) from None

    def requirement(self) -> Requirement | None:
        if self.requirement_life is None:
            return None
        return Requirement(
            self.requirement_life, self.requirement_fraction, self.requirement_confidence
        )

    def rate(self) -> RateRequirement | None:
        """The required MTBF or FIT rate, if there is one."""
        given: dict[str, Any] = {
            "mtbf": self.requirement_mtbf,
            "fits": self.requirement_fits,
            "design_mtbf": self.design_mtbf,
            "producer_risk": self.producer_risk,
        }
        if not (given := {name: value for name, value in given.items() if value}):
            return None
        if self.requirement_life:
            raise Refusal("give --requirement-life, or an MTBF or FIT rate, and not both")
        if self.shape not in (None, 1) or self.sigma not in (None, 1):
            raise Refusal(
                "an MTBF takes the failure rate as constant; leave out --shape or --sigma"
            )
        try:
            found = RateRequirement(confidence=self.requirement_confidence, **given)
            found.risks(self.time_unit)
        except ValueError as error:
            reason = explain(error) if isinstance(error, ValidationError) else str(error)
            raise Refusal(with_flag_names(reason)) from None
        return found

    @property
    def sizes_a_test(self) -> bool:
        """Whether anything was said of a test to bogey or of an MTBF."""
        given = self.units, self.test_time, self.allowed_failures, self.acceleration_factor
        return bool({*given} - {None} or any(self.stresses.values()) or self.rate())

    def known(self) -> Assumptions:
        """What a plan may take as known of the life, which needs no scale."""
        family, shape, sigma = self.distribution, self.shape, self.sigma
        if family == "weibull" and sigma and not shape:
            shape, sigma = 1 / sigma, None
        return Assumptions.of(family, shape, None if family == "exponential" else sigma)

    def life(self) -> LifeModel | None:
        """The assumed life; None if it has no scale, which a requirement can do without."""
        family = self.distribution
        if self.shape is not None and (family != "weibull" or self.sigma is not None):
            raise Refusal("--shape is for a weibull life, in place of --sigma")
        is_required = self.requirement_life or self.rate()
        if self.sizes_a_test and not is_required:
            raise Refusal("give --requirement-life, --requirement-mtbf or --requirement-fits")
        if self.mu is None and self.scale is None and is_required and not self.design:
            if family != "normal" and (self.sigma or 0) > 20:
                raise Refusal(f"--sigma of a {family} life is on log time, and at most 20")
            return None
        if {self.mu, self.sigma, self.scale, self.shape} == {None}:
            raise Refusal(
                "give the life you expect, as --shape and --scale or as --distribution, --mu "
                "and --sigma; or --requirement-life alone for a zero-failure test"
            )
        if self.scale is not None and (family == "normal" or self.mu is not None):
            raise Refusal(
                "--scale is e^μ of a lognormal, weibull or exponential life, in place of --mu"
            )
        mu = math.log(self.scale) if self.scale else self.mu
        sigma = 1 / self.shape if self.shape else self.sigma
        if family == "exponential":
            if sigma not in (None, 1):
                raise Refusal("an exponential life has σ = 1; leave out --sigma")
            sigma = 1.0
        if mu is None or sigma is None:
            raise Refusal(
                f"a {family} life needs {'--mu or --scale' if mu is None else '--sigma or --shape'}"
            )
        if family != "normal" and (abs(mu) > 100 or sigma > 20):
            raise Refusal(f"μ and σ of a {family} life are on log time; give --scale for e^μ")
        if family == "normal" and mu <= 0:
            raise Refusal(f"--mu is {mu:g}, but the mean of a normal life has to be positive")
        return LifeModel(family, mu, sigma)

    def designs(self) -> list[tuple[int, int]]:
        return [_design(text) for text in self.design] or _USUAL_DESIGNS


def _design(text: str) -> tuple[int, int]:
    parts = re.fullmatch(r"\s*([0-9]{1,10})\s*(?:/|:|of)\s*([0-9]{1,10})\s*", text)
    if not parts or not 1 <= int(parts[1]) <= int(parts[2]) <= MOST_UNITS:
        raise Refusal(f"--design is {text!r}; write failures/units, such as 20/50")
    return int(parts[1]), int(parts[2])
