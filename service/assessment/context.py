"""What every section of an assessment works from, and how one fails without taking the rest."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, TypeVar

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
from estimators.inference.conditional import Figure
from service.assessment.ahead import Ahead
from service.assessment.models import Assessment, Pace
from service.doubts.concern import Concern
from service.events.plan import Plan
from service.wording import counted, exact

T = TypeVar("T")
log = logging.getLogger("lotwatch")

TOO_LARGE = "it is too large to represent; the data so far do not bound it"
NEVER = "that many units may never fail, since perhaps only some are weak"


def _no_wall_clock() -> Pace:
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
    measure_pace: Callable[[], Pace] = _no_wall_clock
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
    def behind(cls, lot: Assessment, sample: Sample) -> Context:
        """That of a finished assessment, to ask it more."""
        return cls(lot.lot, lot.plan, sample, lot.status == "stopped", lot.assumptions)

    def attempt(self, path: str, compute: Callable[..., T], *arguments: object) -> T | None:
        """The result, or None with the reason filed under `path`."""
        try:
            return compute(*arguments)
        except Unavailable as reason:
            self.unavailable[path] = str(reason)
        except Exception as error:
            log.exception("lot %r: computing %s failed", self.lot, path)
            self.unavailable[path] = f"internal error ({type(error).__name__}); see the log"
        return None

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
    def model(self) -> Conditional | Average:
        return weigh(self.sample, self.assumptions)

    @cached_property
    def model_if_any(self) -> Conditional | Average | None:
        try:
            return self.model
        except Unavailable:
            return None

    def one_family(self, name: str) -> Conditional:
        """With nothing assumed of σ."""
        if name in self.assumptions.families and not self.assumptions.sigma:
            models = self.model.plain if isinstance(self.model, Average) else [self.model]
            return next(model for model in models if model.family.name == name)
        return Conditional(self.sample, name)

    def one_family_if_any(self, name: str) -> Conditional | None:
        return self.one_family(name) if self.model_if_any and not self.assumptions.sigma else None

    @cached_property
    def candidates(self) -> dict[str, Candidate]:
        known = self.one_family_if_any(self.assumptions.families[0])
        return compare_families(
            self.sample, self.plan.last_failure, known=known.fit if known else None
        )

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
    def ahead(self) -> Ahead:
        return Ahead(self.model, self.final_rank, self.plan)

    def life(self, name: Figure) -> Estimate:
        return self.model.figure(name, self.plan.confidence)

    def require_running_units(self) -> None:
        if self.stopped:
            raise Unavailable("the test was stopped")
        if not self.sample.running:
            raise Unavailable("no unit is running")

    @property
    def final_rank(self) -> int:
        """The failure that ends the test. Removals can put the planned one out of reach."""
        return min(self.plan.last_failure, self.plan.units - self.sample.removed)

    @cached_property
    def ending(self) -> str | None:
        """Why the test is over, or None while it runs."""
        plan, sample = self.plan, self.sample
        if plan.stop_at_failures and sample.failed >= plan.stop_at_failures:
            return f"it reached its planned {counted(plan.stop_at_failures, 'failure')}"
        if not sample.running:
            return "no unit is left running"
        if plan.stop_at_time and sample.clock >= plan.stop_at_time:
            return f"it reached its planned {exact(plan.stop_at_time)} {plan.time_unit}"
        return "it was stopped" if self.stopped else None

    @property
    def is_over_whatever_the_clock(self) -> bool:
        return self.stopped or self.sample.failed >= self.final_rank

    @property
    def status(self) -> Literal["running", "complete", "stopped"]:
        return "stopped" if self.stopped else "complete" if self.ending else "running"
