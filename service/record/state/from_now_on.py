"""Changes along the way, which no amendment can express: added units, and steps of stress."""

from __future__ import annotations

from collections.abc import Collection
from datetime import datetime
from typing import TYPE_CHECKING

from pydantic import BaseModel

from service.errors import NotYet
from service.events import limits
from service.events.fields import MOST_UNITS
from service.events.models import FIRST_UNITS, Failure, FromNowOn, Removal, StressChanged
from service.events.plan import Plan
from service.record.state.records import Logged
from service.wording import counted, exact

if TYPE_CHECKING:
    from service.record.state.ledger import Ledger


class Change(BaseModel):
    """What is kept of a step, which has a `stress`, or of an addition, which has a `group`."""

    time: float
    wall: datetime
    rig: str | None
    seq: int
    date: float | None
    stress: dict[str, float] = {}
    group: str = ""
    units: int = 0
    age_when_logged: float = 0.0

    def age(self, plan: Plan) -> float:
        """The lot's age at the change."""
        return plan.age_of(self.time, self.wall, self.rig)


def enter_change(ledger: Ledger, entry: Logged[FromNowOn]) -> None:
    event, state, plan = entry.event, ledger.state, ledger.plan
    new = Change(
        **event.model_dump(include={"time", "rig", "stress", "group"}),
        units=0 if isinstance(event, StressChanged) else event.count,
        wall=event.at or entry.received_at,
        seq=entry.seq,
        date=entry.date,
    )
    others = {name: old for name, old in state.changes.items() if name != event.replaces}
    require_a_plan_for([*others.values(), new], plan)
    if len(others) >= limits.MOST_CHANGES_A_LOT:
        raise NotYet(f"the lot has its limit of {limits.MOST_CHANGES_A_LOT} such changes")
    for name, old in others.items():
        if new.stress and old.age(plan) == new.age(plan):
            raise NotYet(f"{step_taken(new.time)}; to correct it, name {name!r} in `replaces`")
        if new.group and old.group == new.group:
            raise NotYet(f"{group_taken(new.group)}; give these units another `group`")
    state.changes = others | {event.name: new}
    ledger.is_stale |= state.precedence.is_outdated or bool(new.group and event.replaces)


def note_change(ledger: Ledger, entry: Logged[FromNowOn]) -> None:
    if change := ledger.state.changes.get(entry.event.name):
        change.age_when_logged = ledger.state.latest_time


def step_taken(time: float) -> str:
    return f"the lot already has a step at {exact(time)}, and one age takes one step"


def group_taken(group: str) -> str:
    return f"units have already been added as the group {group!r}"


def require_a_plan_for(changes: Collection[Change], plan: Plan) -> None:
    """Raise NotYet unless a lot with this plan can have all these changes."""
    stresses = {name for change in changes for name in change.stress}
    has_additions = any(change.group for change in changes)
    if stresses and not plan.study:
        raise NotYet(
            "a change of stress needs a study, whose relation says what an hour at each stress "
            "is worth; the plan has to have `study` and `stress`"
        )
    if unknown := sorted(stresses - (plan.stress or {}).keys()):
        raise NotYet(
            f"a step changes {unknown[0]!r}, but the plan's `stress` gives a first level only for "
            f"{', '.join(map(repr, plan.stress or ())) or 'nothing'}"
        )
    if stresses and (plan.has_own_clocks or has_additions):
        raise NotYet(
            "a change of stress needs units of one age, so it goes neither with own clocks nor "
            "with added units; make each group a cell of its own"
        )
    if has_additions and plan.has_own_clocks:
        raise NotYet(
            "units are added to a shared clock; on own clocks amend `units`, and start them"
        )
    for change in changes:
        age = change.age(plan)
        if age < 0 or (change.stress and not age):
            raise NotYet(
                f"a change at {exact(change.time)} is not past the counter's offset of "
                f"{exact(plan.counter_offset or 0)}; its `time` is what the counter reads"
            )
    if plan.units + sum(change.units for change in changes) > MOST_UNITS:
        raise NotYet(f"a lot has {MOST_UNITS:,} units at most")
    if changes and (plan.degradation or plan.replacement):
        raise NotYet(
            "neither added units nor a change of stress goes with `degradation` or `replacement`; "
            "start a new lot for what is new"
        )


def additions(ledger: Ledger) -> dict[str, Change]:
    """By group, in order of name."""
    found = {change.group: change for change in ledger.state.changes.values() if change.group}
    return dict(sorted(found.items()))


def unused_group(ledger: Ledger) -> str:
    retracted = (name.partition(":")[2] for name in ledger.state.retracted)
    taken = {*additions(ledger), *ledger.state.roster.groups, *retracted}
    names = ("added", *(f"added {n}" for n in range(2, len(taken) + 2)))
    return next(name for name in names if name not in taken)


def admit_to_a_group(ledger: Ledger, entry: Logged[Failure | Removal]) -> bool:
    """Note which units of a lot with additions have left. False if the event names none."""
    event, state, added = entry.event, ledger.state, additions(ledger)
    if not (added and event.group):
        return False
    if event.group not in (FIRST_UNITS, *added):
        known = ", ".join(map(repr, (FIRST_UNITS, *added)))
        raise NotYet(f"unknown group {event.group!r}; this lot has {known}")
    if joined := added.get(event.group):
        age = ledger.plan.age_of(event.time, event.at or entry.received_at, event.rig)
        if age < joined.age(ledger.plan):
            raise NotYet(
                f"`time` is {exact(event.time)}, but the group {event.group!r} joined only at "
                f"{exact(joined.time)}; give the lot's clock, and not the unit's own age"
            )
        if event.count > (left := joined.units - gone_from(ledger, event.group)):
            raise NotYet(
                f"group {event.group!r} has {left} of its {counted(joined.units, 'unit')} left, "
                f"and this event takes {event.count}; it applies only if a retraction makes room"
            )
    state.group_of = state.group_of | {event.name: event.group}
    return True


def gone_from(ledger: Ledger, *groups: str) -> int:
    records, group_of = ledger.observations, ledger.state.group_of
    return sum(records[n].units for n in group_of if group_of[n] in groups and n in records)


def steps_of(ledger: Ledger) -> list[tuple[float, dict[str, float]]]:
    """In order, the age of each step and the levels that it changes."""
    by_age = {c.age(ledger.plan): c.stress for c in ledger.state.changes.values() if c.stress}
    return sorted(by_age.items())


def made_with_failures_in_view(ledger: Ledger) -> str | None:
    """In words, the changes that were entered after a failure, and took effect after one."""
    plan, order = ledger.plan, ledger.state.precedence
    late = [c for c in ledger.state.changes.values() if order.failure.precedes(c.seq, c.date)]
    failures = (record.time for record in ledger.observations.values() if record.failed)
    first = min(failures, default=float("inf")) if late else 0.0
    late = sorted((c for c in late if c.age(plan) >= first), key=lambda c: (c.time, c.group))
    if not late:
        return None
    what = "the stress was changed" if late[0].stress else "units were added"
    return f"{what} at {' and '.join(exact(c.age(plan)) for c in late)} {plan.time_unit}"


def of_a_late_change(test: str, changes: str) -> str:
    return (
        f"Caveat: with failures of {test} in view, {changes}. If they prompted that, the stated "
        "confidence does not allow for it."
    )
