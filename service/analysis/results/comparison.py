"""A comparison as it is served. Times are in its `time_unit`."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from service.analysis.results.decision import Life
from service.section import Section


class Compared(Section):
    lot: str
    status: Literal["running", "complete", "stopped"]
    life_model: str
    units: int
    failures: int
    clock: float
    life: Life | None = Field(description="At the comparison's `fraction` and `confidence`.")
    shape: float | None = Field(description="Weibull β, also under auto.")


class Ratio(Life):
    """The life of `lot` over that of `against`. `lower` and `upper` are for one look."""

    lot: str
    against: str
    watched_lower: float | None = Field(description="As is the next, for all looks and pairs.")
    watched_upper: float | None
    level: float = Field(description="The one-sided confidence of those two.")
    better: str | None = Field(description="Null while neither is shown to be, or held back.")
    method: Literal["model", "count"] | None
    fewer_failures: str | None = Field(
        description="A lot with too few failures for a model, if clearly fewer than the other."
    )
    withheld: bool = Field(description="A doubt about one of the two holds the result back.")
    sentence: str


class Comparison(Section):
    """Lots side by side. A null has its reason in `unavailable`, or in its ratio's sentence."""

    fraction: float = Field(description="The life compared is that by which so many fail.")
    confidence: float
    time_unit: str
    best: str | None = Field(description="The lot that is shown to be better than every other.")
    sentence: str
    lots: list[Compared]
    ratios: list[Ratio] = Field(description="One for each pair: the later lot against the earlier.")
    notes: list[str]
    unavailable: dict[str, str]
