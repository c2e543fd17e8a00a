"""Own clocks: which units and groups have gone on test, and how many of each have left."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy

from pydantic import BaseModel

from service.errors import NotYet
from service.events.models import Clock, Failure, Measurement, Placed, Removal, UnitsStarted
from service.events.plan import Plan
from service.record.clocks.clock_record import ClockRecord
from service.record.clocks.readings import Readings
from service.wording import counted

_OF_NAMES = "groups", "units", "group_of", "grouped", "absorbed", "nameless"
_BUCKETS_OF_A_UNIT = 16  # a lot may have thousands of these, all saved with each event


class UnitClock(ClockRecord):
    """The clock of a group, or of a unit that is in no group."""

    units: int = 1
    left: int = 0
    """The units that have failed or been removed."""
    offset: float | None = None
    """The roster's `elapsed` when this clock was at age 0."""

    @property
    def running(self) -> int:
        return self.units - self.left

    @property
    def was_only_read(self) -> bool:
        return not self.left and all(item.is_clock for item in self.timeline.marks)


class Roster(BaseModel):
    groups: dict[str, UnitClock] = {}
    units: dict[str, UnitClock] = {}
    placed: int = 0
    """All units that have gone on test, with those whose record names no unit or group."""
    group_of: dict[str, str] = {}
    """The group of each failure or removal in a group, by the event's name."""
    grouped: set[str] = set()
    """The units that those failures and removals name."""
    absorbed: set[str] = set()
    """The `grouped` units that have also had events of their own."""
    nameless: dict[str, float] = {}
    """The wall time of each failure or removal that names no unit or group."""
    failed_at: dict[str, float] = {}
    """The wall time of each failure."""
    last_failure: tuple[float, str] | None = None
    """The wall time and name of the latest failure."""
    elapsed: float = 0.0
    """Test time since the first start. It depends on the order of events, so it is for alerts."""

    def clocks(self) -> Iterator[tuple[str, str, UnitClock]]:
        """Each clock with its kind and name, in an order that does not depend on arrival."""
        for kind, clocks in (("group", self.groups), ("unit", self.units)):
            yield from ((kind, name, clocks[name]) for name in sorted(clocks))

    def clock_named(self, kind: str, name: str) -> UnitClock | None:
        return (self.groups if kind == "group" else self.units).get(name)

    def clock_of(self, event: Placed) -> UnitClock | None:
        return self.groups.get(event.group) if event.group else self.units.get(event.unit or "")

    def admit(self, plan: Plan, event: Placed) -> None:
        """Account for the event's units, or raise NotYet and change nothing."""
        if not plan.has_own_clocks:
            _require_the_shared_clock(event)
        elif isinstance(event, UnitsStarted) and event.group:
            if event.group in self.groups:
                raise NotYet(
                    f"group {event.group!r} has already started; units that join later have an "
                    "age of their own, so start them as a new group"
                )
            # Units that are known only by a reading may be among the group's, so they make way.
            self._place(plan, event.count, spare=sum(u.was_only_read for u in self.units.values()))
            self.groups[event.group] = UnitClock(units=event.count)
        elif event.group:
            self._admit_to_group(event.group, event)
        elif event.unit:
            self._admit_unit(plan, event.unit, event)
        elif isinstance(event, Clock | Measurement):
            raise NotYet("this lot's units are on their own clocks; name the `unit` or `group`")
        else:
            self._place(plan, event.count)

    def without(self, events: Sequence[Placed]) -> Roster:
        """A copy with room for what these events took up, to try out their correction on."""
        rest = self.model_copy(update={name: copy(vars(self)[name]) for name in _OF_NAMES})
        for clocks in (rest.groups, rest.units):
            clocks |= {name: copy(clock) for name, clock in clocks.items()}
        for event in events:
            clock = rest.clock_of(event)
            if isinstance(event, Failure | Removal):
                rest._take_back(event, clock)
            if clock is None:
                continue
            if event.group and isinstance(event, UnitsStarted):
                rest.placed -= rest.groups.pop(event.group).units
            elif not (event.group or clock.left) and all(
                item.name == event.name for item in clock.timeline.marks
            ):
                rest.placed -= rest.units.pop(str(event.unit)).units
        return rest

    def with_sizes(self, sizes: dict[str, int]) -> Roster:
        """A copy in which these groups are smaller, and their other units wait."""
        rest = self.without([])
        for name, units in sizes.items():
            group = rest.groups[name]
            rest.placed -= group.units - max(units, group.left)
            group.units = max(units, group.left)
        return rest

    def take_off(self, name: str, unit: str, group: str | None) -> bool:
        """Count a failure that no event reports. False if that clock has no unit left."""
        clock = self.groups.get(group) if group else self.units.get(unit)
        if not (clock and clock.running):
            return False
        clock.left += 1
        self.group_of |= {name: group} if group else {}
        return True

    def _take_back(self, event: Failure | Removal, clock: UnitClock | None) -> None:
        if clock:
            clock.left -= event.count
        elif self.placed:
            self.placed -= event.count
        self.nameless.pop(event.name, None)
        if self.group_of.pop(event.name, None) and event.unit:
            self.grouped.discard(event.unit)

    def note_failure(self, wall: float, name: str) -> None:
        self.last_failure = max(self.last_failure or (wall, name), (wall, name))
        self.failed_at[name] = wall

    def release(self, event: Placed) -> bool:
        """Undo `admit`, once the event is off its clock. False if the log has to be replayed."""
        clock = self.clock_of(event)
        if self.failed_at.pop(event.name, None) is not None:
            self.last_failure = max(
                ((at, name) for name, at in self.failed_at.items()), default=None
            )
        if isinstance(event, Failure | Removal):
            self._take_back(event, clock)
        if clock and not (event.group or clock.left or clock.timeline.marks):
            del self.units[str(event.unit)]
            self.placed -= 1
        return event.unit not in self.absorbed

    def turn_back(self, clock: UnitClock, age: float) -> bool:
        """Set a clock back. False if a later clock's `offset` rests on the age that it loses."""
        start = clock.offset or 0.0
        led, clock.latest_time = start + clock.latest_time >= self.elapsed, age
        others = [other for _, _, other in self.clocks() if other.offset is not None]
        self.elapsed = max([(other.offset or 0.0) + other.latest_time for other in others] or [0.0])
        return not (led and any((other.offset or 0.0) > start + age for other in others))

    def advance(self, clock: UnitClock) -> None:
        if clock.offset is None:
            clock.offset = max(self.elapsed - clock.latest_time, 0.0)
        self.elapsed = max(self.elapsed, clock.offset + clock.latest_time)

    def _admit_unit(self, plan: Plan, unit: str, event: Placed) -> None:
        if unit in self.grouped:  # it has left as one of its group
            self.absorbed.add(unit)
            return
        if unit not in self.units:
            self._place(plan, 1)
            self.units[unit] = UnitClock(readings=Readings(most_buckets=_BUCKETS_OF_A_UNIT))
        if isinstance(event, Failure | Removal):
            self.units[unit].left = 1

    def _admit_to_group(self, name: str, event: Placed) -> None:
        if (group := self.groups.get(name)) is None:
            known = ", ".join(map(repr, sorted(self.groups)[:10])) or "none"
            raise NotYet(
                f"unknown group {name!r} (started so far: {known}); this event applies once "
                "units_started gives that group its `count`"
            )
        if not isinstance(event, Failure | Removal):
            return
        if event.count > group.running:
            raise NotYet(
                f"group {name!r} has {group.running} of its {counted(group.units, 'unit')} left, "
                f"and this event takes {event.count}; it applies only if a retraction makes room"
            )
        group.left += event.count
        self.group_of[event.name] = name
        if event.unit:
            self.grouped.add(event.unit)
            if self.units.pop(event.unit, None):
                self.placed -= 1
                self.absorbed.add(event.unit)

    def _place(self, plan: Plan, count: int, spare: int = 0) -> None:
        if self.placed - spare + count > plan.units:
            advice = "if it ran in a group, name its `group`; else " * bool(self.groups)
            raise NotYet(
                f"{self.placed} of the lot's {counted(plan.units, 'unit')} have gone on test, and "
                f"this event adds {count}; {advice}amend `units` to make room"
            )
        self.placed += count


def admission_order(event: Placed) -> int:
    """The order in which to admit events together: groups before their units, readings last."""
    if isinstance(event, Failure | Removal):
        return 1 if event.group else 2
    return 0 if isinstance(event, UnitsStarted) and event.group else 3


def _require_the_shared_clock(event: Placed) -> None:
    named = event.group or (event.unit if isinstance(event, Clock | UnitsStarted) else None)
    if named:
        raise NotYet(
            f"this lot's units share one clock, so {'group' if event.group else 'unit'} {named!r} "
            'has none of its own; this event applies once the plan is amended to `clocks`: "own"'
        )
