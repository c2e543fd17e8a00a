"""One lot's state, and the rules for what each event does to it. No I/O."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import datetime

from estimators import Sample
from service.errors import NotYet
from service.events.models import (
    Clock,
    Confirmation,
    DoubtRaised,
    Event,
    Failure,
    LotAmended,
    LotStarted,
    LotStopped,
    ModeAssigned,
    Placed,
    Removal,
    Retraction,
    UnitsStarted,
)
from service.events.plan import Plan
from service.events.upkeep import LotArchived, LotRestored, Paused, Resumed
from service.record.clocks.clock_record import ClockRecord
from service.record.clocks.idle import Idle, Switch
from service.record.clocks.on_test import OnTest
from service.record.clocks.retractions import RetractedClocks, as_range, goes_by_name, plain_name
from service.record.clocks.roster import Roster, UnitClock, admission_order
from service.record.doubts.of_clock import ClockChecks
from service.record.state.amendments import amended
from service.record.state.lot_state import LotState
from service.record.state.records import Logged as Logged
from service.record.state.records import Observation as Observation
from service.record.state.records import sample_of as sample_of
from service.record.state.timekeeping import forget_times, note_joining, note_start, note_time
from service.wording import counted, exact

_TIMING = {"time_unit", "started_at", "clock_speed", "counter_offset", "counter_resets", "clocks"}
_OF_REFUSALS = "refused:", "dismissed:"
"""Confirming these says nothing of any clock."""


class Ledger:
    def __init__(self, state: LotState, observations: Iterable[Observation] = ()) -> None:
        self.state = state
        self.observations = {record.name: record for record in observations}
        self._by_unit = {r.unit: r for r in self.observations.values() if r.unit is not None}
        self._accounted = sum(record.units for record in self.observations.values())
        self.is_stale |= state.plan is not None and not state.timeline.marks
        self.moved: set[str] = set()
        """The observations whose ages `retime` has changed."""
        self._scrutinised: dict[tuple[str, str], ClockChecks] = {}
        self._idle: Idle | None = None

    @property
    def is_stale(self) -> bool:
        """A maximum cannot be undone: `retime` has to be called before the clock is read."""
        return self.state.is_stale

    @is_stale.setter
    def is_stale(self, value: bool) -> None:
        self.state.is_stale = value and self.state.plan is not None

    def apply(self, entry: Logged) -> bool:
        """Change the state, or raise NotYet and leave it. False if the event was retracted."""
        event, state = entry.event, self.state
        if isinstance(event, Retraction):
            self._retract(event, entry.seq)
        elif self._is_withdrawn(event):
            return False
        elif isinstance(event, LotStarted) and state.started is None:
            state.started = state.plan = event.plan()
            self.is_stale, state.knows_places = bool(state.retracted), True
        elif state.started is None:
            raise NotYet("waiting for lot_started")
        elif isinstance(event, LotStarted) and vars(event.plan()) != vars(state.started):
            raise NotYet("the lot has already started; send lot_amended to change its plan")
        elif isinstance(event, LotAmended):
            self._amend(state.started, event)
        elif isinstance(event, LotArchived):
            state.archivings = max(state.archivings, event.revision)
        elif isinstance(event, LotRestored):
            state.restorings = max(state.restorings, event.revision)
        elif isinstance(event, Failure | Removal):
            self._observe(event, entry.received_at)
        elif isinstance(event, Confirmation) and event.target.startswith(_OF_REFUSALS):
            state.confirmed.append(event.target)
        elif isinstance(event, Confirmation) or self._is_covered(entry, or_first=True):
            self.is_stale = True
        elif isinstance(event, Placed):
            state.roster.admit(self.plan, event)
        if not self.is_stale:
            self._note(entry)
        return True

    def retime(self, applied: Sequence[Logged]) -> list[tuple[Logged, NotYet]]:
        """Work out all that follows from times and dates afresh, from the events not held.

        Gives those that the lot can no longer take, as when their group's start was retracted.
        """
        state = self.state
        if not state.timeline.marks:  # an older version stored plans with their defaults filled in
            start = next(e.event for e in applied if isinstance(e.event, LotStarted))
            state.started = start.plan()
            state.plan = amended(state.started, state.amendments)
        forget_times(state)
        self._scrutinised, self._idle = {}, None
        standing = [entry for entry in applied if not self._is_withdrawn(entry.event)]
        for seq, event, *_ in standing:
            if isinstance(event, Confirmation):
                state.confirmed.append(plain_name(event.target))
            elif isinstance(event, Retraction):
                self._retract_clocks(event, seq)
        for or_first in (False, True):
            standing = [e for e in standing if not self._is_covered(e, or_first=or_first)]
        evicted = self._admit_anew(standing)
        for entry in standing:
            if entry.seq in evicted:
                continue
            self._note(entry)
            event = entry.event
            if isinstance(event, Retraction) and as_range(event.target):
                state.retracted_at_age = state.latest_time
            elif isinstance(event, Failure | Removal) and event.name in self.observations:
                record = self._record(event, entry.received_at)
                if record != self.observations[record.name]:
                    self._keep(record)
                    self.moved.add(record.name)
        self.is_stale = False
        return list(evicted.values())

    def _admit_anew(self, standing: list[Logged]) -> dict[int, tuple[Logged, NotYet]]:
        self.state.roster, evicted = Roster(), {}
        placed = [(entry.event, entry) for entry in standing if isinstance(entry.event, Placed)]
        for event, entry in sorted(placed, key=lambda pair: admission_order(pair[0])):
            try:
                self.state.roster.admit(self.plan, event)
            except NotYet as reason:
                evicted[entry.seq] = entry, reason
                if isinstance(event, Failure | Removal):
                    self._drop(event.name)
        return evicted

    def look_again(self, event: Placed | Paused | Resumed) -> None:
        """Drop what was worked out from the clock, or the pauses, that this event is part of."""
        self._scrutinised.pop(
            ("group", event.group) if event.group else ("unit", str(event.unit)), None
        )
        if isinstance(event, Paused | Resumed):
            self._idle = None

    def track_of(self, event: Placed) -> ClockRecord | None:
        """None for units that have no clock of their own, on a lot that shares none."""
        return self.state.roster.line_of(event) if self.plan.has_own_clocks else self.state

    def scrutinised_lines(self) -> dict[tuple[str, str], ClockChecks]:
        """By kind and name. Each is looked at again only when it has had an event."""
        state, known = self.state, self._scrutinised
        # No unit is older than its lot. In cycles, its wait in a queue would read as a slow pace.
        origin = [m for m in state.timeline.marks if m.is_start][: bool(self.plan.unit_seconds)]
        self._scrutinised = {
            (kind, name): known.get((kind, name))
            or ClockChecks(line, self.plan, state.confirmed, origin)
            for kind, name, line in state.roster.lines()
        }
        return self._scrutinised

    def mode_of(self, record: Observation) -> str | None:
        return self.state.modes.of(record.name, record.unit) if record.failed else None

    def is_retracted(self, entry: Logged) -> bool:
        event = entry.event
        if isinstance(event, Clock) and any(
            clocks.span[0] <= event.time <= clocks.span[1] and clocks.covers(*entry[:3])
            for clocks in self.state.retracted_clocks
        ):
            return True
        return goes_by_name(event) and event.name in self.state.retracted

    def record_of(self, unit: str | None) -> Observation | None:
        return None if unit is None else self._by_unit.get(unit)

    def caveat(self) -> str | None:
        state = self.state
        return state.precedence.caveat(state.started or self.plan, state.amendments)

    @property
    def plan(self) -> Plan:
        assert self.state.plan is not None, "the lot has not started"
        return self.state.plan

    @property
    def idle(self) -> Idle:
        self._idle = self._idle or Idle(self.plan, self.state.switches.values())
        return self._idle

    def on_test(self) -> OnTest | None:
        """None on a shared clock."""
        return OnTest.of(self.state.roster, self.plan) if self.plan.has_own_clocks else None

    def sample(self) -> Sample:
        """On own clocks it has the units that have gone on test, the running ones as removals."""
        state, records, units = self.state, list(self.observations.values()), self.plan.units
        clock = state.latest_time
        if self.plan.has_own_clocks:
            records += [
                Observation(name, None, False, line.latest_time, None, line.running)
                for _, name, line in state.roster.lines()
                if line.running
            ]
            units, clock = state.roster.placed or units, max((r.time for r in records), default=0.0)
        elif state.stopped_at is not None:  # a rig that ticks on adds no life to a stopped lot
            clock = max([state.stopped_at, *(r.time for r in records)])
        has_modes = state.modes.reported or state.modes.assigned
        return sample_of(records, units, clock, self.mode_of if has_modes else None)

    def _observe(self, event: Failure | Removal, received_at: datetime) -> None:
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
        self.state.roster.admit(self.plan, event)
        self._keep(self._record(event, received_at))
        self._accounted += event.count

    def _record(self, event: Failure | Removal, received_at: datetime) -> Observation:
        def age(time: float) -> float:
            return max(self.plan.age_of(time, event.at or received_at, event.rig), 0.0)

        last_ok = event.last_ok if isinstance(event, Failure) else None
        failed, last_ok = isinstance(event, Failure), last_ok and age(last_ok)
        return Observation(event.name, event.unit, failed, age(event.time), last_ok, event.count)

    def _keep(self, record: Observation) -> None:
        self.observations[record.name] = record
        if record.unit is not None:
            self._by_unit[record.unit] = record

    def _drop(self, name: str) -> None:
        if record := self.observations.pop(name, None):
            self._accounted -= record.units
            if record.unit is not None:
                del self._by_unit[record.unit]

    def _is_withdrawn(self, event: Event) -> bool:
        """By name. It notes that the retraction has found its event."""
        if is_withdrawn := goes_by_name(event) and event.name in self.state.retracted:
            self.state.retracted[event.name] = True
        return is_withdrawn

    def _is_covered(self, entry: Logged, *, or_first: bool) -> bool:
        if not isinstance(entry.event, Clock):
            return False
        time = entry.event.time
        covering = [
            clocks.target
            for clocks in self.state.retracted_clocks
            if clocks.span[0] <= time <= clocks.span[1]
            and clocks.take(*entry[:3], or_first=or_first)
        ]
        self.state.retracted.update(dict.fromkeys(covering, True))
        return bool(covering)

    def _retract_clocks(self, event: Retraction, seq: int) -> None:
        if span := as_range(event.target):
            at = event.at.timestamp() if event.at else None
            clocks = RetractedClocks(target=event.target, span=span, seq=seq, at=at)
            self.state.retracted_clocks.append(clocks)

    def _retract(self, event: Retraction, seq: int) -> None:
        target, self.is_stale = event.target, True
        self.state.retracted.setdefault(target, False)
        self._retract_clocks(event, seq)
        self._drop(target)

    def _amend(self, started: Plan, event: LotAmended) -> None:
        amendments = self.state.amendments | {event.revision: event.changes()}
        plan = amended(started, amendments)
        if plan.units < self._accounted:
            raise NotYet(
                f"units cannot be {plan.units}: {self._accounted} have failed or been removed"
            )
        if plan.has_own_clocks and plan.units < (placed := self.state.roster.placed):
            raise NotYet(f"units cannot be {plan.units}: {placed} have gone on test")
        self.state.amendments, self.state.plan = amendments, plan
        self.state.echo = self._idle = None
        self.is_stale |= not _TIMING.isdisjoint(event.model_fields_set)
        self.is_stale |= (
            "requirement" in event.model_fields_set and self.state.precedence.is_outdated
        )

    def _note(self, entry: Logged) -> None:
        event, state = entry.event, self.state
        if isinstance(event, Failure | LotAmended):
            state.precedence.note(event, entry.seq)
        if isinstance(event, Failure | ModeAssigned):
            state.modes.note(event)
        if isinstance(event, Failure) and self.plan.has_own_clocks:
            state.roster.note_failure((event.at or entry.received_at).timestamp(), event.name)
        if isinstance(event, DoubtRaised):
            state.raised[event.id] = event.message
        elif isinstance(event, Paused | Resumed):
            state.switches[event.name] = Switch.of(event, entry.received_at)
            self.look_again(event)
        elif isinstance(event, LotStarted):
            note_start(state, self.plan, event, entry.received_at, entry.seq)
        elif isinstance(event, LotStopped):
            note_time(state, state, self.plan, event, entry.received_at, entry.seq)
        elif isinstance(event, Placed) and (track := self.track_of(event)):
            if isinstance(event, UnitsStarted):
                note_joining(state, track, self.plan, event, entry.received_at, entry.seq)
            else:
                note_time(state, track, self.plan, event, entry.received_at, entry.seq)
            if isinstance(track, UnitClock):
                state.roster.advance(track)
                self.look_again(event)
