"""The engineer's own questions: reliability at an age, any B-life, and the failures to come."""

from __future__ import annotations

from pydantic import BaseModel, Field

from estimators import Unavailable, failures_within, reliability
from estimators.forecasting.bench import failures_on_bench, scenarios_for
from estimators.inference.competing_modes import CompetingModes, scenarios_of
from service.analysis.assessment.life import life_at
from service.analysis.core.analysis import Context
from service.analysis.core.simulated_forecaster import bench_of
from service.analysis.results.decision import Life
from service.events.fields import LARGEST_TIME
from service.section import Section
from service.wording import counted, exact


class Questions(BaseModel):
    age: float | None = Field(None, ge=0, le=LARGEST_TIME, description="For `reliability`.")
    fraction: float | None = Field(None, ge=1e-9, le=0.999999, description="For `life`.")
    within: float | None = Field(None, ge=0, le=LARGEST_TIME, description="Further test time.")


class Reliability(Life):
    age: float


class LifeAt(Life):
    fraction: float


class FailuresWithin(Section):
    within: float
    mean: float
    median: int
    lower: int
    upper: int


class Estimates(Section):
    """Those that were asked for. A null has its reason in `unavailable`."""

    reliability: Reliability | None = None
    life: LifeAt | None = None
    failures_within: FailuresWithin | None = None
    confidence: float
    notes: list[str]
    unavailable: dict[str, str]


def answer(context: Context, asked: Questions, notes: list[str]) -> Estimates:
    """`context` has to be a fresh one. `notes` are those that the answers should be read with."""
    parts = {
        "reliability": (_reliability, asked.age),
        "life": (_life, asked.fraction),
        "failures_within": (_count, asked.within),
    }
    found = {
        name: context.attempt(name, compute, context, value)
        for name, (compute, value) in parts.items()
        if value is not None
    }
    confidence, notes = context.plan.confidence, [*notes, *context.notes]
    return Estimates(**found, confidence=confidence, notes=notes, unavailable=context.unavailable)


def _life(context: Context, fraction: float) -> LifeAt:
    return LifeAt(fraction=fraction, **vars(life_at(context, "life", fraction)))


def _reliability(context: Context, age: float) -> Reliability:
    paths = "reliability.estimate", "reliability.lower", "reliability.upper"
    if lives := context.shortest_lives:
        context.unavailable |= dict.fromkeys(paths[::2], "no unit has failed yet")
        lower = 1 - max(life.fraction_failed(age) for life in lives)
        return Reliability(age=age, estimate=None, lower=lower, upper=None)
    estimate = 1 - context.model.fraction_failed(age)
    try:
        return Reliability(
            age=age, **vars(reliability(context.model, age, context.plan.confidence))
        )
    except Unavailable as reason:
        context.unavailable |= dict.fromkeys(paths[1:], str(reason))
        return Reliability(age=age, estimate=estimate, lower=None, upper=None)


def _count(context: Context, within: float) -> FailuresWithin:
    if context.stopped:
        raise Unavailable("the test was stopped")
    plan, wait = context.plan, within
    if plan.stop_at_time and not context.on_test:  # a bench has the limit as its run-out
        wait = min(within, max(plan.stop_at_time - context.sample.clock, 0.0))
    confidence = plan.confidence
    if borrowed := context.borrowed:
        found = failures_on_bench(borrowed.scenarios(0), bench_of(context), wait, confidence)
        context.notes.append(
            f"The count of failures draws on all the cells of the study {borrowed.study}, as the "
            "lot's forecasts do. Its life and reliability rest on its own failures alone."
        )
    elif isinstance(model := context.model, CompetingModes) or context.on_test:
        bench = bench_of(context)
        scenarios = scenarios_of(model, 4 * scenarios_for(bench, confidence))
        found = failures_on_bench(scenarios, bench, wait, confidence)
    else:
        found = failures_within(model, wait, confidence)
    if wait < within:
        end = f"{exact(plan.stop_at_time or 0)} {plan.time_unit}"
        context.notes.append(f"Failures are counted only up to {end}, where the test ends.")
    if (last := plan.stop_at_failures) and context.sample.failed + found.upper > last:
        context.notes.append(
            f"The count supposes that the test runs on past its planned {counted(last, 'failure')}."
        )
    return FailuresWithin(within=within, **vars(found))
