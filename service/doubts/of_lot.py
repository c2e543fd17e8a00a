"""All of a lot's doubts, and what can be said of its pace while they stand."""

from __future__ import annotations

from datetime import UTC, datetime
from functools import cached_property

from estimators import Unavailable
from service.assessment.models import Pace
from service.doubts.concern import Concern
from service.doubts.dates import misdated
from service.doubts.of_times import concerns_in
from service.doubts.refusals import Refused, refused_events
from service.doubts.speed import below_zero
from service.state.ledger import Ledger
from service.state.pace import Reading, Readings


class Scrutiny:
    """Of the ledger as it is now. `refused` holds the unsettled refusals, with their reasons."""

    def __init__(self, ledger: Ledger, refused: dict[Refused, str]) -> None:
        self._state, self._plan, self._refused = ledger.state, ledger.plan, refused

    @cached_property
    def concerns(self) -> list[Concern]:
        state, plan = self._state, self._plan
        return [
            *concerns_in(state.timeline.marks, plan, state.confirmed),
            *below_zero(state.below_the_offset, plan, state.confirmed),
            *refused_events(self._refused),
        ]

    @cached_property
    def _readings(self) -> Readings:
        if all(concern.kind != "wrong_date" for concern in self.concerns):
            return self._state.readings
        marks, readings = self._state.timeline.marks, Readings()
        odd = misdated(marks, self._plan, self._state.confirmed)
        for mark in marks:
            if mark not in odd and (mark.dated or not mark.is_start):
                readings.add(Reading(mark.wall, mark.age, not mark.dated))
        return readings

    def pace(self) -> Pace:
        if any(concern.distorts_forecasts for concern in self.concerns):
            raise Unavailable("the lot's clock is in doubt; see `doubts`")
        return self._readings.pace(self._plan.time_unit, self._plan.clock_speed)

    def wall_time(self, now: datetime) -> datetime:
        """The present by the lot's own dates, which in a replayed test lie in the past."""
        if not self._readings.points:
            return now
        quiet = now.timestamp() - self._state.roll.lot.last_heard
        return datetime.fromtimestamp(self._readings.points[-1].wall + quiet, UTC)
