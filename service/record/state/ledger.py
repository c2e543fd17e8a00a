"""One lot's state and records, kept in step with its events by `event_kinds`. No I/O."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from estimators import Sample
from service.errors import NotYet
from service.events.degradation import AT_THE_LIMIT, SUDDEN
from service.events.envelope import Retraction, is_part_of_an_edit
from service.events.models import (
    Clock,
    Event,
    Failure,
    LotAmended,
    LotStarted,
    Measurement,
    Placed,
    Removal,
)
from service.events.origins import FILE_ROW
from service.events.plan import Plan
from service.events.upkeep import Paused, Resumed
from service.record.clocks.clock_record import ClockRecord
from service.record.clocks.idle import IdleTime
from service.record.clocks.on_test import OnTest
from service.record.clocks.retractions import as_range, plain_name
from service.record.clocks.roster import Roster, admission_order
from service.record.doubts.of_clock import ClockChecks, origin_of
from service.record.state.amendments import amended, clash_of
from service.record.state.corrections import (
    FirstLogged,
    first_logged,
    forestalled,
    replaced_by,
    retraction_of,
    with_their_retractions,
)
from service.record.state.event_kinds import kind_of
from service.record.state.from_now_on import (
    additions,
    admit_to_a_group,
    gone_from,
    made_with_failures_in_view,
    of_a_late_change,
)
from service.record.state.late_amendments import LateChange
from service.record.state.lot_paths import CROSSING, LotPaths, PathReader
from service.record.state.lot_state import LAYOUT, LotState
from service.record.state.measurements import Measurements
from service.record.state.records import Logged, Observation, sample_of
from service.record.state.timekeeping import forget_times
from service.record.state.withdrawal import PartOfTheLog
from service.wording import counted


class EarlierEvents(Protocol):
    """What a ledger reads of its lot's log, to take an entry out."""

    def named(self, names: Iterable[str]) -> list[Logged]: ...

    def applied_as(self, target: str) -> list[Logged]: ...

    def applied_between(
        self, first: int, last: float, owner: str | None
    ) -> list[Logged] | None: ...


class Ledger:
    def __init__(
        self,
        state: LotState,
        observations: Iterable[Observation] = (),
        measurements: Measurements | None = None,
    ) -> None:
        self.state, self.measurements = state, measurements or Measurements()
        self._reader = PathReader()
        self._paths: LotPaths | None = None
        self.observations = {record.name: record for record in observations}
        self._by_unit = self._index_by_unit()
        self.accounted = sum(record.units for record in self.observations.values())
        """The units that have failed or been removed."""
        self.is_stale |= state.layout < LAYOUT
        self.moved: set[str] = set()
        """The observations whose ages `retime` has changed."""
        self._checked: dict[tuple[str, str], ClockChecks] = {}
        self._idle: IdleTime | None = None

    @property
    def is_stale(self) -> bool:
        """Whether `retime` has to run before the clock is read, as a maximum cannot be undone."""
        return self.state.is_stale

    @is_stale.setter
    def is_stale(self, value: bool) -> None:
        self.state.is_stale = value and self.state.plan is not None

    def apply(self, entry: Logged, log: EarlierEvents | None = None) -> bool:
        """Change the state, or raise NotYet and leave it. False if the event was retracted.

        Without the `log`, a retraction always leaves the ledger stale.
        """
        event, kind, self._paths = entry.event, kind_of(entry.event), None
        is_withdrawn = self._is_withdrawn(event)
        if is_part_of_an_edit(event):
            return True
        if self.state.started is None and kind.needs_the_start and not is_withdrawn:
            raise NotYet("waiting for lot_started")
        if target := replaced_by(event):
            self._make_way_for(entry, target, log)
        self.is_stale |= self.state.modes.may_belong_to(event)
        self.is_stale |= is_withdrawn and isinstance(event, Failure)
        if is_withdrawn:
            return False
        is_first = isinstance(event, Retraction) and event.target not in self.state.retracted
        was_stale, entry = self.is_stale, self.as_first_received(entry)
        kind.enter(self, entry)
        if not self.is_stale:
            kind.note(self, entry)
        elif isinstance(event, Retraction) and is_first and log and not was_stale:
            self.withdraw(event.target, log.applied_as(event.target), log.applied_between)
        return True

    def _make_way_for(self, correction: Logged, target: str, log: EarlierEvents | None) -> None:
        """Retract what a correction replaces, unless the lot could not then take the correction."""
        event, state, targets = correction.event, self.state, [target]
        while log and (held := next((e for e in log.named(targets[-1:]) if e.refused), None)):
            if (before := replaced_by(held.event)) is None or before in targets:
                break
            targets.append(before)  # which a held correction has left standing
        old = [entry for name in targets for entry in log.applied_as(name)] if log else []
        standing = [entry.event for entry in old if not self.is_retracted(entry)]
        freed = state.roster.without([each for each in standing if isinstance(each, Placed)])
        if not self._is_withdrawn(event):
            rest = (record for name, record in self.observations.items() if name not in targets)
            trial = Ledger(state.model_copy(update={"roster": freed.without([])}), rest)
            kind_of(event).enter(trial, correction)
        elif correction.refused and event.name not in state.replaced:
            raise NotYet(correction.refused)  # it was dismissed, so its entry stays
        for name in targets:
            self.apply(retraction_of(name, correction), log)
        state.replaced.update(targets)
        if self.is_stale:
            state.roster = freed
        if earlier := [entry for entry in old if entry.seq < correction.seq]:
            seq, last, received_at, _ = earlier[-1]
            origin = state.first_logged.get(last.name, FirstLogged(seq, received_at))
            state.first_logged[event.name] = origin

    def as_first_received(self, entry: Logged) -> Logged:
        """A correction counts as received with its entry. But a file's changed row may be news."""
        origin = self.state.first_logged.get(entry.event.id or "")
        is_moved = origin and not FILE_ROW.fullmatch(entry.event.name)
        return entry._replace(received_at=origin.received_at) if origin and is_moved else entry

    def first_place(self, entry: Logged) -> int:
        """The entry's place in the log; for a correction, that of what it corrects."""
        return self.state.first_logged.get(entry.event.id or "", entry).seq

    def retime(self, applied: Sequence[Logged]) -> list[tuple[Logged, NotYet]]:
        """Work out all that follows from times and dates afresh, from the events not held.

        Return the events that no longer fit the lot, as when their group's start was retracted.
        """
        state = self.state
        if not state.timeline.marks:  # an older version stored plans with their defaults filled in
            start = next(e.event for e in applied if isinstance(e.event, LotStarted))
            state.started = start.plan()
            state.plan = amended(state.started, state.amendments)
        forget_times(state)
        self._checked, self._idle, self._paths, replaced = {}, None, None, state.replaced
        state.first_logged, state.forestalled = first_logged(applied), forestalled(applied)
        state.replaced = set(filter(None, (replaced_by(entry.event) for entry in applied)))
        every = list(map(self.as_first_received, with_their_retractions(applied)))
        state.retracted = {e.event.target: False for e in every if isinstance(e.event, Retraction)}
        standing = [entry for entry in every if not self._is_withdrawn(entry.event)]
        state.precedence.note_withdrawn(e.event for e in every if self._is_withdrawn(e.event))
        for entry in standing:
            kind_of(entry.event).recall(self, entry)
        for or_first in (False, True):
            standing = [e for e in standing if not self.is_covered(e, or_first=or_first)]
        evicted = self._admit_anew(standing, replaced)
        refusals = [(entry, evicted[entry.seq]) for entry in applied if entry.seq in evicted]
        if any(replaced_by(entry.event) for entry, _ in refusals):  # so its entry stands again
            return refusals + self.retime([e for e in applied if e.seq not in evicted])
        for entry in standing:
            if entry.seq not in evicted or isinstance(entry.event, Retraction):
                kind_of(entry.event).note(self, entry)
        state.modes.settle(every, self._is_withdrawn)
        self.is_stale = False
        return refusals

    def withdraw(self, target: str, named: Sequence[Logged], log: PartOfTheLog) -> bool:
        """Finish the first retraction of `target` in place, given the events of that name.

        After False the ledger is still stale, and `retime` mends whatever was left half done.
        """
        state, span = self.state, as_range(target)
        is_confirmed = plain_name(target) in state.confirmed
        if is_confirmed or state.below_the_offset:
            return False
        if span:
            *earlier, clocks = state.retracted_clocks
            if span[0] < span[1] or any(c.span[0] <= span[0] <= c.span[1] for c in earlier):
                return False
            if not all(clocks.take(*entry[:3], or_first=False) for entry in named):
                return False

        def part(first: int, last: float, owner: str | None) -> list[Logged] | None:
            found = log(first, last, owner)
            return None if found is None else list(map(self.as_first_received, found))

        if not all(kind_of(e.event).undo(self, self.as_first_received(e), part) for e in named):
            return False
        state.retracted[target] = bool(named)
        state.retracted_at_age = min(
            state.latest_time, float("inf") if span else state.retracted_at_age
        )
        self.is_stale = False
        return True

    def _admit_anew(self, standing: list[Logged], replaced: set[str]) -> dict[int, NotYet]:
        """Fill the roster afresh. Return why each event that does not fit is held, by its place."""
        state = self.state
        state.roster, state.group_of, evicted = Roster(), {}, {}
        placed = [(entry.event, entry) for entry in standing if isinstance(entry.event, Placed)]
        for event, entry in sorted(placed, key=lambda pair: admission_order(pair[0])):
            is_leaving = isinstance(event, Failure | Removal)
            is_gone = is_leaving and event.name not in self.observations
            if isinstance(event, Measurement) and event.name in replaced:
                is_gone = not self.measurements.has(event.unit, event.name)
            try:
                if is_gone:  # its correction is held
                    kind_of(event).enter(self, entry)
                else:
                    self.admit(entry)
            except NotYet as reason:
                evicted[entry.seq] = reason
                if is_leaving or isinstance(event, Measurement):
                    self.drop(event.name)
        for seq, other, _, _ in standing:
            if isinstance(other, LotAmended) and other.revision not in state.amendments:
                evicted[seq] = clash_of(state.started or self.plan, state.amendments, other)
        return evicted

    def admit(self, entry: Logged[Any]) -> None:
        """Account for the units that an event names, or raise NotYet and change nothing."""
        if not (isinstance(entry.event, Failure | Removal) and admit_to_a_group(self, entry)):
            self.state.roster.admit(self.plan, entry.event)

    def clear_cache_for(self, event: Placed | Paused | Resumed) -> None:
        """Drop what was worked out from the clock, or the pauses, that this event is part of."""
        key = ("group", event.group) if event.group else ("unit", str(event.unit))
        self._checked.pop(key, None)
        if isinstance(event, Paused | Resumed):
            self._idle = None

    def clock_of(self, event: Placed) -> ClockRecord | None:
        """The event's clock; None on own clocks, for units that have no clock of their own."""
        return self.state.roster.clock_of(event) if self.plan.has_own_clocks else self.state

    def checked_clocks(self) -> dict[tuple[str, str], ClockChecks]:
        """The checks of each own clock, by kind and name. They are redone only after an event."""
        state, known = self.state, self._checked
        origin = origin_of(state, state.roster, self.plan)
        self._checked = {
            (kind, name): known.get((kind, name))
            or ClockChecks(clock, self.plan, state.confirmed, origin)
            for kind, name, clock in state.roster.clocks()
        }
        return self._checked

    def mode_of(self, record: Observation) -> str | None:
        """A reported failure is `SUDDEN` unless it has a mode, if the lot has a limit as well."""
        mode = self.state.modes.of(record.name) if record.failed else None
        if not (record.failed and self.plan.degradation):
            return mode
        if record.name.startswith(CROSSING) and record.name not in self.observations:
            return AT_THE_LIMIT
        return f"{mode}, as reported" if mode == AT_THE_LIMIT else mode or SUDDEN

    @property
    def paths(self) -> LotPaths:
        state = self.state
        stop = None if self.plan.has_own_clocks else state.stopped_at
        self._paths = self._paths or self._reader.paths(
            self.measurements, self.plan, self._by_unit, stop, state.confirmed
        )
        return self._paths

    def with_crossings(self) -> tuple[dict[str, Observation], Roster]:
        """The failures and removals, and the roster, once each crossing counts as a failure.

        A unit that crossed and then failed or was removed counts once, at its crossing.
        """
        records, roster = self.observations, self.state.roster
        if not (crossings := list(self.paths.crossings())):
            return records, roster
        records, roster, room = dict(records), roster.without([]), self.plan.units - self.accounted
        for crossing, group in crossings:
            if later := self.record_of(crossing.unit):
                del records[later.name]
                roster.group_of |= {crossing.name: group} if group else {}
            elif (room := room - 1) < 0 or (
                self.plan.has_own_clocks
                and not roster.take_off(crossing.name, str(crossing.unit), group)
            ):
                continue
            records[crossing.name] = crossing
        return records, roster

    def is_retracted(self, entry: Logged) -> bool:
        event = entry.event
        if isinstance(event, Clock) and any(
            clocks.span[0] <= event.time <= clocks.span[1] and clocks.covers(*entry[:3])
            for clocks in self.state.retracted_clocks
        ):
            return True
        return kind_of(event).goes_by_name(event) and event.name in self.state.retracted

    def record_of(self, unit: str | None) -> Observation | None:
        """The entry by which a unit left. A station whose failed unit is replaced stays on test."""
        if unit is not None and self.state.plan and self.state.plan.replacement:
            return next((r for r in self._gone(self.plan) if r.unit == unit), None)
        return None if unit is None else self._by_unit.get(unit)

    def _gone(self, plan: Plan) -> Iterable[Observation]:
        return (r for r in self.observations.values() if not (r.failed and plan.replacement))

    def gone_under(self, plan: Plan) -> int:
        """Of this plan's units, or with replacement its stations, those that are off the test."""
        if plan.replacement:
            return sum(record.units for record in self._gone(plan))
        return self.accounted - gone_from(self, *additions(self))

    def repeated_unit(self) -> str | None:
        """A name with several failures or removals, which only replacement allows."""
        named = Counter(record.unit for record in self.observations.values())
        return next((unit for unit, records in named.items() if unit and records > 1), None)

    def late_changes(self) -> list[LateChange]:
        state = self.state
        return state.precedence.of_the_record(
            state.started or self.plan, state.amendments, self.plan
        )

    def moved_end(self) -> str | None:
        state = self.state
        return state.precedence.moved_end(state.started or self.plan, state.amendments, self.plan)

    def caveats(self) -> list[str]:
        state, (age, unlisted) = self.state, self.state.unlisted
        found = state.precedence.caveats(state.started or self.plan, state.amendments, self.plan)
        if self.plan.requirement and (changes := made_with_failures_in_view(self)):
            found.append(of_a_late_change("the lot", changes))
        if unlisted and age == state.latest_time:
            found.append(
                f"Caveat: the file has no row for {counted(unlisted, 'unit')}, taken to have run "
                "as long as those that it lists."
            )
        return found

    @property
    def plan(self) -> Plan:
        assert self.state.plan is not None, "the lot has not started"
        return self.state.plan

    @property
    def elapsed(self) -> float:
        """The test time since the first start, where units differ in age."""
        return self.state.latest_time if additions(self) else self.state.roster.elapsed

    @property
    def idle(self) -> IdleTime:
        self._idle = self._idle or IdleTime(self.plan, self.state.switches.values())
        return self._idle

    def on_test(self) -> OnTest | None:
        """The units that are still to fail on own clocks; None on a shared clock."""
        return OnTest.of(self.with_crossings()[1], self.plan) if self.plan.has_own_clocks else None

    def past_the_stop(self) -> list[Observation]:
        """On a shared clock, the failures and removals at an age beyond the stop."""
        stop = None if self.plan.has_own_clocks else self.state.stopped_at
        records = () if stop is None else self.with_crossings()[0].values()
        return [record for record in records if record.time > (stop or 0.0)]

    def counted(self) -> list[Observation]:
        """The failures and removals that count. A unit that outlived the stop is a survivor."""
        records, stop = dict(self.with_crossings()[0]), self.state.stopped_at or 0.0
        for late in self.past_the_stop():
            del records[late.name]
            if late.last_ok is not None and late.last_ok < stop:  # found failed afterwards
                records[late.name] = late._replace(time=stop)
        return list(records.values())

    def sample(self, units: int | None = None, *, at: float | None = None) -> Sample:
        """The sample. On own clocks it has the units started so far, running ones as removals.

        With `at`, a shared clock is taken to have run on to that age. Added units are on that
        clock too, and get their own ages in the lot's facts.
        """
        state, records, units = self.state, self.counted(), units or self.plan.units
        units += sum(change.units for change in state.changes.values())
        clock = at or (state.latest_time if state.stopped_at is None else state.stopped_at)
        if self.plan.has_own_clocks:
            records += [
                Observation(name, None, False, clock.latest_time, None, clock.running)
                for _, name, clock in self.with_crossings()[1].clocks()
                if clock.running
            ]
            units, clock = state.roster.placed or units, max((r.time for r in records), default=0.0)
        if self.plan.replacement:
            units += sum(record.units for record in records if record.failed)
        has_modes = bool(state.modes.reported or state.modes.assigned)
        if self.plan.degradation:
            has_modes = any(r.failed and r.name in self.observations for r in records)
        return sample_of(records, units, clock, self.mode_of if has_modes else None)

    def keep(self, record: Observation) -> None:
        """Add a failure or removal, or put it in the place of the one of its name."""
        self.accounted += record.units * (record.name not in self.observations)
        self.observations[record.name] = record
        if record.unit is not None:
            self._by_unit[record.unit] = record

    def drop(self, name: str) -> None:
        if self.measurements.count and name not in self.observations:
            self.measurements.drop(name)
        self.state.changes.pop(name, None)
        self.state.group_of.pop(name, None)
        if record := self.observations.pop(name, None):
            self.accounted -= record.units
            if record.unit is not None and self._by_unit.get(record.unit) is record:
                del self._by_unit[record.unit]

    def _is_withdrawn(self, event: Event) -> bool:
        """Whether a retraction names the event. If so, that retraction is noted as matched."""
        is_withdrawn = kind_of(event).goes_by_name(event) and event.name in self.state.retracted
        if is_withdrawn:
            self.state.retracted[event.name] = True
        return is_withdrawn

    def is_covered(self, entry: Logged, *, or_first: bool) -> bool:
        """Whether this is a clock reading that a retraction has taken back by its value."""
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

    def replan(self, amendments: dict[int, dict[str, Any]], plan: Plan) -> None:
        self.state.amendments, self.state.plan = amendments, plan
        self.state.echo = self._idle = None
        self._by_unit = self._index_by_unit()

    def _index_by_unit(self) -> dict[str, Observation]:
        return {r.unit: r for r in self.observations.values() if r.unit is not None}
