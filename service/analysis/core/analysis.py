"""What every section of an assessment works from, and how one fails without taking the rest."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar

from estimators import (
    Assumptions,
    Average,
    Boundary,
    Candidate,
    Conditional,
    Design,
    Estimate,
    LifeModel,
    Looks,
    Sample,
    Unavailable,
    calibrate,
    compare_families,
    shortest_lives,
    weigh,
)
from estimators.inference.competing_modes import CompetingModes, OneMode
from estimators.inference.conditional import Figure
from estimators.inference.mode_models import weigh_modes
from estimators.inference.scenarios import Scenarios
from service.analysis.core.exact_forecaster import ExactForecaster
from service.analysis.core.simulated_forecaster import SimulatedForecaster
from service.analysis.results.lot import Assessment
from service.events.plan import Plan
from service.reasons import attempt
from service.record.clocks.on_test import LastReading, OnTest
from service.record.clocks.pace import Pace
from service.record.doubts.concern import Concern
from service.wording import counted, exact

T = TypeVar("T")
Model = OneMode | CompetingModes

TOO_LARGE = "it is too large to represent; the data so far do not bound it"
NEVER = "that many units may never fail, since perhaps only some are weak"


class Borrowed(NamedTuple):
    """What a study knows of life at one cell's stress: so many scenarios of it."""

    study: str
    scenarios: Callable[[int], Scenarios]


def no_wall_clock() -> Pace:
    raise Unavailable("a table has no wall times")


@dataclass
class Context:
    """The defaults suit a table, which has no wall clock, no rigs and no other lots."""

    lot: str
    plan: Plan
    sample: Sample
    stopped: bool = False
    given: Assumptions | None = None
    """By default the plan's."""
    learned_from: int | None = None
    on_test: OnTest | None = None
    """On own clocks, where `sample` has the running units as removals."""
    reads: Sequence[LastReading] = ()
    weigh: Callable[[Sample, Assumptions, Sequence[str]], Model] = weigh_modes
    borrow: Callable[[Context], Borrowed | None] = lambda _: None
    measure_pace: Callable[[], Pace] = no_wall_clock
    wall_now: datetime | None = None
    call_the_roll: Callable[[float | None], list[str]] = lambda _: []
    """From the seconds until the next failure is overdue, to a sentence for each silent rig."""
    rest_of_series: Callable[[], Sequence[Any]] = tuple
    boundary_for: Callable[[Design], Boundary] = calibrate
    looks: Looks = field(default_factory=Looks)
    concerns: Sequence[Concern] = ()
    caveat: str | None = None
    notes: list[str] = field(default_factory=list)
    unavailable: dict[str, str] = field(default_factory=dict)

    @classmethod
    def behind(
        cls,
        lot: Assessment,
        sample: Sample,
        on_test: OnTest | None = None,
        borrow: Callable[[Context], Borrowed | None] | None = None,
    ) -> Context:
        """That of a finished assessment, to ask it more."""
        stopped = lot.status == "stopped"
        context = cls(lot.lot, lot.plan, sample, stopped, lot.assumptions, on_test=on_test)
        return replace(context, borrow=borrow) if borrow else context

    def attempt(self, path: str, compute: Callable[..., T], *arguments: object) -> T | None:
        """The result, or None with the reason filed under `path`."""
        return attempt(f"lot {self.lot!r}", self.unavailable, path, compute, *arguments)

    def finite(self, path: str, value: float) -> float | None:
        if math.isfinite(value):
            return value
        self.unavailable[path] = NEVER if self._has_weak_fraction() else TOO_LARGE
        return None

    def _has_weak_fraction(self) -> bool:
        model = self.model_if_any
        return (
            isinstance(model, Average) and model.weak_probability > (1 - self.plan.confidence) / 2
        )

    @cached_property
    def assumptions(self) -> Assumptions:
        return self.given or self.plan.assumptions()

    @cached_property
    def fitted(self) -> Model:
        """By mode if there are several. The verdict rests on this."""
        return self.weigh(self.sample, self.assumptions, self.plan.excluded_modes)

    @cached_property
    def all_as_one(self) -> Average:
        """Under auto: all the failures, whatever their modes, allowing for a weak fraction."""
        return self.fitted if isinstance(self.fitted, Average) else Average(self.sample)

    @cached_property
    def model(self) -> Model:
        fitted = self.fitted
        has_modes = isinstance(fitted, CompetingModes) and len(fitted.parts) > 1
        if has_modes and self.assumptions.distribution == "auto" and self._levels_off():
            return self.all_as_one
        return fitted

    def _levels_off(self) -> bool:
        """Whether only some units seem able to fail, and no new mode has appeared lately."""
        early = self.sample.as_of(self.sample.clock / 2).failures_by_mode()
        return (
            early.keys() == self.sample.failures_by_mode().keys()
            and self.all_as_one.weak_probability >= 0.5
        )

    @property
    def judged_by_mode(self) -> bool:
        return bool(self.model_if_any) and isinstance(self.fitted, CompetingModes)

    @property
    def by_mode(self) -> bool:
        return isinstance(self.model_if_any, CompetingModes)

    @cached_property
    def pooled(self) -> OneMode:
        """One model of all the failures, whatever their modes."""
        if not isinstance(self.model, CompetingModes):
            return self.model
        if len(self.model.parts) == 1:
            return next(iter(self.model.parts.values()))
        if self.assumptions.distribution == "auto":
            return self.all_as_one.without_weak_fraction
        return weigh(self.sample, self.assumptions)

    @property
    def counted(self) -> Context:
        """What the requirement is judged on. It files its notes and reasons with this one's."""
        return self._without_excluded_modes or self

    @cached_property
    def _without_excluded_modes(self) -> Context | None:
        sample = self.sample.without_modes(self.plan.excluded_modes)
        return None if sample is self.sample else replace(self, sample=sample)

    @cached_property
    def model_if_any(self) -> Model | None:
        try:
            return self.model
        except Unavailable:
            return None

    def pooled_family(self, name: str) -> Conditional:
        """With nothing assumed of σ."""
        if name in self.assumptions.families and not self.assumptions.sigma:
            models = self.pooled.plain if isinstance(self.pooled, Average) else [self.pooled]
            return next(model for model in models if model.family.name == name)
        return Conditional(self.sample, name)

    def one_family(self, name: str) -> Model:
        """The same, by mode if there are several."""
        if not isinstance(model := self.model_if_any and self.fitted, CompetingModes):
            return self.pooled_family(name)
        if self.assumptions.sigma:
            return weigh_modes(self.sample, Assumptions(name))
        return self._families.setdefault(name, model.in_family(name))

    @cached_property
    def _families(self) -> dict[str, CompetingModes]:
        return {}

    def one_family_if_any(self, name: str) -> Model | None:
        return self.one_family(name) if self.model_if_any and not self.assumptions.sigma else None

    @cached_property
    def candidates(self) -> dict[str, Candidate]:
        is_at_hand = self.model_if_any and not self.assumptions.sigma
        known = self.pooled_family(self.assumptions.families[0]).fit if is_at_hand else None
        return compare_families(self.sample, self.plan.last_failure, known=known)

    @cached_property
    def shortest_lives(self) -> list[LifeModel]:
        """All that a given shape can show before the first failure; otherwise empty."""
        if self.sample.failed or not self.assumptions.sigma:
            return []
        return shortest_lives(self.sample, self.assumptions, self.plan.confidence)

    @cached_property
    def pace(self) -> Pace | None:
        return self.attempt("pace", self.measure_pace)

    @cached_property
    def ahead(self) -> ExactForecaster | SimulatedForecaster:
        """By formula for one mode on one clock, and else from scenarios."""
        if self.on_test is None and not isinstance(self.model, CompetingModes):
            return ExactForecaster(self.model, self.final_rank, self.plan)
        return SimulatedForecaster(self)

    @cached_property
    def borrowed(self) -> Borrowed | None:
        return self.borrow(self)

    @cached_property
    def forecaster(self) -> ExactForecaster | SimulatedForecaster:
        """For the next failure and the end. A cell's checks and outlook keep to its own data."""
        return SimulatedForecaster(self, self.borrowed.scenarios) if self.borrowed else self.ahead

    @cached_property
    def in_order(self) -> Sample:
        """What the methods for ordered failures can use: all up to the youngest running age."""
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
        """With those that have run out."""
        return self.plan.units - self.sample.failed - self.running - self.waiting

    def life(self, name: Figure) -> Estimate:
        return self.model.figure(name, self.plan.confidence)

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
