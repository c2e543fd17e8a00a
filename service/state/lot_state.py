"""Everything about a lot but its observations. It can be rebuilt from the event log."""

from __future__ import annotations

from typing import Any, NamedTuple

from pydantic import BaseModel, Field, field_serializer

from estimators import Boundary, Looks
from service.alerts.watch import Watch
from service.events.plan import Plan
from service.state.caveat import Precedence
from service.state.pace import Readings
from service.state.retractions import RetractedClocks
from service.state.roll_call import RollCall
from service.state.timeline import Timeline


class Echo(NamedTuple):
    """Undated clock readings that repeat old ones, in rising order, with nothing new between."""

    since: float
    first_age: float
    age: float
    readings: int


class LotState(BaseModel):
    started: Plan | None = None
    amendments: dict[int, dict[str, Any]] = {}
    plan: Plan | None = None
    latest_time: float = 0.0
    stopped_at: float | None = None
    readings: Readings = Readings()
    timeline: Timeline = Timeline()
    below_the_offset: list[str] = []
    precedence: Precedence = Precedence()
    confirmed: list[str] = []
    retracted: dict[str, bool] = {}
    """For each retraction's target, whether that event has been seen."""
    retracted_clocks: list[RetractedClocks] = []
    retracted_at_age: float = -1.0
    """Where the latest retraction of clock readings left the clock."""
    echo: Echo | None = None
    watch: Watch = Watch()
    roll: RollCall = RollCall()
    boundary: Boundary | None = None
    second_boundary: Boundary | None = None
    looks: Looks = Field(default_factory=Looks)

    @field_serializer("started", "plan")
    def _as_it_was_given(self, plan: Plan | None) -> dict[str, Any] | None:
        """A distribution that was left out differs from the default that it shows."""
        return plan.model_dump(mode="json", exclude_unset=True) if plan else None
