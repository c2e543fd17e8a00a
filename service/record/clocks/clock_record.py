"""What is kept of one clock: a lot's, a group's or a unit's."""

from __future__ import annotations

from typing import NamedTuple

from pydantic import BaseModel, Field

from service.record.clocks.readings import Readings
from service.record.clocks.timeline import ClockEvidence, Timeline


class RepeatedReadings(NamedTuple):
    """Undated clock readings that repeat old ones, in rising order, with nothing new between."""

    since: float
    first_age: float
    age: float
    readings: int


class ClockRecord(BaseModel):
    latest_time: float = 0.0
    readings: Readings = Field(default_factory=Readings)
    timeline: Timeline = Field(default_factory=Timeline)
    behind: ClockEvidence | None = None
    """The latest undated report that was behind the clock, and so is not on the timeline."""
    echo: RepeatedReadings | None = None
