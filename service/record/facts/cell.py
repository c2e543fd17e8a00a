"""All that a study needs to know of one cell. The lot writes it, and the study only reads it."""

from __future__ import annotations

import math
import operator
from functools import cached_property, reduce

from pydantic import BaseModel

from estimators import Sample
from estimators.accelerated.verdicts import sample_by
from service.events.degradation import AT_THE_LIMIT
from service.events.plan import Plan
from service.record.clocks.on_test import LastReading, OnTest, Surviving
from service.record.clocks.pace import Pace
from service.record.facts.lot import AT_AN_EARLIER_AGE, LotFacts
from service.record.state.late_amendments import listed
from service.record.state.lot_paths import LotPaths, MeasuredUnit

FailedUnits = tuple[float, float, int, str | None]
"""The time, `last_ok`, count and mode of units that failed together."""


class AmendedCell(BaseModel):
    """As a lot's `Amended`."""

    message: str
    confirm: str
    before: CellState | None


class CellState(BaseModel):
    lot: str
    plan: Plan
    units: int
    clock: float
    failures: list[FailedUnits]
    removals: list[tuple[float, int]]
    stopped: bool = False
    running: list[Surviving] | None = None
    """This field and the next four are set only on own clocks."""
    elapsed: float = 0.0
    """The test time since the first unit started."""
    ran_out: list[Surviving] = []
    waiting: int = 0
    reads: list[LastReading] = []
    pace: Pace | str = AT_AN_EARLIER_AGE
    """The cell's pace, or why it has none."""
    doubts: list[str] = []
    """The doubts that could overturn a verdict."""
    slight_doubts: list[str] = []
    """Those to mention only if a verdict hangs on them."""
    slight_confirm: str | None = None
    """What confirms the first of those."""
    corrections: str | None = None
    """What was amended in its plan after it had begun, in words."""
    moved_end: str | None = None
    amended: AmendedCell | None = None
    measured: list[MeasuredUnit] | None = None
    """Its units' paths, if its plan has a limit."""
    steps: list[tuple[float, dict[str, float]]] = []
    changed_in_view: str | None = None
    distorts_forecasts: bool = False
    awaits_events: bool = False
    """A batch of the lot's events is only partly in."""
    has_a_future: bool = True
    """False for an earlier state on own clocks, where the units then running are not known."""

    @classmethod
    def of(cls, facts: LotFacts) -> CellState:
        concerns = [c for c in facts.concerns if c.may_shorten_lives or c.sound_until < math.inf]
        state = cls._from_sample(facts.lot, facts.plan, facts.sample)
        state.stopped, state.pace = facts.stopped, facts.pace
        state.doubts = [concern.message for concern in concerns if not concern.only_for_a_verdict]
        state.slight_doubts = [c.message for c in concerns if c.only_for_a_verdict]
        if slight := next((c for c in concerns if c.only_for_a_verdict), None):
            state.slight_confirm = slight.confirm
        state.corrections = listed(facts.late_changes) or None
        if facts.moved_end:
            state.moved_end = facts.moved_end
        if facts.steps:
            state.steps = list(facts.steps)
        if facts.changed_in_view:
            state.changed_in_view = facts.changed_in_view
        if facts.paths:
            state.measured = list(facts.paths.units)
        if amended := facts.amended:
            doubt, before = amended.concern, cls.of(amended.before) if amended.before else None
            state.amended = AmendedCell(message=doubt.message, confirm=doubt.confirm, before=before)
        state.distorts_forecasts = any(concern.distorts_forecasts for concern in facts.concerns)
        if on_test := facts.on_test:
            state.running, state.ran_out = on_test.running, on_test.ran_out
            state.elapsed = facts.elapsed
            state.waiting, state.reads = on_test.bench.waiting, list(facts.last_readings)
        return state

    @classmethod
    def _from_sample(cls, lot: str, plan: Plan, sample: Sample) -> CellState:
        times, since = sample.failures.tolist(), sample.last_ok.tolist()
        unnamed = sample.counts.tolist()
        failures: list[FailedUnits] = []
        for entry, mode, units in sample.labels:
            failures.append((times[entry], since[entry], units, mode))
            unnamed[entry] -= units
        rest = AT_THE_LIMIT if plan.degradation else None
        failures += [(t, ok, n, rest) for t, ok, n in zip(times, since, unnamed, strict=True) if n]
        removals = list(zip(sample.removals.tolist(), sample.removal_counts.tolist(), strict=True))
        return cls(
            lot=lot,
            plan=plan,
            units=sample.units,
            clock=sample.clock,
            failures=failures,
            removals=removals,
        )

    def as_text(self) -> str:
        return self.model_dump_json(exclude_unset=True)

    def has_the_data_of(self, other: CellState) -> bool:
        """Whether the two differ at most in whether a batch is under way."""
        texts = {
            state.model_dump_json(exclude_unset=True, exclude={"awaits_events"})
            for state in (self, other)
        }
        return len(texts) == 1

    @cached_property
    def sample(self) -> Sample:
        times, since, counts, modes = (
            zip(*self.failures, strict=True) if self.failures else [()] * 4
        )
        return Sample(
            times,
            self.units,
            self.clock,
            counts=counts,
            last_ok=since,
            modes=modes if any(modes) else None,
            removals=[age for age, _ in self.removals],
            removal_counts=[units for _, units in self.removals],
        )

    @property
    def stress_now(self) -> dict[str, float]:
        """The stress that its running units are under."""
        reached = (changes for age, changes in self.steps if age <= self.clock)
        return reduce(operator.or_, reached, self.plan.stress or {})

    def as_of(self, age: float) -> CellState:
        if (sample := sample_by(self.sample, age)) is self.sample:
            return self
        earlier = self._from_sample(self.lot, self.plan, sample)
        earlier.has_a_future, earlier.steps = self.running is None, self.steps
        if self.measured is not None:  # a track is whole or nothing
            earlier.measured = [unit for unit in self.measured if unit.track.age <= age]
        return earlier

    def facts(self) -> LotFacts:
        """The cell as a lot, as far as its forecasts need it."""
        on_test = None
        if self.running is not None:
            on_test = OnTest.with_units(self.running, self.ran_out, self.waiting, self.plan)
        return LotFacts(
            self.lot,
            self.plan,
            self.sample,
            self.stopped,
            on_test=on_test,
            last_readings=self.reads,
            elapsed=self.elapsed,
            pace=self.pace,
            paths=None if self.measured is None else LotPaths(self.measured),
            steps=self.steps,
        )
