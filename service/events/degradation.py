"""The part of a plan that says which measured value ends a unit's life."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, model_validator

from estimators import FailureLimit
from service.events.fields import Name, Strict
from service.wording import exact, percent

AT_THE_LIMIT, SUDDEN = "limit", "sudden"
"""The modes of a crossing, and of a reported failure that has no other, in a lot with a limit."""
Value = Annotated[float, Field(ge=-1e100, le=1e100)]


class Degradation(Strict):
    """A unit fails when its `measurement` reaches a limit."""

    quantity: Name | None = Field(None, description="What is measured, such as capacity.")
    unit: Name | None = Field(None, description="That of the values, such as Ah.")
    fails_below: Value | None = None
    fails_above: Value | None = None
    relative: bool = Field(False, description="The limit is a share of each unit's first value.")
    reach: float = Field(3, ge=1, le=20, description="Times the age that a verdict may look ahead.")

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if (self.fails_below is None) == (self.fails_above is None):
            both = ", and not both" * (self.fails_below is not None)
            raise ValueError(f"give `degradation.fails_below` or `degradation.fails_above`{both}")
        share, below = self.limit.value, self.limit.fails_below
        if self.relative and (share >= 1 if below else share <= 1):
            raise ValueError(
                f"with `degradation.relative`, `degradation.fails_{self.side}` is a share of the "
                f"first value, such as {0.8 if below else 1.2}, and every unit starts past "
                f"{exact(share)}"
            )
        return self

    @property
    def limit(self) -> FailureLimit:
        value = self.fails_above if self.fails_below is None else self.fails_below
        return FailureLimit(value or 0.0, self.fails_below is not None, self.relative)

    @property
    def side(self) -> str:
        return "above" if self.fails_below is None else "below"

    def amount(self, value: float) -> str:
        return " ".join(filter(None, (exact(value), self.unit)))

    @property
    def in_words(self) -> str:
        """Such as "capacity below 80% of the first value"."""
        value = self.limit.value
        limit = f"{percent(value)} of the first value" if self.relative else self.amount(value)
        return f"{self.quantity or 'a value'} {self.side} {limit}"
