"""The event types, and what makes two events the same."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, TypeAdapter, model_validator

from service.events.degradation import Degradation, Value
from service.events.envelope import Envelope, Replaceable, Retraction
from service.events.fields import (
    Age,
    ClockKind,
    Confidence,
    Count,
    EventName,
    LifeDistribution,
    Name,
    PositiveAge,
    PositiveRatio,
    Remark,
    Seconds,
    Shape,
    Stresses,
    Strict,
    UrlName,
    WallTime,
)
from service.events.plan import ClockSpeed, CounterResets, EarlierHours, Plan, Precision, Reference
from service.events.requirements import AnyRequirement
from service.events.studies import StudyEvent
from service.events.upkeep import LotArchived, LotDeleted, LotRestored, Paused, Resumed
from service.events.working_hours import Shutdowns, TimeZone, WorkingHours

RESTART = "lot_started@"
"""The prefix of the `id` that the service gives to a second start of one lot."""
MOST_NAMES_LISTED = 2000
FIRST_UNITS = "first"
"""Once units have been added to a lot, the `group` of those that it began with."""


class LotStarted(Plan, Envelope):
    """Units go on test."""

    type: Literal["lot_started"]

    @property
    def name(self) -> str:
        return self.id if self.id and self.id.startswith(RESTART) else self._unnamed()

    @property
    def key(self) -> str:
        return self.name

    def _unnamed(self) -> str:
        return "lot_started"

    @model_validator(mode="after")
    def _assumptions_agree(self) -> Self:
        self.assumptions()
        return self

    def plan(self) -> Plan:
        given = self.model_fields_set & Plan.model_fields.keys()
        return Plan(**{field: getattr(self, field) for field in given})


class PlanChanges(Strict):
    """Fields of a plan to change; null restores a default."""

    units: Count | None = None
    distribution: LifeDistribution | None = None
    shape: Shape | None = None
    sigma: Shape | None = None
    time_unit: Name | None = None
    confidence: Confidence | None = None
    stop_at_failures: Count | None = None
    stop_at_time: PositiveAge | None = None
    replacement: bool | None = None
    degradation: Degradation | None = None
    deadline: WallTime | None = None
    shift_tolerance: PositiveRatio | None = None
    requirement: AnyRequirement | None = None
    precision: Precision | None = None
    reference: Reference | None = None
    silence_after: Seconds | None = None
    series: UrlName | None = None
    started_at: WallTime | None = None
    clock_speed: ClockSpeed | None = None
    counter_offset: Age | None = None
    counter_resets: CounterResets | None = None
    clocks: ClockKind | None = None
    stations: Count | None = None
    run_out: PositiveAge | None = None
    study: UrlName | None = None
    stress: Stresses | None = None
    working_hours: WorkingHours | None = None
    earlier_hours: EarlierHours | None = None
    time_zone: TimeZone | None = None
    shutdowns: Shutdowns | None = None
    product: Name | None = None
    conditions: Remark | None = None
    engineer: Name | None = None
    notes: Remark | None = None

    def changes(self) -> dict[str, Any]:
        return self.model_dump(mode="json", include=self.model_fields_set & set(Plan.model_fields))


class LotAmended(PlanChanges, Envelope):
    """Changes the fields it names; null restores a default. The highest revision wins."""

    type: Literal["lot_amended"]
    revision: Count = Field(description="1 for the first amendment, then 2, and so on.")
    reason: Remark | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.changes():
            raise ValueError("an amendment needs at least one field of the plan")
        if self.changes().get("units", 1) is None:
            raise ValueError("units has no default, so it cannot be null")
        return self

    @property
    def key(self) -> str:
        return self._unnamed()

    def _unnamed(self) -> str:
        return f"revision:{self.revision}"

    def content(self) -> dict[str, Any]:
        return self.changes()


class UnitsStarted(Replaceable):
    """On own clocks: a group of units, or one unit, goes on test at age 0."""

    model_config = ConfigDict(
        json_schema_extra={"oneOf": [{"required": ["group"]}, {"required": ["unit"]}]}
    )

    type: Literal["units_started"]
    group: Name | None = Field(None, description="Units that share a clock: a chamber, a batch.")
    unit: Name | None = None
    count: Count = Field(1, description="The units in the group.")

    @model_validator(mode="after")
    def _names_one_clock(self) -> Self:
        if (self.group is None) == (self.unit is None):
            raise ValueError("give either `group`, with its `count`, or `unit`")
        if self.unit is not None and self.count > 1:
            raise ValueError(f"one unit cannot count as {self.count}; give `group` and no `unit`")
        return self

    def _unnamed(self) -> str:
        return f"group:{self.group}" if self.group else f"unit:{self.unit}"


class UnitsAdded(Replaceable):
    """On a shared clock: more units join at age 0, when the lot's clock reads `time`."""

    type: Literal["units_added"]
    time: Age
    count: Count
    group: Name = Field("added", description="What their failures and removals call them.")
    reason: Remark | None = None

    @model_validator(mode="after")
    def _is_not_the_first(self) -> Self:
        if self.group == FIRST_UNITS:
            raise ValueError(
                f"`group` {FIRST_UNITS!r} stands for the units that the lot began with"
            )
        return self

    def _unnamed(self) -> str:
        return f"added:{self.group}"


class StressChanged(Replaceable):
    """From `time` on, a study's cell runs at another stress. It may be sent ahead."""

    type: Literal["stress_changed"]
    time: PositiveAge
    stress: Stresses = Field(min_length=1, description="The levels that change.")
    reason: Remark | None = None

    def content(self) -> dict[str, Any]:
        return super().content() | {"rig": None, "reason": None}

    def _unnamed(self) -> str:
        return step_name(self.time)


def step_name(time: float) -> str:
    return f"stress:{_digits(time)}"


class _UnitsLeave(Replaceable):
    model_config = ConfigDict(
        json_schema_extra={"anyOf": [{"required": ["unit"]}, {"required": ["id"]}]}
    )

    time: Age
    unit: Name | None = None
    count: Count = Field(1, description="How many units; above 1 it needs `id` and no `unit`.")
    group: Name | None = Field(None, description="On own clocks or once units were added.")

    @model_validator(mode="after")
    def _is_identified(self) -> Self:
        if self.unit is None and self.id is None:
            raise ValueError("give `unit` or `id`, so that a repeat can be told from a new event")
        if self.unit is not None and self.count > 1:
            raise ValueError(f"one unit cannot count as {self.count}; give `id` and no `unit`")
        return self

    @property
    def key(self) -> str:
        return f"={self.name}"

    def _unnamed(self) -> str:
        return str(self.unit)


class Failure(_UnitsLeave):
    """Units failed at `time`, or were found failed then."""

    type: Literal["failure"]
    last_ok: Age | None = Field(None, description="The last inspection survived; 0 for none.")
    mode: Name | None = Field(None, description="How they failed, if that is known yet.")
    note: Remark | None = None

    @model_validator(mode="after")
    def _inspections_are_in_order(self) -> Self:
        if self.last_ok is not None and self.last_ok > self.time:
            raise ValueError(f"last_ok ({self.last_ok:g}) is after time ({self.time:g})")
        return self


class Removal(_UnitsLeave):
    """Units left the test without failing."""

    type: Literal["removal"]
    reason: Remark | None = None


class Listed(Strict):
    """The running units that a file listed, so that its next update shows which dropped out."""

    names: list[Name] = Field([], max_length=MOST_NAMES_LISTED)
    others: int = Field(0, ge=0, description="Not listed, and taken to be running.")


class Clock(Replaceable):
    """The running units have survived to `time`: on own clocks, those that it names."""

    type: Literal["clock"]
    time: Age
    unit: Name | None = None
    group: Name | None = Field(None, description="With `unit` too, the reading is the group's.")
    listed: Listed | None = Field(None, description="Set by the file reader. It changes no result.")

    def content(self) -> dict[str, Any]:
        return super().content() | {"listed": None}

    @property
    def key(self) -> str:
        # The same reading at a later wall time is news: the rig is paused.
        if self.id:
            return f"={self.id}"
        key = f"{self._unnamed()}|{self.at.isoformat() if self.at else ''}|{self.rig or ''}"
        return f"{key}|group" if self.group else key

    def _unnamed(self) -> str:
        return reading_name(self.time, self.group or self.unit)


class Measurement(Replaceable):
    """A unit's `value` at `time`, in a lot that has `degradation`. Its clock moves there."""

    type: Literal["measurement"]
    unit: Name
    time: Age
    value: Value
    group: Name | None = Field(None, description="On own clocks, the group that it runs in.")
    note: Remark | None = None

    def content(self) -> dict[str, Any]:
        return super().content() | {"rig": None, "note": None}

    def _unnamed(self) -> str:
        return measurement_name(self.unit, self.time, self.value)


def _digits(number: float) -> str:
    return f"{number + 0.0!r}".removesuffix(".0")


def measurement_name(unit: str, time: float, value: float) -> str:
    """Such as `measurement:c07@150=2.87`. A unit may be read twice at one age."""
    return f"measurement:{unit}@{_digits(time)}={_digits(value)}"


def reading_name(time: float, owner: str | None = None, until: float | None = None) -> str:
    """A reading's name: `clock:530`; of a unit or group `clock:530@u01`; a run `clock:530..900`."""
    ends = [_digits(end) for end in (time, until) if end is not None]
    return f"clock:{'..'.join(ends)}" + (f"@{owner}" if owner else "")


class ModeAssigned(Envelope):
    """Sets or corrects the mode of a failure, as after its analysis. The highest revision wins."""

    type: Literal["mode_assigned"]
    target: Name = Field(description="The failure's `id` or its `unit`.")
    mode: Name | None = Field(description="Null takes the mode away.")
    revision: Count = Field(1, description="2 for this failure's second assignment, and so on.")
    reason: Remark | None = None

    def _unnamed(self) -> str:
        return f"mode:{self.revision}:{self.target}"


class DoubtRaised(Envelope):
    """The sender's own doubt about its data. It withholds any verdict until it is confirmed."""

    type: Literal["doubt_raised"]
    id: Name = Field(description="What a confirmation or a retraction calls it.")
    message: Remark = Field(min_length=1, description="What is in question, and what to do.")
    only_for_a_verdict: bool = Field(False, description="Show it only if a verdict hangs on it.")


class Confirmation(Envelope):
    """Settles a doubt: the events are right as they stand."""

    type: Literal["confirmation"]
    target: EventName = Field(description="The doubt's `confirm`.")
    reason: Remark | None = None

    def _unnamed(self) -> str:
        return f"confirmation:{self.target}"


class LotStopped(Replaceable):
    """The test was ended, and its remaining units taken off, at `time`. No later age counts."""

    type: Literal["lot_stopped"]
    time: Age
    reason: Remark | None = None

    def _unnamed(self) -> str:
        return "lot_stopped"


Timed = Failure | Removal | Clock | Measurement | LotStopped
Placed = UnitsStarted | Failure | Removal | Clock | Measurement
"""The events that can name a unit or a group."""
Remarked = Confirmation | ModeAssigned | DoubtRaised | Paused | Resumed
Shelved = LotArchived | LotRestored | LotDeleted
FromNowOn = UnitsAdded | StressChanged
Event = LotStarted | LotAmended | UnitsStarted | Retraction | Remarked | Timed | Shelved | FromNowOn
_WHEN_NEEDED = ConfigDict(defer_build=True)
EVENT: TypeAdapter[Event] = TypeAdapter(
    Annotated[Event, Field(discriminator="type")], config=_WHEN_NEEDED
)
ANY_EVENT: TypeAdapter[Event | StudyEvent] = TypeAdapter(
    Annotated[Event | StudyEvent, Field(discriminator="type")], config=_WHEN_NEEDED
)


def json_schema() -> dict[str, Any]:
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "lotwatch event"}
    return header | ANY_EVENT.json_schema()
