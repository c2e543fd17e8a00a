"""A lot's pace and its pauses, as they are stored and served."""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import Literal

import numpy as np
from pydantic import Field

from estimators.numerics import Floats
from service.record.clocks.calendar import LAST_DATE, Calendar
from service.section import Section


class Pace(Section):
    rate: float = Field(description="Test time per hour of wall time, over a usual week.")
    as_of: datetime = Field(description="The wall time of the clock's latest reading.")
    basis: Literal["steady", "learned", "planned"] = Field(
        "steady", description="Of the weekly pattern: none, the readings, or `working_hours`."
    )
    calendar: Calendar | None = Field(None, description="When the rig is taken to run.")
    stoppage_hours: float = Field(0.0, description="Lost in one stop that is left out of `rate`.")
    planned_idle: str = Field("", description="Changes with the working hours and the pauses.")
    description: str = Field("", description="All this in words.")

    def wall_hours(self, test_times: Floats) -> Floats:
        """The hours from `as_of` until the clock has advanced by each of these test times."""
        if self.calendar is None:
            return test_times / self.rate
        return np.array([self._seconds(time) / 3600 for time in test_times.tolist()])

    def _seconds(self, test_time: float) -> float:
        seconds, start = test_time / self.rate * 3600, self.as_of.timestamp()
        return self.calendar.after(start, seconds) - start if self.calendar else seconds

    def advance_by(self, date: datetime) -> float:
        start, end = self.as_of.timestamp(), date.timestamp()
        seconds = self.calendar.between(start, end) if self.calendar else end - start
        return self.rate * seconds / 3600

    def date_after(self, test_time: float) -> datetime | None:
        """The date at which the clock will have advanced so far; None if after `LAST_DATE`."""
        seconds = self._seconds(test_time)
        if not seconds < (LAST_DATE - self.as_of).total_seconds():
            return None
        return (self.as_of + timedelta(seconds=seconds + 0.5)).replace(microsecond=0)


class Pause(Section):
    kind: str | None = Field(description="unit or group; null for the whole lot.")
    name: str | None
    since: datetime
    until: datetime | None
    has_begun: bool = True
    reason: str | None
