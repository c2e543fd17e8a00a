"""What an assessment says of a lot's measured paths."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypedDict  # before Python 3.12, pydantic needs this one

from service.section import Section

ON_THE_PATHS = (
    "Life figures and forecasts carry the measured paths on to the limit. They allow for a "
    "gentle bend, and cannot foresee a knee."
)


# Not Sections: a lot may have thousands of these.
class UnitLife(TypedDict):
    median: float | None
    lower: float | None
    upper: float | None


class UnitSummary(TypedDict):
    state: Literal["running", "crossed", "failed", "removed"]
    age: Annotated[float, Field(description="Of its last measurement that counts.")]
    value: float
    limit: Annotated[float, Field(description="In the unit of its values.")]
    readouts: int
    life: Annotated[
        UnitLife | None,
        Field(description="Its age at the limit. An end is null with no end in sight."),
    ]


class SetAside(Section):
    unit: str
    time: float
    value: float
    reason: Literal["wild", "wrong_scale"]


class PathBend(Section):
    ratio: float | None = Field(description="The latest rise over that which was forecast.")
    margin: float = Field(description="Above 1, the paths have bent towards the limit.")
    explanation: str


class StrayUnit(Section):
    unit: str
    ratio: float = Field(description="Its life over the median life.")
    margin: float = Field(description="Above 1, it has left the others.")
    explanation: str


class Paths(Section):
    description: str = Field(description="The limit, in words.")
    measurements: int
    crossed: int
    age: float | None = Field(description="To which half of the running units have been measured.")
    headway: float | None = Field(description="Their median share of the way to the limit.")
    exponent: float | None = Field(
        description="The paths rise as age to this power; 1 is straight."
    )
    bend: PathBend | None
    stray: StrayUnit | None = Field(description="The running unit furthest from the others.")
    values_set_aside: int
    set_aside: list[SetAside] = Field(description="The first 100 of them.")
    units: dict[str, UnitSummary]
