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
    """The checks of one clock. `origin` stands in for a start that its timeline lacks."""

    def __init__(
        self,
        clock: ClockRecord,
        plan: Plan,
        confirmed: Container[str],
        origin: Sequence[ClockEvidence] = (),
    ) -> None:
        self._clock, self._plan, self._confirmed = clock, plan, confirmed
        self._items = clock.timeline.marks
        if origin and not any(item.is_start for item in self._items):
            self._items = sorted([*origin, *self._items], key=lambda item: item.wall)
        self._paces: dict[Calendar | None, Pace | None] = {}
        self.concerns = concerns_in(self._items, plan, confirmed, clock.behind)

    @cached_property
    def readings(self) -> Readings:
        if all(concern.kind != "wrong_date" for concern in self.concerns):
            return self._clock.readings
        odd, readings = misdated(self._items, self._plan, self._confirmed), Readings()
        for item in self._clock.timeline.marks:
            if item not in odd and (item.dated or item.type != "lot_started"):
                readings.add(Reading(item.wall, item.age, not item.dated))
        return readings

    @property
    def last_read(self) -> float | None:
        """The wall time of the latest reading."""
        return self.readings.points[-1].wall if self.readings.points else None

    @property
    def rigs(self) -> set[str]:
        """The rigs that have read this clock lately; "" for one with no name."""
        return {item.rig or "" for item in self._items if item.is_clock}

    @cached_property
    def walls_and_ages(self) -> list[tuple[float, float]]:
        return [point[:2] for point in self.readings.usable(self._plan.wall_seconds)]

    def pace(self, calendar: Calendar | None) -> Pace:
        plan, confirmed = self._plan, any(item.name in self._confirmed for item in self._items)
        return self.readings.pace(
            plan.time_unit, plan.clock_speed, calendar, is_confirmed=confirmed
        )

    def pace_if_any(self, calendar: Calendar | None) -> Pace | None:
        if calendar not in self._paces:
            try:
                self._paces = {calendar: self.pace(calendar)}
            except Unavailable:
                self._paces = {calendar: None}
        return self._paces[calendar]
