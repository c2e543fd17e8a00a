"""Put the sections of an assessment together."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from service.assessment import goals, life, models_of_life, schedule
from service.assessment.checks import ageing, censoring, goodness, model_fit, silence, size
from service.assessment.checks.models import Checks
from service.assessment.context import Context
from service.assessment.decision import decide
from service.assessment.doubts import weigh_doubts
from service.assessment.models import Assessment
from service.assessment.requirement import requirement as judge_requirement

T = TypeVar("T")


def assess(context: Context) -> Assessment:
    plan, sample = context.plan, context.sample

    def section(path: str, compute: Callable[..., T], *earlier: object) -> T | None:
        return context.attempt(path, compute, context, *earlier)

    shape = section("known_shape", models_of_life.known_shape)
    models_of_life.say_what_is_assumed(context, shape)
    completion = section("completion", schedule.completion)
    requirement = section("requirement", judge_requirement)
    doubts = section("doubts", weigh_doubts, requirement)
    if requirement and (doubts is None or any(doubt.withholds_verdict for doubt in doubts)):
        requirement.verdict = None
    precision = section("precision", goals.precision)
    misfit = section("checks.goodness_of_fit", goodness.goodness_of_fit)
    checks = Checks(
        censoring=section("checks.censoring", censoring.censoring),
        sample_size=section("checks.sample_size", size.sample_size),
        series_size=section("checks.series_size", size.series_size),
        wear_out=section("checks.wear_out", ageing.wear_out),
        model_fit=section("checks.model_fit", model_fit.model_fit, requirement, misfit),
        goodness_of_fit=misfit,
        shape=section("checks.shape", goodness.shape_fit, shape),
        silence=section("checks.silence", silence.silence),
    )
    return Assessment(
        lot=context.lot,
        status=context.status,
        distribution=plan.distribution,
        life_model=context.assumptions.distribution,
        time_unit=plan.time_unit,
        confidence=plan.confidence,
        units=sample.units,
        failures=sample.failed,
        removed=sample.removed,
        running=sample.running,
        dead_on_arrival=sample.dead_on_arrival,
        clock=sample.clock,
        decision=section(
            "decision",
            decide,
            requirement,
            precision,
            completion,
            checks.model_fit,
            doubts or [],
            shape,
        ),
        doubts=doubts or [],
        fit=section("fit", life.fit_summary),
        families=section("families", models_of_life.families),
        weak_fraction=section("weak_fraction", models_of_life.weak_fraction),
        known_shape=shape,
        sigma_for_series=section("sigma_for_series", models_of_life.sigma_for_series) or {},
        blue=section("blue", life.linear_estimates),
        life=section("life", life.lives),
        demonstrated=section("demonstrated", life.demonstrated_so_far),
        next_failure=section("next_failure", schedule.next_failure),
        walsh=section("walsh", schedule.walsh),
        completion=completion,
        time_limit=section("time_limit", schedule.time_limit),
        deadline=section("deadline", schedule.deadline),
        pace=context.pace,
        requirement=requirement,
        precision=precision,
        outlook=section("outlook", goals.outlook, completion, precision),
        checks=checks,
        plan=plan,
        notes=[*context.notes, *(requirement.caveats if requirement else [])],
        unavailable=context.unavailable,
    )
