"""What every section of an assessment works from, and how one fails without taking the rest."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeVar

from estimators import Conditional, FailureLaw, Sample, Unavailable
from service.assessment.models import Pace
from service.events.plan import Plan
from service.wording import counted, exact

T = TypeVar("T")
log = logging.getLogger("lotwatch")

TOO_LARGE = "it is too large to represent; the data so far do not bound it"


def _no_wall_clock() -> Pace:
    raise Unavailable("a table has no wall times")


@dataclass
class Context:
    lot: str
    plan: Plan
    sample: Sample
    stopped: bool = False
    measure_pace: Callable[[], Pace] = _no_wall_clock
    notes: list[str] = field(default_factory=list)
    unavailable: dict[str, str] = field(default_factory=dict)
    _laws: dict[int, FailureLaw] = field(default_factory=dict)

    def attempt(self, path: str, compute: Callable[[], T]) -> T | None:
        """The result, or None with the reason filed under `path`."""
        try:
            return compute()
        except Unavailable as reason:
            self.unavailable[path] = str(reason)
        except Exception as error:
            log.exception("lot %r: computing %s failed", self.lot, path)
            self.unavailable[path] = f"internal error ({type(error).__name__}); see the log"
        return None

    def finite(self, path: str, value: float) -> float | None:
        if math.isfinite(value):
            return value
        self.unavailable[path] = TOO_LARGE
        return None

    @cached_property
    def model(self) -> Conditional:
        return Conditional(self.sample, self.plan.distribution)

    @cached_property
    def pace(self) -> Pace | None:
        return self.attempt("pace", self.measure_pace)

    def law_of(self, rank: int) -> FailureLaw:
        if rank not in self._laws:
            self._laws[rank] = FailureLaw(self.model, rank, self.plan.confidence)
        return self._laws[rank]

    @property
    def final_rank(self) -> int:
        """The failure that ends the test. Removals can put the planned one out of reach."""
        return min(
            self.plan.stop_at_failures or self.plan.units, self.plan.units - self.sample.removed
        )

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
    def status(self) -> Literal["running", "complete", "stopped"]:
        return "stopped" if self.stopped else "complete" if self.ending else "running"
