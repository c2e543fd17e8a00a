"""The stop decision and its grounds, as they are stored and served."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypedDict  # before Python 3.12, pydantic needs this one

from service.analysis.results.rates import RateTest
from service.events.plan import CounterReset
from service.record.doubts.concern import DoubtKind
from service.section import Section
from service.wording import b_life


class Doubt(Section):
    """A sign that the events do not say what happened on the rig."""

    kind: DoubtKind
    message: str = Field(description="What is in question, and how to settle it.")
    events: list[str] = Field(description="By the names that a retraction takes; 20 at most.")
    confirm: str = Field(description="The `target` of the confirmation that settles it.")
    retract: str | None = Field(description="A `target` for the retraction that most likely does.")
    withholds_verdict: bool
    distorts_forecasts: bool = Field(description="Then no date is given, and their alerts wait.")
    reset: CounterReset | None = Field(description="For `counter_resets`, if that is what it was.")


class Life(Section):
    estimate: float | None = Field(description="Null where there is only a lower bound.")
    lower: float | None
    upper: float | None


class Reached(Section):
    outcome: Literal["pass", "fail"]
    method: Literal["count", "model"]
    time: float = Field(description="The clock of the look that decided.")
    failures: int
    rests_on_shape: bool = False


class OneLook(Section):
    """What the usual bound would say, had this been the one look that was planned."""

    is_met: bool
    wait_to_pass: float | None = Field(description="Further test time, if no more units fail.")


class BogeyStatus(Section):
    """A test to bogey, where a count of failures by one age decides."""

    age: float = Field(description="In a study, on equivalent time at use.")
    units: int = Field(description="Without those that left before that age.")
    failures: int = Field(description="Those that came, or may have come, by that age.")
    planned_failures: int = Field(description="The requirement's `allowed_failures`.")
    allowed_failures: int | None = Field(
        description="The most of those that show the requirement; null if even none does not."
    )
    units_needed: int | None = Field(description="To show it at that age, with these failures.")


class PathStatus(Section):
    """A requirement that is judged by measured paths, carried on past their last readout."""

    age: float = Field(
        description="Of the usual running unit's last measurement; in a study, at use."
    )
    reach: float = Field(description="The required life over that age.")
    allowed_reach: float = Field(description="The plan's `reach`, beyond which nothing passes.")
    time_saved: float = Field(description="Against running on to the required life.")
    is_bending: bool = Field(False, description="Then nothing passes short of the required life.")


class Required(Section):
    """A requirement of a lot or a study. A required MTBF is the `life` by which 63.2% fail."""

    life: float
    fraction: float
    confidence: float
    one_look: OneLook | None = Field(None, description="For a rate, or while there is no verdict.")
    rate_test: RateTest | None = Field(None, description="For a required MTBF or FIT rate.")
    bogey: BogeyStatus | None = Field(None, description="For a plan with `allowed_failures`.")
    by_paths: PathStatus | None = Field(None, description="For a plan with `degradation`.")

    @property
    def life_name(self) -> str:
        return "MTBF" if self.rate_test else b_life(self.fraction)


class RequirementStatus(Required):
    verdict: Reached | None = Field(description="Null while undecided, or in doubt.")
    estimate: float | None = Field(description="Of the age by which `fraction` fail.")
    lower: float | None = Field(description="At `pass_level`: the model passes above `life`.")
    upper: float | None = Field(description="At `fail_level`: the model fails below `life`.")
    pass_level: float | None = Field(description="Null if only the count can pass the lot.")
    fail_level: float | None = Field(description="Null if only the count can fail the lot.")
    b_life: Life | None = Field(None, description="At `fraction`, with the usual interval.")
    rests_on_shape: bool = False
    failures_by_life: int
    allowed_failures: int | None = Field(description="By `life`, for the count to pass the lot.")
    exclude_modes: list[str] = Field([], description="Their failures count as removals.")
    failures_left_out: int = Field(0, description="Those of `exclude_modes`.")
    short_of_the_life: int | None = Field(
        None, description="On own clocks, the running and waiting units below `life`."
    )
    caveats: list[str] = Field([], description="On amendments that were made with data in view.")


class PrecisionStatus(Section):
    life: str
    goal: float
    relative_width: float | None
    reached: bool
    more_failures: int | None = Field(description="Expected still to be needed.")


# Not a Section: building some 40 of those would slow every assessment.
class LaterStop(TypedDict):
    failures: int
    wait: Annotated[float | None, Field(description="The median, from the clock.")]
    relative_width: Annotated[
        float | None, Field(description="Expected, of the interval for `life`.")
    ]


class Outlook(Section):
    """The price of going on."""

    life: str
    relative_width: float | None = Field(description="Now.")
    time_saved: float | None = Field(description="By stopping now and not at the planned end.")
    wall_hours_saved: float | None
    stops: list[LaterStop] = Field(description="Each later failure, thinned to about 40.")


class Decision(Section):
    action: Literal["continue", "stop"]
    verdict: Literal["pass", "fail"] | None
    basis: Literal["requirement", "precision", "planned_end", "stopped"] | None
    reason: str
