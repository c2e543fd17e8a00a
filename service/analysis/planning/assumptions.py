"""The flags of `lotwatch plan`, validated."""

from __future__ import annotations

import math
import re
from typing import Annotated, Any

from pydantic import Field, ValidationError

from estimators import LifeModel, Requirement
from service.errors import Refusal
from service.events.fields import (
    MOST_UNITS,
    Confidence,
    Distribution,
    Fraction,
    Name,
    PositiveAge,
    Strict,
)
from service.events.parsing import explain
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

    def life(self) -> LifeModel | None:
        """The assumed life; None if no parameter was given, as a zero-failure test allows."""
        family = self.distribution
        if {self.mu, self.sigma, self.scale, self.shape} == {None}:
            if self.design or self.requirement_life is None:
                raise Refusal(
                    "give the life you expect, as --shape and --scale or as --distribution, --mu "
                    "and --sigma; or --requirement-life alone for a zero-failure test"
                )
            return None
        if self.shape is not None and (family != "weibull" or self.sigma is not None):
            raise Refusal("--shape is for a weibull life, in place of --sigma")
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
