"""Put the sections of an assessment together."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from service.assessment import life, schedule
from service.assessment.context import Context
from service.assessment.models import Assessment

T = TypeVar("T")


def assess(context: Context) -> Assessment:
    plan, sample = context.plan, context.sample

    def section(path: str, compute: Callable[[Context], T]) -> T | None:
        return context.attempt(path, lambda: compute(context))

    return Assessment(
        lot=context.lot,
        status=context.status,
        distribution=plan.distribution,
        time_unit=plan.time_unit,
        confidence=plan.confidence,
        units=sample.units,
        failures=sample.failed,
        removed=sample.removed,
        running=sample.running,
        dead_on_arrival=sample.dead_on_arrival,
        clock=sample.clock,
        fit=section("fit", life.fit_summary),
        life=section("life", life.lives),
        demonstrated=section("demonstrated", life.demonstrated_so_far),
        next_failure=section("next_failure", schedule.next_failure),
        walsh=section("walsh", schedule.walsh),
        completion=section("completion", schedule.completion),
        time_limit=section("time_limit", schedule.time_limit),
        deadline=section("deadline", schedule.deadline),
        pace=context.pace,
        plan=plan,
        notes=context.notes,
        unavailable=context.unavailable,
    )
