"""All that is known of one lot, as one frozen value. Every answer about the lot starts from it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from estimators import Assumptions, Bench, Sample, Unavailable
from estimators.model.replacement import as_lives, without_modes_replaced
from service.events.degradation import AT_THE_LIMIT
from service.events.plan import Plan
from service.record.clocks.on_test import LastReading, OnTest, Surviving
from service.record.clocks.pace import Pace
from service.record.doubts.concern import Concern
from service.record.state.late_amendments import LateChange
from service.record.state.lot_paths import LotPaths
from service.record.state.records import Observation
from service.wording import counted, exact

if TYPE_CHECKING:
    from service.record.facts.study import StudyFacts

NO_WALL_TIMES = "a table has no wall times"
AGES_NOT_KNOWN = "failed units are replaced, so the times are the stations' and no unit's age"
STRESS_HAS_CHANGED = "the stress has changed, so its hours are fitted and judged only by its study"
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
    moved_end: str | None = None
    """In words, how the planned end was changed after the test had begun."""
    amended: Amended | None = None
    notes: Sequence[str] = ()
    assumed: Assumptions | None = None
    """What is assumed in place of the plan's assumptions, as when σ comes from a series."""
    learned_from: int | None = None
    """The number of finished lots that σ was learned from."""
    rest_of_series: Sequence[SizeEvidence] = ()
    study: StudyFacts | None = None
    """The study that the lot is a cell of, with this lot among its cells."""
    paths: LotPaths | None = None
    """What its measurements show, if the plan has a limit. `sample` has the crossings."""
    steps: Sequence[tuple[float, dict[str, float]]] = ()
    """The age of each step of stress, reached or planned, and the levels that it changes."""
    until_units_joined: LotFacts | None = None
    """The lot as it was when units were first added. A verdict that it had by then stays."""
    changed_in_view: str | None = None
    """In words, the steps or additions that were entered with failures in view."""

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
            paths=self.paths and self.paths.as_of(age),
        )

    def without_modes(self, modes: Container[str], *, as_seen: bool = True) -> LotFacts:
        """The lot as if these modes were no failures. Unless replaced, their units leave."""
        rest = self.sample.without_modes(modes, as_seen=as_seen)
        if self.paths and AT_THE_LIMIT in modes:
            sample = rest if self.sample.labels else rest.keeping(0 * rest.counts, as_seen=as_seen)
            return replace(self, sample=sample, study=None, paths=None)
        if rest is self.sample:
            return self
        if self.plan.replacement:
            rest = without_modes_replaced(self.sample, modes, as_seen=as_seen)
        return replace(self, sample=rest, study=None)

    def at_confidence(self, confidence: float) -> LotFacts:
        return replace(self, plan=self.plan.model_copy(update={"confidence": confidence}))

    @cached_property
    def assumptions(self) -> Assumptions:
        return self.assumed or self.plan.assumptions()

    @cached_property
    def bench(self) -> Bench:
        """The units that are still to fail, on either kind of clock."""
        if self.on_test:
            return self.on_test.bench
        return Bench([self.sample.clock], [self.running]) if self.running else Bench()

    @cached_property
    def lives(self) -> Sample:
        """What is fitted: the sample or, with replacement, lives of the same time on test."""
        self.require_one_stress()
        if self.plan.replacement:
            return as_lives(self.sample, self.plan.units)
        return self.as_measured.sample

    @cached_property
    def as_measured(self) -> LotFacts:
        """The lot with each running unit at the age of its last measurement, as on own clocks.

        A clock that runs on says that no unit has broken, and not that none has reached the limit.
        """
        if self.paths is None:
            return self
        sample, limit = self.sample, self.plan.age_limit or math.inf
        survivors = [*self.on_test.running, *self.on_test.ran_out] if self.on_test else []
        count = sum(each.units for each in survivors) if self.on_test else sample.running
        seen = [Surviving("unit", u.name, u.track.age, 1) for u in self.paths.running(count)]
        left = Counter(
            dict(zip(sample.removals.tolist(), sample.removal_counts.tolist(), strict=True))
        )
        for each in survivors:
            left[each.age] -= each.units
        left.update(each.age for each in seen)
        left[0.0] += count - len(seen)
        seen += [Surviving("group", "not measured", 0.0, count - len(seen))] * (count > len(seen))
        running, ran_out = (
            [each for each in seen if (each.age < limit) == is_on] for is_on in (True, False)
        )
        on_test = OnTest.with_units(running, ran_out, self.waiting, self.plan)
        return replace(
            self, sample=sample.with_survivors(+left), on_test=on_test, paths=None, last_readings=()
        )

    @property
    def aged(self) -> Sample:
        """The sample, for methods that need each time to be a unit's age."""
        self.require_one_stress()
        if self.plan.replacement:
            raise Unavailable(AGES_NOT_KNOWN)
        return self.sample

    @property
    def has_changed_stress(self) -> bool:
        return bool(self.steps) and self.steps[0][0] < self.sample.clock

    def require_one_stress(self) -> None:
        if self.has_changed_stress:
            raise Unavailable(STRESS_HAS_CHANGED)

    @cached_property
    def in_order(self) -> Sample:
        """The sample that methods for ordered failures can use: up to the youngest running age."""
        if self.on_test is None or not self.on_test.running:
            return self.aged
        youngest = float(self.on_test.bench.ages.min())
        if self.sample.failed and self.sample.failures[0] > youngest:
            raise Unavailable(
                "it needs failures in their order on one clock, and a running unit at "
                f"{exact(youngest)} {self.plan.time_unit} could still fail before them all"
            )
        return self.sample.as_of(youngest)

    @property
    def running(self) -> int:
        if self.plan.replacement:
            return self.plan.units - self.sample.removed
        return self.on_test.bench.running if self.on_test else self.sample.running

    @property
    def waiting(self) -> int:
        return self.on_test.bench.waiting if self.on_test else 0

    @property
    def removed(self) -> int:
        """The units that left without failing, with those that have run out."""
        failed = 0 if self.plan.replacement else self.sample.failed
        return self.plan.units - failed - self.running - self.waiting

    def require_running_units(self) -> None:
        if self.stopped:
            raise Unavailable("the test was stopped")
        if not self.running + self.waiting:
            raise Unavailable("no unit is running")

    @property
    def final_rank(self) -> int:
        """The failure that ends the test. Removals can put the planned one out of reach."""
        last = self.plan.last_failure
        return last if self.plan.replacement else min(last, self.plan.units - self.removed)

    @property
    def had_its_failures(self) -> bool:
        """Whether the planned last failure has come, or else that of every unit."""
        every = math.inf if self.plan.replacement else self.plan.units
        return self.sample.failed >= (self.plan.stop_at_failures or every)

    @property
    def ends_on_a_failure(self) -> bool:
        """Whether the data end at a failure that was seen as it came, and not by the clock."""
        sample = self.sample
        if self.on_test or not sample.failed:
            return self.had_its_failures
        is_at_the_limit = sample.clock >= (self.plan.age_limit or math.inf)
        if is_at_the_limit and self.running and not self.had_its_failures:
            return False
        return bool(sample.last_ok[-1] == sample.clock or not (self.running or sample.removed))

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
        return self.stopped or self.had_its_failures or not self.running + self.waiting + ran_out

    @property
    def status(self) -> Literal["running", "complete", "stopped"]:
        return "stopped" if self.stopped else "complete" if self.ending else "running"

    @property
    def time_on_test(self) -> float:
        """The test time since the lot's first unit started."""
        return max(self.sample.clock, self.elapsed)
