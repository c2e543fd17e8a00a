"""Put the sections of an assessment together."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from service.analysis.assessment import goals, life, models_of_life, schedule
from service.analysis.assessment.checks import ageing, censoring, goodness, model_fit, silence, size
from service.analysis.assessment.decision import decide
from service.analysis.assessment.doubts import weigh_doubts
from service.analysis.assessment.modes import ByMode
from service.analysis.assessment.own_clocks import own_clocks
from service.analysis.assessment.requirement import requirement as judge_requirement
from service.analysis.core.analysis import Context
from service.analysis.results.checks import Checks
from service.analysis.results.lot import Assessment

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
    limit = section("time_limit", schedule.time_limit)
    modes = ByMode(context)
    misfit = context.attempt("checks.goodness_of_fit", modes.check, goodness.goodness_of_fit)
    # Another family can reverse only a verdict that rests on these very failures.
    judged = None if context.judged_by_mode or context.counted is not context else requirement
    checks = Checks(
        censoring=section("checks.censoring", censoring.censoring),
        sample_size=section("checks.sample_size", size.sample_size),
        series_size=section("checks.series_size", size.series_size),
        wear_out=section("checks.wear_out", ageing.wear_out),
        model_fit=context.attempt(
            "checks.model_fit", modes.check, lambda of: model_fit.model_fit(of, judged, misfit)
        ),
        goodness_of_fit=misfit,
        shape=shape
        and context.attempt("checks.shape", modes.check, lambda of: goodness.shape_fit(of, shape)),
        silence=section("checks.silence", silence.silence),
    )
    return Assessment(
        lot=context.lot,
        status=context.status,
        distribution=plan.distribution,
        life_model=context.assumptions.distribution,
        time_unit=plan.time_unit,
        confidence=plan.confidence,
        units=plan.units,
        failures=sample.failed,
        removed=context.removed,
        running=context.running,
        waiting=context.waiting,
        dead_on_arrival=sample.dead_on_arrival,
        clock=sample.clock,
        own_clocks=section("own_clocks", own_clocks),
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
        modes=context.attempt("modes", modes.modes) or {},
        failures_without_mode=modes.unnamed,
        by_mode=context.by_mode,
        sigma_for_series=section("sigma_for_series", models_of_life.sigma_for_series) or {},
        blue=section("blue", life.linear_estimates),
        life=section("life", life.lives),
        demonstrated=section("demonstrated", life.demonstrated_so_far),
        next_failure=section("next_failure", schedule.next_failure),
        walsh=section("walsh", schedule.walsh),
        completion=completion,
        time_limit=limit,
        deadline=section("deadline", schedule.deadline, limit),
        pace=context.pace,
        requirement=requirement,
        precision=precision,
        outlook=section("outlook", goals.outlook, completion, precision),
        checks=checks,
        plan=plan,
        notes=[*context.notes, *(requirement.caveats if requirement else [])],
        unavailable=context.unavailable,
    )
