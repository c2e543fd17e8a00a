"""Can I stop now? One sentence, and a warning where the answer is in doubt."""

from __future__ import annotations

from service.analysis.assessment.path_words import what_the_paths_lack
from service.analysis.assessment.schedule import WORTH_SAYING
from service.analysis.assessment.standard_words import (
    CONSTANT_RATE,
    what_it_takes,
    why_it_waits,
    why_none_came,
)
from service.analysis.assessment.verdict_words import verdict_in_words, whole_claim
from service.analysis.core.analysis import Analysis
from service.analysis.core.verdict_rules import HANGS_ON_UNSEEN_HOURS
from service.analysis.results.checks import Checks
from service.analysis.results.decision import (
    Decision,
    Doubt,
    PrecisionStatus,
    RequirementStatus,
)
from service.analysis.results.lot import Assessment, Forecast, KnownShape
from service.record.facts.lot import LotFacts
from service.wording import (
    b_life,
    between,
    chance,
    counted,
    digits_for,
    exact,
    is_bounded,
    percent,
    rounded,
)


def decide(
    lot: Analysis,
    required: RequirementStatus | None,
    goal: PrecisionStatus | None,
    completion: Forecast | None,
    checks: Checks,
    doubts: list[Doubt],
    shape: KnownShape | None,
) -> Decision:
    verdict = required.verdict if required else None
    open_question = ", with no verdict on its requirement" if lot.plan.requirement else ""
    decision = Decision(action="stop", verdict=None, basis=None, reason="")
    if required and verdict:
        decision.verdict, decision.basis = verdict.outcome, "requirement"
        decision.reason = verdict_in_words(lot, required, verdict)
        if shape and verdict.rests_on_shape:
            decision.reason += f" {shape.reminder}"
        elif required.rate_test or verdict.rests_on_shape:
            decision.reason += f" {CONSTANT_RATE}"
    elif holding := _holding(lot.facts, doubts, goal):
        opening = "The test is over, but"
        decision.basis = "stopped" if lot.facts.stopped else "planned_end"
        if not lot.facts.is_over_whatever_the_clock:
            decision.action, decision.basis, opening = "continue", None, "Do not stop yet:"
        waits = "its verdict waits on a doubt" if holding.withholds_verdict else "there is a doubt"
        decision.reason = f"{opening} {waits}. {holding.message}"
        return decision
    elif goal and goal.reached:
        decision.basis = "precision"
        decision.reason = (
            f"Stop: the lot has reached its precision goal ({_width(goal)}){open_question}."
        )
        decision.reason += f" {shape.reminder}" if shape else ""
    elif lot.facts.ending:
        decision.basis = "stopped" if lot.facts.stopped else "planned_end"
        decision.reason = f"{_how_it_ended(lot.facts)}{open_question}."
        decision.reason += why_none_came(required, lot.plan.time_unit)
        decision.reason += "".join(
            f" {c.finding}" for c in lot.facts.concerns if c.kind == "no_row"
        )
    else:
        decision.action = "continue"
        decision.reason = f"Continue: {_what_remains(lot, required, goal, completion)}."
        clock = None if lot.facts.on_test else lot.sample.clock
        decision.reason += why_it_waits(required, clock, lot.plan.time_unit)

    if (
        decision.action == "continue"
        and completion
        and completion.never_probability >= WORTH_SAYING
    ):
        odds = chance(completion.never_probability)
        decision.reason += f" The planned last failure may never come (a chance of {odds})."
    decision.reason += f" {HANGS_ON_UNSEEN_HOURS}" * (HANGS_ON_UNSEEN_HOURS in lot.notes)
    needs_no_model = verdict is not None and verdict.method == "count"
    model, trend, warning = checks.model_fit, checks.wear_out, ""
    if model and model.state in ("contradicted", "verdict_depends_on_model") and not needs_no_model:
        warning = model.explanation
    elif lot.facts.assumptions.exact_shape == 1 and trend and trend.state != "no_evidence":
        warning = f"The rate is not constant. {trend.explanation}"
    if warning:
        decision.reason += f" Warning: {warning[0].lower()}{warning[1:]}"
    if verdict:
        decision.reason = " ".join([decision.reason, *lot.facts.caveats])
    return decision


def _holding(facts: LotFacts, doubts: list[Doubt], goal: PrecisionStatus | None) -> Doubt | None:
    """The doubt, if any, that makes it unsafe to advise anything else."""
    for doubt in doubts:
        if doubt.kind == "clock_too_fast":
            undoes_a_stop = bool(facts.ending) and not facts.is_over_whatever_the_clock
        else:
            undoes_a_stop = bool(goal and goal.reached) and doubt.kind != "wrong_date"
        if doubt.withholds_verdict or doubt.distorts_forecasts or undoes_a_stop:
            return doubt
    return None


def provisional(assessment: Assessment) -> Assessment:
    """The assessment without its verdict, which later events of the batch could undo, or did."""
    if not (assessment.requirement and assessment.requirement.verdict):
        return assessment
    reason = "Continue: a verdict has to wait for the rest of this batch of events."
    return assessment.model_copy(
        update={
            "requirement": assessment.requirement.model_copy(update={"verdict": None}),
            "decision": Decision(action="continue", verdict=None, basis=None, reason=reason),
        }
    )


def _how_it_ended(facts: LotFacts) -> str:
    plan, sample = facts.plan, facts.sample
    if not facts.stopped:
        return f"Stop: the test is over, as {facts.ending}"
    age = "" if facts.on_test else f" at {exact(sample.clock)} {plan.time_unit}"
    failed = f"{sample.failed:,} of {counted(plan.units, 'unit')} had failed"
    if plan.replacement:
        failed = f"it had had {counted(sample.failed, 'failure')}"
    return f"The test was stopped{age}, when {failed}"


def _width(goal: PrecisionStatus) -> str:
    name = "B10" if goal.life == "b10" else goal.life
    width = rounded(
        100 * (goal.relative_width or 0), digits_for(goal.relative_width or 0, goal.goal)
    )
    return (
        f"the interval for {name} life spans {width}% of the estimate, against {percent(goal.goal)}"
    )


def _what_remains(
    lot: Analysis,
    required: RequirementStatus | None,
    goal: PrecisionStatus | None,
    completion: Forecast | None,
) -> str:
    parts = []
    if required:
        parts.append(_undecided(lot, required))
    elif lot.plan.requirement:
        parts.append(f"the requirement could not be judged ({lot.unavailable['requirement']})")
    if goal and goal.more_failures:
        parts.append(
            f"the precision goal needs about {counted(goal.more_failures, 'more failure')}"
        )
    elif goal and goal.relative_width is not None and lot.sample.failed >= 5:
        parts.append(
            f"the precision goal is not met, and {lot.unavailable['precision.more_failures']}"
        )
    elif goal:
        parts.append("the precision goal needs more failures")
    return "; ".join(parts) or _planned_end(lot.facts, completion)


def _undecided(lot: Analysis, required: RequirementStatus) -> str:
    unit, allowed = lot.plan.time_unit, required.allowed_failures
    opening = f"it is not yet clear that {whole_claim(lot.facts, required)}"
    if (more := what_it_takes(required, unit)) is not None:
        return opening + more
    if required.by_paths:
        figures = required.estimate, required.lower, required.upper
        return opening + what_the_paths_lack(required, *figures, unit)
    if lot.counted.facts.paths:
        return f"{opening}, and a verdict from the paths needs 3 readouts of 3 units"
    if allowed is not None and (spare := allowed - required.failures_by_life) >= 0:
        condition = f"at most {counted(spare, 'more failure')}" if spare else "no more failures"
        who = "its units get" if lot.facts.on_test else "it gets"
        return f"{opening}, but the lot passes if {who} there with {condition}"
    if required.rests_on_shape and required.lower is not None:
        shown = rounded(required.lower, digits_for(required.lower, required.life))
        given = "at a constant rate" if lot.plan.family == "exponential" else "with the given shape"
        return f"{opening}; {given}, the test so far shows that for {shown} {unit}"
    failed = lot.counted.sample.failed
    if required.rests_on_shape or (required.estimate is None and failed >= 3):
        return opening
    if required.estimate is None or failed < 3:
        return f"{opening}, and the model needs at least 3 failures to decide"
    estimate, interval = between(required.estimate, required.lower, required.upper)
    is_closed = required.lower is not None and is_bounded(required.estimate, required.upper)
    scope = (
        f" and, allowing for repeated looks, may lie anywhere from {interval}" if is_closed else ""
    )
    return f"{opening}, as {b_life(required.fraction)} is estimated at {estimate} {unit}{scope}"


def _planned_end(facts: LotFacts, completion: Forecast | None) -> str:
    plan = facts.plan
    end = f"the planned end is {counted(facts.final_rank - facts.sample.failed, 'failure')} away"
    if plan.replacement and not plan.stop_at_failures:
        limit = plan.stop_at_time and f"at {exact(plan.stop_at_time)} {plan.time_unit}"
        end = f"the planned end is {limit}" if limit else "the test has no planned end"
    elif facts.on_test:
        if plan.age_limit and not plan.stop_at_failures:
            end = f"{counted(facts.running + facts.waiting, 'unit')} must still fail or run out"
        elif plan.age_limit:
            end += ", or when every unit has run out"
        if (wait := completion and completion.wait) and wait.median is not None:
            median = between(wait.median, wait.lower, wait.upper)[0]
            end += f", in about {median} more {plan.time_unit}" * median[0].isdigit()
    elif plan.stop_at_time:
        end += f" or at {exact(plan.stop_at_time)} {plan.time_unit}, whichever comes first"
    elif completion and completion.median is not None:
        median = between(completion.median, completion.lower, completion.upper)[0]
        end += f", near {median} {plan.time_unit}" * median[0].isdigit()
    return f"{end}, and no requirement or precision goal allows an earlier stop"
