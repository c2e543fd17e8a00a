"""A verdict in sentences that stand alone: what showed it, by what age, and what came after."""

from __future__ import annotations

from estimators.decisions.verdicts import removed_before
from service.analysis.assessment.path_words import on_the_paths
from service.analysis.assessment.standard_words import ground_of, later_doubt
from service.analysis.core.analysis import Analysis
from service.analysis.results.decision import Reached, RequirementStatus
from service.record.facts.lot import LotFacts
from service.wording import b_life, counted, digits_for, exact, percent, rounded


def claim_of(facts: LotFacts, required: RequirementStatus) -> str:
    claim = f"{percent(required.fraction)} fail by {exact(required.life)} {facts.plan.time_unit}"
    if rate := facts.plan.required_rate:
        claim = rate.in_words(facts.plan.time_unit)
    if left_out := required.failures_left_out:
        modes = " or ".join(
            m for m in required.exclude_modes if m in facts.sample.failures_by_mode()
        )
        claim += f" (leaving out {counted(left_out, 'failure')} by {modes})"
    return claim


def whole_claim(facts: LotFacts, required: RequirementStatus) -> str:
    return "at most " * (not required.rate_test) + claim_of(facts, required)


def verdict_in_words(lot: Analysis, required: RequirementStatus, verdict: Reached) -> str:
    passes, unit = verdict.outcome == "pass", lot.plan.time_unit
    ground = ground_of(required, verdict, whole_claim(lot.facts, required), unit) or (
        f"{_ground(lot, required, verdict)} shows at {percent(required.confidence)} "
        f"confidence that {'at most' if passes else 'more than'} {claim_of(lot.facts, required)}"
    )
    sentence = f"Stop: the lot {'passes' if passes else 'fails'}, since {ground}."
    if required.by_paths:
        return sentence + on_the_paths(required.by_paths, unit)
    if later := lot.counted.sample.failed - verdict.failures:
        came = f"{counted(later, 'more failure')} came"
        sentence += (
            f" At greater ages {came}."
            if lot.facts.on_test
            else f" This was decided at {_age(lot.facts, verdict)}, and {came} after that."
        )
    estimate = required.estimate
    can_turn = verdict.method == "model" and not required.rate_test
    if can_turn and estimate is not None and (estimate >= required.life) != passes:
        sentence += (
            f" Warning: later data point the other way, and put {required.life_name} at "
            f"{rounded(estimate, digits_for(estimate, required.life))} {unit}."
        )
    return (
        sentence
        + later_doubt(required, verdict)
        + _why_the_interval_is_lower(lot, required, verdict)
    )


def _why_the_interval_is_lower(lot: Analysis, required: RequirementStatus, verdict: Reached) -> str:
    """A pass by count looks wrong beside an interval that reaches below the required life."""
    life, is_counted = required.b_life, (verdict.outcome, verdict.method) == ("pass", "count")
    if not (is_counted and life and life.estimate and life.lower is not None):
        return ""
    if life.lower >= required.life or required.rests_on_shape:
        return ""
    lower = rounded(life.lower, digits_for(life.lower, required.life))
    level = (1 + lot.plan.confidence) / 2
    stricter = f", and its lower end is a bound at {percent(level)}" * (level > required.confidence)
    return (
        f" The interval for {b_life(required.fraction)} reaches down to {lower}, since it rests on "
        f"a fitted curve{stricter}. The count needs no curve."
    )


def _age(facts: LotFacts, verdict: Reached) -> str:
    time = verdict.time
    digits = exact(time) if float(f"{time:.7g}") == time else rounded(time, 4)
    return f"{digits} {facts.plan.time_unit}"


def _ground(lot: Analysis, required: RequirementStatus, verdict: Reached) -> str:
    failures, units = counted(verdict.failures, "failure"), counted(lot.plan.units, "unit")
    age = _age(lot.facts, verdict)
    if verdict.method == "count":
        short = verdict.outcome == "pass" and required.short_of_the_life
        younger = f", {short:,} of them still short of that age," if short else ""
        if verdict.outcome == "pass" and not lot.facts.on_test:
            removed = removed_before(lot.counted.sample, required.life)
            younger = f", {removed:,} of them off the test before that age," * bool(removed)
        return f"a count of {failures} by {age} in {units}{younger}"
    if required.by_paths and (paths := lot.counted.model.paths):
        return f"the fit to the paths of {counted(paths.life.units, 'unit')}"
    if verdict.rests_on_shape:
        return f"a test of {units} to {'up to ' * bool(lot.facts.on_test)}{age}, with {failures},"
    seen = "so far" if lot.facts.on_test else f"by {age}"
    return lot.counted.model.in_words(f"the {failures} {seen}")
