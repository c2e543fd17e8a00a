"""One lot's state, and the rules for what each event does to it. No I/O."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any, NamedTuple

from pydantic import BaseModel, Field, ValidationError

from estimators import Boundary, Looks, Sample
from service.alerts.watch import Watch
from service.events.models import (
    Clock,
    Event,
    Failure,
    LotAmended,
    LotStarted,
    LotStopped,
    Removal,
    Retraction,
    Timed,
)
from service.events.parsing import explain
from service.events.plan import Plan
from service.state.pace import BURST_SECONDS, Reading, Readings
from service.state.roll_call import RollCall
from service.wording import counted, exact


class Observation(NamedTuple):
    """An applied failure or removal."""

    name: str
    unit: str | None
    failed: bool
    time: float
    last_ok: float | None
    units: int


class LotState(BaseModel):
    """Everything about a lot but its observations. It can be rebuilt from the event log."""

    started: Plan | None = None
    amendments: dict[int, dict[str, Any]] = {}
    plan: Plan | None = None
    latest_time: float = 0.0
    stopped_at: float | None = None
    readings: Readings = Readings()
    retracted: dict[str, bool] = {}
    """For each retraction's target, whether that event has been seen."""
    watch: Watch = Watch()
    roll: RollCall = RollCall()
    boundary: Boundary | None = None
    looks: Looks = Field(default_factory=Looks)

    def wall_time(self, now: datetime) -> datetime:
        """The present by the lot's own dates, which in a replayed test lie in the past."""
        if not self.readings.points:
            return now
        quiet = now.timestamp() - self.roll.lot.last_heard
        return datetime.fromtimestamp(self.readings.points[-1].wall + quiet, UTC)


class NotYet(Exception):
    """The event cannot be applied to the lot as it stands. A later event may change that."""


class Ledger:
    def __init__(self, state: LotState, observations: Iterable[Observation] = ()) -> None:
        self.state = state
        self.observations = {record.name: record for record in observations}
        self._by_unit = {r.unit: r for r in self.observations.values() if r.unit is not None}
        self._accounted = sum(record.units for record in self.observations.values())

    def apply(self, event: Event, received_at: datetime) -> bool:
        """Change the state, or raise NotYet and leave it. False if the event was retracted.

        After a retraction, call `retime` with the events that remain.
        """
        if isinstance(event, Retraction):
            self._retract(event.target)
        elif isinstance(event, LotStarted):
            self.state.started = self.state.plan = event.plan()
            self._note_time(event, received_at)
        elif isinstance(event, Timed) and event.name in self.state.retracted:
            self.state.retracted[event.name] = True
            return False
        elif self.state.started is None:
            raise NotYet("waiting for lot_started")
        elif isinstance(event, LotAmended):
            self._amend(self.state.started, event)
        else:
            if isinstance(event, Failure | Removal):
                self._observe(event)
            self._note_time(event, received_at)
        return True

    def retime(self, applied: Iterable[tuple[Event, datetime]]) -> None:
        """Work out the clock afresh, since a maximum cannot be undone."""
        self.state.latest_time, self.state.stopped_at, self.state.readings = 0.0, None, Readings()
        for event, received_at in applied:
            if isinstance(event, Timed) and event.name in self.state.retracted:
                self.state.retracted[event.name] = True
            elif isinstance(event, Timed | LotStarted):
                self._note_time(event, received_at)

    def shows_a_pause(self, event: Event, now: datetime) -> bool:
        """Whether a repeated clock event comes too late to be a retry, with the clock unmoved."""
        points = self.state.readings.points
        return (
            isinstance(event, Clock)
            and (event.id, event.at) == (None, None)
            and event.time == self.state.latest_time
            and bool(points)
            and now.timestamp() - points[-1].wall >= BURST_SECONDS
        )

    @property
    def plan(self) -> Plan:
        assert self.state.plan is not None, "the lot has not started"
        return self.state.plan

    def sample(self) -> Sample:
        clock = self.state.latest_time
        if self.state.stopped_at is not None:  # a rig that ticks on adds no life to a stopped lot
            clock = max([self.state.stopped_at, *(r.time for r in self.observations.values())])
        return sample_of(self.observations.values(), self.plan.units, clock)

    def notes(self) -> list[str]:
        """Signs that the events say something other than their sender meant."""
        notes = []
        for target in sorted(t for t, seen in self.state.retracted.items() if not seen):
            note = f"The retraction of {target!r} matches no event so far."
            if record := self._by_unit.get(target):
                note += f" That unit's event has the id {record.name!r}: retract that."
            notes.append(note)
        stop = self.state.stopped_at
        if stop is not None and self.state.latest_time > stop:
            notes.append(
                f"The lot was stopped at {exact(stop)}, but has events up to "
                f"{exact(self.state.latest_time)}. Later failures and removals count; "
                "later clock readings do not."
            )
        return notes

    def _observe(self, event: Failure | Removal) -> None:
        if event.unit is not None and (earlier := self._by_unit.get(event.unit)):
            raise NotYet(
                f"unit {event.unit!r} already {'failed' if earlier.failed else 'was removed'} at "
                f"{exact(earlier.time)}; this event applies only if {earlier.name!r} is retracted"
            )
        running = self.plan.units - self._accounted
        if event.count > running:
            raise NotYet(
                f"more failures and removals than units: this event adds {event.count}, and the "
                f"lot has {running} of {counted(self.plan.units, 'unit')} left; it applies only "
                "if a retraction or an amendment makes room"
            )
        last_ok = event.last_ok if isinstance(event, Failure) else None
        record = Observation(
            event.name, event.unit, isinstance(event, Failure), event.time, last_ok, event.count
        )
        self.observations[record.name] = record
        if record.unit is not None:
            self._by_unit[record.unit] = record
        self._accounted += record.units

    def _retract(self, target: str) -> None:
        self.state.retracted.setdefault(target, False)
        if record := self.observations.pop(target, None):
            self._accounted -= record.units
            if record.unit is not None:
                del self._by_unit[record.unit]

    def _amend(self, started: Plan, event: LotAmended) -> None:
        amendments = self.state.amendments | {event.revision: event.changes()}
        fields = started.model_dump(mode="json")
        for revision in sorted(amendments):
            fields |= amendments[revision]
        try:
            plan = Plan(**{name: value for name, value in fields.items() if value is not None})
        except ValidationError as error:
            raise NotYet(f"in the amended plan, {explain(error)}") from None
        if plan.units < self._accounted:
            raise NotYet(
                f"units cannot be {plan.units}: {self._accounted} have failed or been removed"
            )
        self.state.amendments, self.state.plan = amendments, plan

    def _note_time(self, event: Timed | LotStarted, received_at: datetime) -> None:
        state, time = self.state, 0.0 if isinstance(event, LotStarted) else event.time
        # An undated report that does not move the clock is late, not a sign of a pause.
        if event.at or time > state.latest_time or isinstance(event, Clock):
            state.readings.add(Reading((event.at or received_at).timestamp(), time, not event.at))
        state.latest_time = max(state.latest_time, time)
        if isinstance(event, LotStopped):
            state.stopped_at = max(state.stopped_at or 0.0, time)


def sample_of(observations: Iterable[Observation], units: int, clock: float) -> Sample:
    failed: list[Observation] = []
    removed: list[Observation] = []
    for record in observations:
        (failed if record.failed else removed).append(record)
    return Sample(
        [record.time for record in failed],
        units,
        clock,
        counts=[record.units for record in failed],
        last_ok=[record.last_ok for record in failed],
        removals=[record.time for record in removed],
        removal_counts=[record.units for record in removed],
    )
