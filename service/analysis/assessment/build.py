"""Put the sections of an assessment together."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from service.analysis.assessment import degradation, goals, life, models_of_life, rates, schedule
from service.analysis.assessment.checks import ageing, censoring, goodness, model_fit, silence, size
from service.analysis.assessment.decision import decide
from service.analysis.assessment.doubts import weigh_doubts
from service.analysis.assessment.modes import ByMode
from service.analysis.assessment.own_clocks import own_clocks
from service.analysis.assessment.requirement import requirement as judge_requirement
from service.analysis.assessment.survival import survival
from service.analysis.core.analysis import Analysis
from service.analysis.results.checks import Checks
from service.analysis.results.lot import Assessment, StressStep

T = TypeVar("T")


def assess(lot: Analysis) -> Assessment:
    facts, plan, sample = lot.facts, lot.plan, lot.sample

    def section(path: str, compute: Callable[..., T], *earlier: object) -> T | None:
        return lot.attempt(path, compute, lot, *earlier)

    if facts.study and (problem := facts.study.problems.get(facts.lot)):
        lot.notes.append(f"The study {facts.study.name} cannot use this cell: {problem}.")
    shape = section("known_shape", models_of_life.known_shape)
    models_of_life.say_what_is_assumed(lot, shape)
    completion = section("completion", schedule.completion)
    requirement = section("requirement", judge_requirement)
    doubts = section("doubts", weigh_doubts, requirement)
    if requirement and (doubts is None or any(doubt.withholds_verdict for doubt in doubts)):
        requirement.verdict = None
    precision = section("precision", goals.precision)
    limit = section("time_limit", schedule.time_limit)
    modes = ByMode(lot)
    misfit = lot.attempt("checks.goodness_of_fit", modes.check, goodness.goodness_of_fit)
    # Another family can reverse only a verdict that rests on these very failures.
    judged = None if lot.fits.judged_by_mode or lot.counted is not lot else requirement
    own_size = lot.attempt("checks.sample_size", size.sample_size, facts)
    checks = Checks(
        censoring=section("checks.censoring", censoring.censoring),
        sample_size=own_size,
        series_size=lot.attempt(
            "checks.series_size", partial(size.series_size, facts, with_this_lot=bool(own_size))
        ),
        wear_out=lot.attempt("checks.wear_out", ageing.wear_out, facts),
        model_fit=lot.attempt(
            "checks.model_fit", modes.check, lambda of: model_fit.model_fit(of, judged, misfit)
        ),
        goodness_of_fit=misfit,
        shape=shape
        and lot.attempt("checks.shape", modes.check, lambda of: goodness.shape_fit(of, shape)),
        silence=section("checks.silence", silence.silence),
    )
    return Assessment(
        lot=facts.lot,
        status=facts.status,
        distribution=plan.family,
        life_model=facts.assumptions.distribution,
        time_unit=plan.time_unit,
        confidence=plan.confidence,
        units=plan.units,
        failures=sample.failed,
        removed=facts.removed,
        running=facts.running,
        waiting=facts.waiting,
        dead_on_arrival=sample.dead_on_arrival,
        clock=sample.clock,
        steps=[StressStep(time=age, stress=changes) for age, changes in facts.steps],
        own_clocks=section("own_clocks", own_clocks),
        survival=lot.attempt("survival", survival, facts),
        decision=section(
            "decision",
            decide,
            requirement,
            precision,
            completion,
            checks,
            doubts or [],
            shape,
        ),
        doubts=doubts or [],
        fit=section("fit", life.fit_summary, plan.family),
        families=section("families", models_of_life.families),
        weak_fraction=section("weak_fraction", models_of_life.weak_fraction),
        known_shape=shape,
        modes=lot.attempt("modes", modes.modes) or {},
        failures_without_mode=modes.unnamed,
        by_mode=lot.fits.by_mode,
        sigma_for_series=section("sigma_for_series", models_of_life.sigma_for_series) or {},
        blue=section("blue", life.linear_estimates),
        life=section("life", life.lives),
        demonstrated=section("demonstrated", life.demonstrated_so_far),
        failure_rate=section("failure_rate", rates.of_a_lot),
        degradation=section("degradation", degradation.paths),
        next_failure=section("next_failure", schedule.next_failure),
        walsh=section("walsh", schedule.walsh),
        completion=completion,
        time_limit=limit,
        deadline=section("deadline", schedule.deadline, limit),
        pace=lot.pace,
        requirement=requirement,
        precision=precision,
        outlook=section("outlook", goals.outlook, completion, precision),
        checks=checks,
        plan=plan.with_its_family,
        notes=[*lot.notes, *facts.caveats],
        unavailable=lot.unavailable,
    )
