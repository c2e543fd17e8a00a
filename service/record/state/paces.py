"""The pace of a lot and of each of its clocks, on the calendar that its rig keeps."""

from __future__ import annotations

import heapq
import math
from datetime import UTC, datetime
from functools import cached_property
from statistics import median

from estimators import Unavailable
from service.events.plan import Plan
from service.events.working_hours import HOURS_A_WEEK
from service.record.clocks.calendar import Calendar, Week
from service.record.clocks.on_test import LastReading
from service.record.clocks.pace import Pace
from service.record.clocks.weekly import learned_week
from service.record.doubts.of_clock import ClockChecks
from service.record.state.ledger import Ledger
from service.wording import counted, duration, moment, rounded

ClockName = tuple[str, str]
"""The kind, "unit" or "group", and the name of an own clock."""

_CLOCKS_TO_LEARN_FROM = 20
_STOPPAGE_WORTH_SAYING = 24


class Paces:
    """The paces of a ledger as it is now."""

    def __init__(self, ledger: Ledger) -> None:
        state = ledger.state
        self._plan, self._idle = ledger.plan, ledger.idle
        self.shared = ClockChecks(state, ledger.plan, state.confirmed)
        self.clocks, self.on_test = ledger.checked_clocks(), ledger.on_test()
        self._running = [each[:2] for each in self.on_test.running] if self.on_test else []

    @cached_property
    def _week(self) -> Week:
        if self._idle.week:
            return self._idle.week
        read = (clock for clock in self.clocks.values() if clock.readings.points)
        clocks = heapq.nlargest(_CLOCKS_TO_LEARN_FROM, read, _seconds_seen) or [self.shared]
        idle = self._idle.planned.idle if self._idle.planned else ()
        return learned_week([clock.walls_and_ages for clock in clocks], self._idle.time_zone, idle)

    @cached_property
    def calendar(self) -> Calendar | None:
        return self._idle.calendar(self._week)

    def _calendar_of(self, key: ClockName) -> Calendar | None:
        return self._idle.calendar(self._week, key) if key in self._idle.rests else self.calendar

    def rate_of(self, key: ClockName) -> float | None:
        pace = self.clocks[key].pace_if_any(self._calendar_of(key))
        return pace.rate if pace else None

    @cached_property
    def _usual_rate(self) -> float | None:
        """The median rate of the running clocks, or else of all, or else the planned rate."""
        for keys in (self._running, self.clocks):
            if rates := list(filter(None, map(self.rate_of, keys))):
                return median(rates)
        return self._planned_rate

    @property
    def _planned_rate(self) -> float | None:
        """Working hours give a pace before the readings do, if age is in a unit of time."""
        if not (self._idle.week and self.calendar and self._plan.wall_seconds):
            return None
        return self.calendar.duty * 3600 / self._plan.wall_seconds

    @cached_property
    def last_read(self) -> float | None:
        walls = (clock.last_read for clock in (self.shared, *self.clocks.values()))
        return max(filter(None, walls), default=None)

    def reads(self, now: float | None) -> list[LastReading]:
        """The last reading of each running clock. One with no pace yet gets the usual one."""
        return [
            LastReading(self._read_at(key, now), self.rate_of(key) or self._usual_rate)
            for key in self._running
        ]

    def _read_at(self, key: ClockName, now: float | None) -> float | None:
        """`now`, less the clock's working time since it was read, plus any pause to come."""
        wall, own = self.clocks[key].last_read, self._calendar_of(key)
        if wall is None or now is None or own is None:
            return wall
        ends = (rest.end for rest in self._idle.rests.get(key, ()) if rest.end < math.inf)
        resumed = max([now, *ends])
        waited = self.calendar.between(now, resumed) if self.calendar else resumed - now
        return now + waited - own.between(wall, resumed)

    def pace(self) -> Pace:
        if rest := self._idle.endless():
            raise Unavailable(
                f"the lot was paused on {moment(datetime.fromtimestamp(rest.start, UTC))}, with no "
                "end given; resume it, or say until when"
            )
        pace, calendar = self._measured(), self.calendar
        if calendar:
            ahead = tuple(span for span in calendar.idle if span[1] > pace.as_of.timestamp())
            pace.calendar = calendar.model_copy(update={"idle": ahead})
        pace.basis = "planned" if self._idle.week else "learned" if self._week else "steady"
        pace.planned_idle, pace.description = self._idle.digest, _in_words(pace, self._plan)
        return pace

    def _measured(self) -> Pace:
        rate = self._usual_rate if self.on_test else self._planned_rate
        if not self.on_test and not (rate and self.last_read):
            return self.shared.pace(self.calendar)
        if not self.on_test and (pace := self.shared.pace_if_any(self.calendar)):
            return pace
        if rate is None or self.last_read is None:
            raise Unavailable(
                "no unit's clock has been seen to advance in wall time; send events as they "
                "happen, or give them `at`"
            )
        return Pace(rate=rate, as_of=datetime.fromtimestamp(self.last_read, UTC))

    def paused_until(self, now: float) -> dict[str | None, float]:
        """When the first clock of each rig is to resume, and under None that of the lot."""
        found: dict[str | None, float] = {}
        for key in self._running if self._idle.rests else ():
            for rig in (None, *self.clocks[key].rigs):
                found[rig] = min(found.get(rig, math.inf), self._idle.resumes_at(key, now))
        return found


def _seconds_seen(clock: ClockChecks) -> float:
    return clock.readings.points[-1].wall - clock.readings.points[0].wall


def _in_words(pace: Pace, plan: Plan) -> str:
    calendar = pace.calendar or Calendar()
    weekly = f"Dates assume {rounded(HOURS_A_WEEK * pace.rate)} {plan.time_unit} a week"
    if pace.basis == "planned":
        said = f"{weekly}, in the working hours {plan.working_hours} ({calendar.time_zone})."
    elif pace.basis == "learned":
        off = [f"{day}s" for day in calendar.days_off]
        rest = f"resting on {' and '.join(off)}" if off else "resting at the same times"
        said = f"{weekly}, with the rig {rest} as in the weeks so far."
    else:
        said = f"Dates assume {rounded(24 * pace.rate)} {plan.time_unit} a day, as so far."
    if pace.stoppage_hours >= _STOPPAGE_WORTH_SAYING:
        said += f" One stoppage of {duration(3600 * pace.stoppage_hours)} is taken not to recur."
        said += " If it does, give the plan its working hours." * (pace.basis == "steady")
    if calendar.idle:
        said += f" They allow for {counted(len(calendar.idle), 'planned stop')}."
    return said
