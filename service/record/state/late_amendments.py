"""Amendments that came with data in view. Each says that the plan was wrong from the start."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from service.events.degradation import Degradation
from service.events.models import Event, LotAmended, UnitsStarted
from service.events.origins import was_read_from_a_file
from service.events.plan import Plan
from service.events.requirements import RateRequirement, Requirement, of_its_kind
from service.record.clocks.readings import SITTING_SECONDS
from service.record.clocks.timeline import ClockEvidence
from service.record.state.amendments import Amendments
from service.record.state.records import Logged
from service.wording import exact, percent

_OF_THE_RECORD = {
    "units": "number of units",
    "stress": "stress",
    "run_out": "run-out age",
    "stop_at_time": "age to stop at",
    "time_unit": "time unit",
    "counter_offset": "counter's offset",
    "counter_resets": "counter's resets",
    "clock_speed": "clock's speed",
    "clocks": "kind of clocks",
    "replacement": "replacement of failed units",
    "degradation": "limit",
}
"""The fields that say what the ages so far mean, each with its name in a sentence."""
_OF_THE_END = "stop_at_time", "run_out", "stop_at_failures"
_OF_THE_MODEL = {"distribution": "distribution", "shape": "shape", "sigma": "σ"}
_NAMES = _OF_THE_RECORD | _OF_THE_MODEL | {"stop_at_failures": "failure to stop at"}


class LateChange(NamedTuple):
    """A field that is no longer what it was when the data began to come."""

    field: str
    was: Any
    now: Any
    revision: int
    group: str | None = None
    """The group whose start was corrected, if this is no change of the plan."""

    def __str__(self) -> str:
        what = _NAMES[self.field] + f" in {self.group!r}" * bool(self.group)
        return f"the {what} from {_value(self.was)} to {_value(self.now)}"


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict) and value.keys() & {"fails_below", "fails_above"}:
        return f"{(limit := Degradation(**value)).in_words} (reach {exact(limit.reach)})"
    if isinstance(value, dict):
        return " and ".join(f"{name} {exact(level)}" for name, level in sorted(value.items()))
    if isinstance(value, list) and value and not isinstance(value[0], dict):
        return " to ".join(map(exact, value))
    if isinstance(value, list):
        return " and ".join(f"one at age {exact(reset['age'])}" for reset in value) or "none"
    return "none" if value is None else value if isinstance(value, str) else exact(value)


class _Earliest(BaseModel):
    """The first of some entries: by the log, of the undated ones by the log, and by date."""

    seq: int | None = None
    undated_seq: int | None = None
    at: float | None = None

    def note(self, seq: int, at: float | None) -> None:
        if self.seq is None or seq < self.seq:
            self.seq = seq
        if at is None:
            if self.undated_seq is None or seq < self.undated_seq:
                self.undated_seq = seq
        elif self.at is None or at < self.at:
            self.at = at

    def is_one_of_them(self, seq: int, at: float | None) -> bool:
        return seq in (self.seq, self.undated_seq) or (at is not None and at == self.at)

    def precedes(self, seq: int, at: float | None) -> bool:
        if at is not None and self.at is not None and self.at < at:
            return True
        first = self.seq if at is None else self.undated_seq
        return first is not None and first < seq


class AmendmentOrder(BaseModel):
    """Whether amendments came before the data: by date if both are dated, else by the log."""

    age: _Earliest = Field(default_factory=_Earliest)
    failure: _Earliest = Field(default_factory=_Earliest)
    revisions: dict[int, tuple[int, float | None]] = {}
    """The revisions for which that matters, with their place in the log and their date."""
    after_the_start: set[int] = set()
    """Those that came over an hour into the test, when its units had an age, read or not."""
    first_sizes: dict[str, int] = {}
    """The count in each group's first start, where that has been corrected or retracted."""
    grown: dict[str, tuple[int, int]] = {}
    """The count and the place in the log of the start that has since made such a group larger."""
    is_outdated: bool = False
    """One of those first entries has been retracted since they were noted."""

    @staticmethod
    def matters_to(event: LotAmended) -> bool:
        return not event.model_fields_set.isdisjoint([*_NAMES, "requirement"])

    def note_amendment(self, entry: Logged[LotAmended], start: ClockEvidence | None) -> None:
        """A date before the lot's start is a slip, and counts as none."""
        revision, date = entry.event.revision, entry.date
        if start and date is not None and date < start.wall:
            date = None
        self.revisions[revision] = entry.seq, date
        if start:
            waited = entry.received_at.timestamp() - max(start.wall, start.received or 0)
            if (waited if date is None else date - start.wall) > SITTING_SECONDS:
                self.after_the_start.add(revision)

    def note_withdrawn(self, starts: Iterable[Event]) -> None:
        for event in starts:
            if isinstance(event, UnitsStarted) and event.group:
                self.first_sizes.setdefault(event.group, event.count)

    def note_start(self, event: UnitsStarted, seq: int) -> None:
        """A file counts its groups itself, each time."""
        group = "" if was_read_from_a_file(event.name) else event.group or ""
        if event.count > self.first_sizes.get(group, event.count):
            self.grown[group] = event.count, seq

    def forget(self, seq: int, at: float | None) -> None:
        self.is_outdated |= any(first.is_one_of_them(seq, at) for first in (self.age, self.failure))

    def _late(
        self, field: str, first: _Earliest, started: Plan, amendments: Amendments
    ) -> Iterator[LateChange]:
        was = now = started.model_dump(mode="json", include={field})[field]
        default, latest = Plan.model_fields[field].default, 0
        for revision in sorted(r for r in self.revisions if field in amendments.get(r, ())):
            given = amendments[revision][field]
            now, latest = default if given is None else given, revision
            had_aged = first is self.age and first.seq and revision in self.after_the_start
            if not (had_aged or first.precedes(*self.revisions[revision])):
                was = now
        if now != was:
            yield LateChange(field, was, now, latest)

    def of_the_record(self, started: Plan, amendments: Amendments, plan: Plan) -> list[LateChange]:
        """The changes that give another meaning to ages which the lot already had."""
        return [
            change
            for field in (_OF_THE_RECORD if self.revisions else ())
            for change in self._late(field, self.age, started, amendments)
            if _rewrites_the_past(change, plan)
        ] + [
            LateChange("units", self.first_sizes[group], count, 0, group)
            for group, (count, seq) in sorted(self.grown.items())
            if self.age.precedes(seq, None)
        ]

    def moved_end(self, started: Plan, amendments: Amendments, plan: Plan) -> str | None:
        """In words, how the planned end has changed since the data could first bear on that."""
        fields = _OF_THE_END if self.revisions else ()
        since = self.age if plan.rests_on_its_end or plan.study else self.failure
        moves = [c for field in fields for c in self._late(field, since, started, amendments)]
        return listed(moves) or None

    def caveats(self, started: Plan, amendments: Amendments, plan: Plan) -> list[str]:
        found = []
        if changes := self.of_the_record(started, amendments, plan):
            found.append(
                f"Caveat: after the test had begun, the plan was corrected: {listed(changes)}. "
                "The result takes that as true from the start."
            )
        if self.revisions and plan.requirement:
            found += self._of_the_question(started, amendments, plan.time_unit)
        if plan.requirement and (moved := self.moved_end(started, amendments, plan)):
            found.append(of_a_moved_end("the test", moved))
        return found

    def _of_the_question(self, started: Plan, amendments: Amendments, unit: str) -> Iterator[str]:
        """A requirement may be added until a unit fails, but not changed once units have aged."""
        changes = [
            *(c for c in self._late("requirement", self.age, started, amendments) if c.was),
            *self._late("requirement", self.failure, started, amendments),
        ]
        for change in changes[:1]:
            yield _of_the_requirement(change.was and of_its_kind(change.was), unit)
        if model := [
            c for f in _OF_THE_MODEL for c in self._late(f, self.age, started, amendments)
        ]:
            yield (
                f"Caveat: after the test had begun, its life model was changed: {listed(model)}. "
                "The stated confidence does not allow for that."
            )


def _rewrites_the_past(change: LateChange, plan: Plan) -> bool:
    if change.field == "units":  # on own clocks, further units wait at age 0
        return not plan.has_own_clocks or change.now < change.was
    if change.field in ("run_out", "stop_at_time"):  # units that had run out are running again
        is_raised = change.was and (change.now is None or change.now > change.was)
        return plan.has_own_clocks and bool(is_raised)
    if change.field == "replacement":
        return bool(change.was) != bool(change.now)
    if change.field == "degradation" and change.was and change.now:
        was, now = Degradation(**change.was), Degradation(**change.now)
        return was.limit != now.limit or was.reach < now.reach
    return change.field not in ("stress", "degradation") or change.was is not None


def listed(changes: Sequence[LateChange]) -> str:
    return ", and ".join(map(str, changes))


def plan_before(changes: Sequence[LateChange], plan: Plan, least_units: int) -> Plan | None:
    """The plan without these changes. None if they may have added to the ages themselves."""
    was = {change.field: change.was for change in changes if not change.group}
    if was.pop("clocks", None) == "own" or was.keys() & {"replacement", "degradation"}:
        return None
    if (was.pop("counter_offset", None) or 0) > (plan.counter_offset or 0):
        return None
    was.pop("counter_resets", None)  # each states an age, as a reading does
    units = max(was.get("units", plan.units), least_units)
    last = plan.stop_at_failures
    last = last and (last if plan.replacement else min(last, units))
    return plan.model_copy(update=was | {"units": units, "stop_at_failures": last})


def of_a_moved_end(test: str, moved: str) -> str:
    return (
        f"Caveat: after {test} had begun, its planned end was changed: {moved}. The stated "
        "confidence holds for an end that was fixed beforehand."
    )


def _of_the_requirement(planned: Requirement | RateRequirement | None, time_unit: str) -> str:
    before = "there was none"
    if planned:
        claim = f"that {planned.in_words(time_unit)}"
        if isinstance(planned, Requirement):
            claim = f"{percent(planned.fraction)} by {exact(planned.life)}"
        before = f"it was {claim}, at {percent(planned.confidence)} confidence"
        before += f", without {' or '.join(planned.exclude_modes)}" * bool(planned.exclude_modes)
    return (
        f"Caveat: the requirement was amended with data in view ({before}), and "
        "the stated confidence does not allow for that."
    )
