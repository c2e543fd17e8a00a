"""One clock's doubts, and its pace without the dates that are in doubt."""

from __future__ import annotations

from collections.abc import Container, Sequence
from functools import cached_property

from estimators import Unavailable
from service.events.plan import Plan
from service.record.clocks.calendar import Calendar
from service.record.clocks.clock_record import ClockRecord
from service.record.clocks.pace import Pace
from service.record.clocks.readings import Reading, Readings
from service.record.clocks.timeline import ClockEvidence
from service.record.doubts.dates import misdated
from service.record.doubts.of_times import concerns_in


class ClockChecks:
    """`origin` stands in for a start that the track lacks."""

    def __init__(
        self,
        clock: ClockRecord,
        plan: Plan,
        confirmed: Container[str],
        origin: Sequence[ClockEvidence] = (),
    ) -> None:
        self._clock, self._plan, self._confirmed = clock, plan, confirmed
        self._marks = clock.timeline.marks
        if origin and not any(mark.is_start for mark in self._marks):
            self._marks = sorted([*origin, *self._marks], key=lambda mark: mark.wall)
        self._paces: dict[Calendar | None, Pace | None] = {}
        self.concerns = concerns_in(self._marks, plan, confirmed)

    @cached_property
    def readings(self) -> Readings:
        if all(concern.kind != "wrong_date" for concern in self.concerns):
            return self._clock.readings
        odd, readings = misdated(self._marks, self._plan, self._confirmed), Readings()
        for mark in self._clock.timeline.marks:
            if mark not in odd and (mark.dated or mark.type != "lot_started"):
                readings.add(Reading(mark.wall, mark.age, not mark.dated))
        return readings

    @property
    def last_read(self) -> float | None:
        """The wall time of the latest reading."""
        return self.readings.points[-1].wall if self.readings.points else None

    @property
    def rigs(self) -> set[str]:
        """Those that have read it lately; "" for one with no name."""
        return {mark.rig or "" for mark in self._marks if mark.is_clock}

    @cached_property
    def course(self) -> list[tuple[float, float]]:
        """Wall times and ages."""
        return [point[:2] for point in self.readings.usable(self._plan.wall_seconds)]

    def pace(self, calendar: Calendar | None) -> Pace:
        return self.readings.pace(self._plan.time_unit, self._plan.clock_speed, calendar)

    def pace_if_any(self, calendar: Calendar | None) -> Pace | None:
        if calendar not in self._paces:
            try:
                self._paces = {calendar: self.pace(calendar)}
            except Unavailable:
                self._paces = {calendar: None}
        return self._paces[calendar]
