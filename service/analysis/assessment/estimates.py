"""The engineer's own questions: reliability at an age, any B-life, and the failures to come."""

from __future__ import annotations

from dataclasses import replace

from pydantic import BaseModel, Field

from estimators import Unavailable
from service.analysis.core.analysis import Analysis, analyse
from service.analysis.core.figures import life_at, reliability_at
from service.analysis.results.decision import Life
from service.events.fields import LARGEST_TIME
from service.record.facts.lot import LotFacts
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
    """The estimates that were asked for. A null has its reason in `unavailable`."""

    reliability: Reliability | None = None
    life: LifeAt | None = None
    failures_within: FailuresWithin | None = None
    confidence: float
    notes: list[str]
    unavailable: dict[str, str]


def answer(facts: LotFacts, asked: Questions, notes: list[str]) -> Estimates:
    """The answers to the questions, with the `notes` that they should be read with."""
    lot = analyse(replace(facts, notes=notes))
    parts = {
        "reliability": (_reliability, asked.age),
        "life": (_life, asked.fraction),
        "failures_within": (_count, asked.within),
    }
    found = {
        name: lot.attempt(name, compute, lot, value)
        for name, (compute, value) in parts.items()
        if value is not None
    }
    confidence, notes = lot.plan.confidence, lot.notes
    return Estimates(**found, confidence=confidence, notes=notes, unavailable=lot.unavailable)


def _life(lot: Analysis, fraction: float) -> LifeAt:
    return LifeAt(fraction=fraction, **vars(life_at(lot, lot.model, "life", fraction)))


def _reliability(lot: Analysis, age: float) -> Reliability:
    return Reliability(age=age, **vars(reliability_at(lot, lot.model, "reliability", age)))


def _count(lot: Analysis, within: float) -> FailuresWithin:
    if lot.facts.stopped:
        raise Unavailable("the test was stopped")
    plan, wait = lot.plan, within
    if plan.stop_at_time and not lot.facts.on_test:  # a bench has the limit as its run-out
        wait = min(within, max(plan.stop_at_time - lot.sample.clock, 0.0))
    found = lot.forecaster.failures_within(wait)
    if study := lot.model.borrowed_from:
        lot.notes.append(
            f"The count of failures draws on all the cells of the study {study}, as the "
            "lot's forecasts do. Its life and reliability rest on its own failures alone."
        )
    if wait < within:
        end = f"{exact(plan.stop_at_time or 0)} {plan.time_unit}"
        lot.notes.append(f"Failures are counted only up to {end}, where the test ends.")
    if (last := plan.stop_at_failures) and lot.sample.failed + found.upper > last:
        lot.notes.append(
            f"The count supposes that the test runs on past its planned {counted(last, 'failure')}."
        )
    return FailuresWithin(within=within, **vars(found))
