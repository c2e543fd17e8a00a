"""A lot's plan: what is on test, when it ends, and what it has to show."""

from __future__ import annotations

from datetime import datetime
from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, model_validator

import estimators
from estimators.inference.conditional import Figure
from service.events.degradation import AT_THE_LIMIT, Degradation
from service.events.fields import (
    Age,
    ClockKind,
    Confidence,
    Count,
    Distribution,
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
from service.events.requirements import AnyRequirement, RateRequirement, Requirement
from service.events.time_units import seconds_in
from service.events.working_hours import Shutdowns, TimeZone, WorkingHours


class Reference(Strict):
    """A life distribution known from elsewhere, with μ and σ as in a fit."""

    distribution: Distribution
    mu: float = Field(ge=-1e18, le=1e18)
    sigma: PositiveAge = 1.0

    @model_validator(mode="after")
    def _sigma_suits_the_family(self) -> Self:
        if self.distribution == "exponential":
            if self.sigma != 1:
                raise ValueError("an exponential reference has sigma 1")
        elif "sigma" not in self.model_fields_set:
            raise ValueError(f"a {self.distribution} reference needs sigma")
        if self.distribution != "normal" and abs(self.mu) > 100:
            raise ValueError(f"mu of a {self.distribution} reference is the log of its scale")
        return self


class Precision(Strict):
    """Enough is known once (upper − lower)/estimate of this life is at most `relative_width`."""

    life: Figure = "b10"
    relative_width: PositiveRatio


class CounterReset(Strict):
    """From `at` on, the counter of this rig, or of all, reads 0 where the units were at `age`."""

    at: WallTime
    age: Age
    rig: Name | None = None


class EarlierHours(Strict):
    """The rig kept these shorter hours until then. So they, too, say how fast it runs."""

    working_hours: WorkingHours
    until: WallTime


_LOOKS_AHEAD = 200
CounterResets = Annotated[list[CounterReset], Field(max_length=100)]
ClockSpeed = Annotated[float, Field(gt=0, le=1e9)]


class Plan(Strict):
    units: Count = Field(description="On own clocks, those still to start too.")
    distribution: LifeDistribution = Field(
        "normal", description="If left out, only `fit` and `blue` are normal, and the rest is auto."
    )
    shape: Shape | None = Field(None, description="The Weibull's, if known.")
    sigma: Shape | None = Field(None, description="The normal's or lognormal's, if known.")
    time_unit: Name = Field("hours", description="The unit of every time, such as cycles.")
    confidence: Confidence = Field(0.9, description="Of every two-sided interval.")
    stop_at_failures: Count | None = Field(None, description="By default, all units.")
    stop_at_time: PositiveAge | None = Field(None, description="The test ends here at the latest.")
    replacement: bool | None = Field(
        None, description="A failed unit is replaced or mended at once, and may fail again."
    )
    degradation: Degradation | None = None
    deadline: WallTime | None = Field(None, description="When the test has to be over.")
    shift_tolerance: PositiveRatio = Field(
        0.25, description="The relative move that raises an alert."
    )
    requirement: AnyRequirement | None = None
    precision: Precision | None = None
    reference: Reference | None = None
    silence_after: Seconds | None = Field(None, description="Seconds with no event that alert.")
    series: UrlName | None = Field(None, description="Lots of one product, checked together.")
    started_at: WallTime | None = Field(None, description="In place of lot_started's `at`.")
    clock_speed: ClockSpeed | None = Field(None, description="Times real time, if faster.")
    counter_offset: Age | None = Field(None, description="What `time` reads at age 0.")
    counter_resets: CounterResets | None = None
    clocks: ClockKind = Field("shared", description="`own` if units or groups differ in age.")
    stations: Count | None = Field(None, description="How many units can run at once.")
    run_out: PositiveAge | None = Field(None, description="The age at which a unit is taken off.")
    study: UrlName | None = Field(None, description="The accelerated test that this is a cell of.")
    stress: Stresses | None = Field(None, description="The cell's level of each stress.")
    working_hours: WorkingHours | None = Field(None, description="Such as Mon-Fri 08:00-17:00.")
    earlier_hours: EarlierHours | None = None
    time_zone: TimeZone | None = Field(None, description="Of those and `shutdowns`; else UTC.")
    shutdowns: Shutdowns | None = Field(None, description="Days off: 2026-12-24..2027-01-03.")
    product: Name | None = Field(None, description="What is on test.")
    conditions: Remark | None = Field(None, description="Load, temperature and the like.")
    engineer: Name | None = Field(None, description="Who answers for the test.")
    notes: Remark | None = None

    @model_validator(mode="after")
    def _end_is_reachable(self) -> Self:
        if (self.stop_at_failures or 0) > self.units and not self.replacement:
            raise ValueError(
                f"stop_at_failures is {self.stop_at_failures}, but the lot has {self.units} units"
            )
        return self

    @model_validator(mode="after")
    def _a_bench_has_own_clocks(self) -> Self:
        if (self.stations or self.run_out) and not self.has_own_clocks:
            field = "stations" if self.stations else "run_out"
            raise ValueError(f'`{field}` needs `clocks` to be "own"')
        return self

    @model_validator(mode="after")
    def _suits_a_constant_rate(self) -> Self:
        if self.required_rate:
            self.required_rate.risks(self.time_unit)
        if self.replacement and (self.family != "exponential" and self.shape != 1):
            raise ValueError(
                "`replacement` takes the failure rate as constant, so it goes with an exponential "
                "life only; for wear-out, enter each replacement as a new unit on own clocks"
            )
        if self.replacement and (self.has_own_clocks or self.study):
            raise ValueError(
                "`replacement` is for one lot on a shared clock; on own clocks, and in a study, "
                "enter each replacement as a new unit"
            )
        if self.replacement and self.required_life:
            raise ValueError("with `replacement`, give `requirement.mtbf` or `requirement.fits`")
        return self

    @model_validator(mode="after")
    def _measures_each_unit_by_its_age(self) -> Self:
        if self.degradation and self.replacement:
            raise ValueError(
                "`degradation` follows each unit's path, so it does not go with `replacement`; "
                "enter each replacement as a new unit on own clocks"
            )
        if self.degradation and self.counter_resets:
            raise ValueError(
                "`degradation` does not go with `counter_resets`; correct the measurements' times"
            )
        return self

    @property
    def required_life(self) -> Requirement | None:
        return self.requirement if isinstance(self.requirement, Requirement) else None

    @property
    def required_rate(self) -> RateRequirement | None:
        return self.requirement if isinstance(self.requirement, RateRequirement) else None

    @property
    def replacing_stations(self) -> int | None:
        """The number of stations, if their failed units are replaced."""
        return self.units if self.replacement else None

    @property
    def family(self) -> str:
        """That of `fit`. A constant rate makes it the exponential, unless another is named."""
        is_open = self.distribution == "auto" or not self.names_a_distribution
        is_constant = (self.replacement or self.required_rate) and not (self.shape or self.sigma)
        return "exponential" if is_open and is_constant else self.distribution

    @property
    def with_its_family(self) -> Plan:
        """The plan as it is served, where every default is filled in, and so has to be true."""
        if self.names_a_distribution or self.family == self.distribution:
            return self
        return self.model_copy(update={"distribution": self.family})

    @property
    def rests_on_its_end(self) -> bool:
        """Whether the verdict may spend all its risk at the planned end, as standard plans do."""
        is_known = self.shape or self.sigma or self.family == "exponential"
        return bool(self.requirement and (self.requirement.is_a_standard_plan or is_known))

    @property
    def has_own_clocks(self) -> bool:
        return self.clocks == "own"

    @property
    def age_limit(self) -> float | None:
        """The age that no unit runs past, if there is one."""
        return min(filter(None, (self.stop_at_time, self.run_out)), default=None)

    @property
    def excluded_modes(self) -> list[str]:
        return self.requirement.exclude_modes if self.requirement else []

    @property
    def last_failure(self) -> int:
        """With replacement and no planned one, the failure up to which error rates are kept."""
        return self.stop_at_failures or (_LOOKS_AHEAD if self.replacement else self.units)

    @property
    def watched_life(self) -> Figure:
        """The life whose precision is followed."""
        return self.precision.life if self.precision else "b10"

    @property
    def unit_seconds(self) -> float:
        """The length of `time_unit`; 0 if that is not a unit of time."""
        return seconds_in(self.time_unit)

    @property
    def wall_seconds(self) -> float:
        """The wall time in which a running unit ages by 1; 0 if the time unit does not say."""
        return self.unit_seconds / (self.clock_speed or 1)

    def age_of(self, time: float, when: datetime, rig: str | None = None) -> float:
        """An event's `time` as an age. It is negative if the counter reads below its offset."""
        resets = [r for r in self.counter_resets or () if r.at <= when]
        latest = max((r for r in resets if r.rig in (None, rig)), key=lambda r: r.at, default=None)
        shift = latest.age if latest else -(self.counter_offset or 0.0)
        return float(Decimal(repr(time)) + Decimal(repr(shift))) if shift else time

    def required(self) -> estimators.Requirement | None:
        return self.requirement.as_a_life(self.time_unit) if self.requirement else None

    def designs(self, assumptions: estimators.Assumptions) -> dict[str, estimators.Design]:
        """The design of the verdict for each family; none for a standard plan, or for paths."""
        is_calibrated = self.requirement and not self.requirement.is_a_standard_plan
        is_calibrated = is_calibrated and (
            not self.degradation or AT_THE_LIMIT in self.excluded_modes
        )
        required, end = is_calibrated and self.required(), (self.stop_at_failures, self.age_limit)
        return {
            name: estimators.design_for(name, self.units, required, *end)
            for name in assumptions.with_its_shape.families
            if required
        }

    @property
    def names_a_distribution(self) -> bool:
        """Whether `distribution` was given. A plan read back from an assessment has lost this."""
        return "distribution" in self.model_fields_set

    @property
    def learns_its_shape(self) -> bool:
        return "series" in (self.shape, self.sigma)

    def assumptions(self) -> estimators.Assumptions:
        """The assumptions, with a σ from the series left open. Raises ValueError on a clash."""
        is_named = self.names_a_distribution or self.sigma or self.family == "exponential"
        name = self.family if is_named else "auto"
        shape, sigma = (
            1.0 if isinstance(given, str) else given for given in (self.shape, self.sigma)
        )
        found = estimators.Assumptions.of(name, shape, sigma)
        low, high = found.sigma or (1.0, 1.0)
        if found.distribution != "normal" and (low < 0.001 or high > 20):
            limits = "`shape` from 0.05 to 1,000" if shape else "`sigma` from 0.001 to 20"
            raise ValueError(f"a life on log time takes a {limits}")
        if self.learns_its_shape and not self.series:
            raise ValueError('a shape or σ of "series" needs a `series` to learn it from')
        return estimators.Assumptions(found.distribution) if self.learns_its_shape else found
