"""One clock's doubts, and its pace without the dates that are in doubt."""

from __future__ import annotations

from collections.abc import Container, Sequence
from functools import cached_property

from estimators import Unavailable
from service.events.plan import Plan
from service.record.clocks.calendar import Calendar
from service.record.clocks.clock_record import ClockRecord
from service.record.clocks.pace import Pace
from service.record.clocks.readings import SITTING_SECONDS, Reading, Readings
from service.record.clocks.roster import Roster
from service.record.clocks.timeline import ClockEvidence
from service.record.doubts.dates import misdated
from service.record.doubts.of_times import concerns_in


class ClockChecks:
    """The checks of one clock. `origin`, its lot's start, counts unless its own is dated."""

    def __init__(
        self,
        clock: ClockRecord,
        plan: Plan,
        confirmed: Container[str],
        origin: Sequence[ClockEvidence] = (),
    ) -> None:
        self._clock, self._plan, self._confirmed = clock, plan, confirmed
        self._paces: dict[Calendar | None, Pace | None] = {}
        self.items, self.concerns = clock.timeline.marks, []
        starts = [item for item in self.items if item.is_start]
        if starts or not origin:
            self.concerns = concerns_in(self.items, plan, confirmed, clock.behind)
        if origin and not self.concerns and not any(start.dated for start in starts):
            aged = (item for item in self.items if not item.is_start)
            self.items = sorted([*origin, *aged], key=lambda item: item.wall)
            self.concerns = concerns_in(self.items, plan, confirmed, clock.behind)

    @cached_property
    def readings(self) -> Readings:
        if all(concern.kind != "wrong_date" for concern in self.concerns):
            return self._clock.readings
        odd, readings = misdated(self.items, self._plan, self._confirmed), Readings()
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
        return {item.rig or "" for item in self.items if item.is_clock}

    @cached_property
    def walls_and_ages(self) -> list[tuple[float, float]]:
        return [point[:2] for point in self.readings.usable(self._plan.wall_seconds)]

    def pace(self, calendar: Calendar | None) -> Pace:
        plan, confirmed = self._plan, any(item.name in self._confirmed for item in self.items)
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


def origin_of(lot: ClockRecord, roster: Roster, plan: Plan) -> list[ClockEvidence]:
    """The lot's start, as no unit is older than its lot. In cycles a queue would look slow."""
    origin = [item for item in lot.timeline.marks if item.is_start][: bool(plan.unit_seconds)]
    if not origin or origin[0].dated:
        return origin
    firsts = (item for _, _, clock in roster.clocks() for item in clock.timeline.marks[:4])
    opening = [item.age for item in firsts if item.wall < origin[0].wall + SITTING_SECONDS]
    return [origin[0]._replace(age=max(opening, default=0.0))]  # it was that old by then
