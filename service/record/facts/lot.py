"""All that is known of one lot, as one frozen value. Every answer about the lot starts from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from estimators import Assumptions, Bench, Sample, Unavailable
from service.events.plan import Plan
from service.record.clocks.on_test import LastReading, OnTest
from service.record.clocks.pace import Pace
from service.record.doubts.concern import Concern
from service.record.state.late_amendments import LateChange
from service.record.state.records import Observation
from service.wording import counted, exact

if TYPE_CHECKING:
    from service.record.facts.study import StudyFacts

NO_WALL_TIMES = "a table has no wall times"
AT_AN_EARLIER_AGE = "it is shown as of an earlier age"


class SizeEvidence(NamedTuple):
    """What a lot contributes to the check of its series' unit counts."""

    units: int
    planned_failures: int
    failures: int
    reference_fraction: float


class Amended(NamedTuple):
    """Amendments that have changed what a lot's ages mean, and that nobody has confirmed."""

    concern: Concern
    """The doubt to raise if a pass hangs on them."""
    before: LotFacts | None
    """The facts without them; None if those cannot be known."""


@dataclass(frozen=True)
class LotFacts:
    """The defaults suit a table, which has no wall clock, no rigs and no other lots."""

    lot: str
    plan: Plan
    sample: Sample
    stopped: bool = False
    on_test: OnTest | None = None
    """The bench of a lot on own clocks, whose `sample` has the running units as removals."""
    clock_set_by: Observation | None = None
    """The failure or removal at the clock's age, if there is one."""
    last_readings: Sequence[LastReading] = ()
    """The last reading of each running entry of that bench."""
    elapsed: float = 0.0
    """On own clocks, the test time since the first unit started."""
    pace: Pace | str = NO_WALL_TIMES
    """The lot's pace, or why it has none."""
    wall_now: datetime | None = None
    concerns: Sequence[Concern] = ()
    caveats: Sequence[str] = ()
    late_changes: Sequence[LateChange] = ()
    amended: Amended | None = None
    notes: Sequence[str] = ()
    assumed: Assumptions | None = None
    """What is assumed in place of the plan's assumptions, as when σ comes from a series."""
    learned_from: int | None = None
    """The number of finished lots that σ was learned from."""
    rest_of_series: Sequence[SizeEvidence] = ()
    study: StudyFacts | None = None
    """The study that the lot is a cell of, with this lot among its cells."""

    def varied(self, **changes: Any) -> LotFacts:
        """The facts with some of them changed, in the lot's study too."""
        facts = replace(self, **changes)
        return facts.study.joined_by(facts) if facts.study else facts

    def as_of(self, age: float) -> LotFacts:
        """What was known when the lot's clock stood at this age. Its concerns still stand."""
        if self.on_test:
            raise Unavailable("own ages do not say what was known when")
        return self.varied(
            sample=self.sample.as_of(age),
            stopped=False,
            clock_set_by=None,
            amended=None,
            pace=AT_AN_EARLIER_AGE,
            wall_now=None,
            study=self.study and self.study.as_of(age),
        )

    def at_confidence(self, confidence: float) -> LotFacts:
        return replace(self, plan=self.plan.model_copy(update={"confidence": confidence}))

    @cached_property
    def assumptions(self) -> Assumptions:
        return self.assumed or self.plan.assumptions()

    @cached_property
    def bench(self) -> Bench:
        """The units that are still to fail, on either kind of clock."""
        return self.on_test.bench if self.on_test else Bench.of(self.sample)

    @cached_property
    def in_order(self) -> Sample:
        """The sample that methods for ordered failures can use: up to the youngest running age."""
        if self.on_test is None or not self.on_test.running:
            return self.sample
        youngest = float(self.on_test.bench.ages.min())
        if self.sample.failed and self.sample.failures[0] > youngest:
            raise Unavailable(
                "it needs failures in their order on one clock, and a running unit at "
                f"{exact(youngest)} {self.plan.time_unit} could still fail before them all"
            )
        return self.sample.as_of(youngest)

    @property
    def running(self) -> int:
        return self.on_test.bench.running if self.on_test else self.sample.running

    @property
    def waiting(self) -> int:
        return self.on_test.bench.waiting if self.on_test else 0

    @property
    def removed(self) -> int:
        """The units that left without failing, with those that have run out."""
        return self.plan.units - self.sample.failed - self.running - self.waiting

    def require_running_units(self) -> None:
        if self.stopped:
            raise Unavailable("the test was stopped")
        if not self.running + self.waiting:
            raise Unavailable("no unit is running")

    @property
    def final_rank(self) -> int:
        """The failure that ends the test. Removals can put the planned one out of reach."""
        return min(self.plan.last_failure, self.plan.units - self.removed)

    @cached_property
    def ending(self) -> str | None:
        """Why the test is over, or None while it runs."""
        plan, sample = self.plan, self.sample
        if plan.stop_at_failures and sample.failed >= plan.stop_at_failures:
            return f"it reached its planned {counted(plan.stop_at_failures, 'failure')}"
        if not self.running + self.waiting:
            return "no unit is left running"
        if plan.stop_at_time and not self.on_test and sample.clock >= plan.stop_at_time:
            return f"it reached its planned {exact(plan.stop_at_time)} {plan.time_unit}"
        return "it was stopped" if self.stopped else None

    @property
    def is_over_whatever_the_clock(self) -> bool:
        ran_out = sum(each.units for each in self.on_test.ran_out) if self.on_test else 0
        last = min(self.plan.last_failure, self.plan.units - self.removed + ran_out)
        return self.stopped or self.sample.failed >= last

    @property
    def status(self) -> Literal["running", "complete", "stopped"]:
        return "stopped" if self.stopped else "complete" if self.ending else "running"

    @property
    def time_on_test(self) -> float:
        """The test time since the lot's first unit started."""
        return max(self.sample.clock, self.elapsed)
