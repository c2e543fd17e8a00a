"""A verdict in sentences that stand alone: what showed it, by what age, and what came after."""

from __future__ import annotations

from service.analysis.core.analysis import Context
from service.analysis.results.decision import Reached, RequirementStatus
from service.wording import b_life, counted, digits_for, exact, percent, rounded


def claim_of(context: Context, required: RequirementStatus) -> str:
    claim = f"{percent(required.fraction)} fail by {exact(required.life)} {context.plan.time_unit}"
    if left_out := required.failures_left_out:
        modes = " or ".join(
            m for m in required.exclude_modes if m in context.sample.failures_by_mode()
        )
        claim += f" (leaving out {counted(left_out, 'failure')} by {modes})"
    return claim


def verdict_in_words(context: Context, required: RequirementStatus, verdict: Reached) -> str:
    passes, unit = verdict.outcome == "pass", context.plan.time_unit
    sentence = (
        f"Stop: the lot {'passes' if passes else 'fails'}, since "
        f"{_ground(context, required, verdict)} shows at {percent(required.confidence)} "
        f"confidence that {'at most' if passes else 'more than'} {claim_of(context, required)}."
    )
    if later := context.counted.sample.failed - verdict.failures:
        came = f"{counted(later, 'more failure')} came"
        sentence += (
            f" At greater ages {came}."
            if context.on_test
            else f" This was decided at {_age(context, verdict)}, and {came} after that."
        )
    estimate = required.estimate
    if verdict.method == "model" and estimate is not None and (estimate >= required.life) != passes:
        sentence += (
            f" Warning: later data point the other way, and put {b_life(required.fraction)} at "
            f"{rounded(estimate, digits_for(estimate, required.life))} {unit}."
        )
    return sentence


def _age(context: Context, verdict: Reached) -> str:
    time = verdict.time
    digits = exact(time) if float(f"{time:.7g}") == time else rounded(time, 4)
    return f"{digits} {context.plan.time_unit}"


def _ground(context: Context, required: RequirementStatus, verdict: Reached) -> str:
    failures, units = counted(verdict.failures, "failure"), counted(context.plan.units, "unit")
    age, name = _age(context, verdict), context.assumptions.distribution
    if verdict.method == "count":
        short = verdict.outcome == "pass" and required.short_of_the_life
        younger = f", {short:,} of them still short of that age," if short else ""
        return f"a count of {failures} by {age} in {units}{younger}"
    if verdict.rests_on_shape:
        return f"a test of {units} to {'up to ' * bool(context.on_test)}{age}, with {failures},"
    fit = "each of the Weibull and lognormal fits"
    if name != "auto":
        fit = f"the {name.replace('weibull', 'Weibull')} fit"
    seen = "so far" if context.on_test else f"by {age}"
    return f"{fit} to the {failures} {seen}{', mode by mode,' * context.counted.judged_by_mode}"
