"""Can the study stop? One sentence, with what it rests on."""

from __future__ import annotations

from service.assessment.decision_models import Decision, Reached
from service.studies.context import StudyContext
from service.studies.models import Saved, StudyAssessment, StudyRequirement
from service.studies.remarks import rests_on, stress_in_words
from service.wording import b_life, between, counted, exact, percent, rounded, share


def decide(context: StudyContext, study: StudyAssessment, waits_for: str | None) -> Decision:
    """`waits_for` is what holds back a verdict that the data have reached."""
    required, is_over = study.requirement, study.status != "running"
    if required and (verdict := required.verdict):
        parts = [_verdict(study, required, verdict), _saving(study, required.saved)]
        reason = " ".join(filter(None, [*parts, rests_on(context), *required.caveats]))
        return Decision(action="stop", verdict=verdict.outcome, basis="requirement", reason=reason)
    if waits_for:
        reason = f"{'The test is over, but' if is_over else 'Do not stop yet:'} {waits_for}"
    elif is_over:
        reason = "Stop: every cell has ended" + ", with no verdict on life at use" * bool(required)
        reason += "."
    else:
        reason = f"Continue: {_what_remains(study)}."
    if study.failed_checks and not waits_for:
        reason += f" Warning: {_lower_case(study.failed_checks[0].explanation)}"
    if is_over:
        return Decision(action="stop", verdict=None, basis="planned_end", reason=reason)
    return Decision(action="continue", verdict=None, basis=None, reason=reason)


def _lower_case(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def _claim(study: StudyAssessment, required: StudyRequirement) -> str:
    use = stress_in_words(study.plan.use, study.plan.relations)
    return f"{percent(required.fraction)} fail by {exact(required.life)} {study.time_unit} at {use}"


def _verdict(study: StudyAssessment, required: StudyRequirement, verdict: Reached) -> str:
    passes, failures = verdict.outcome == "pass", counted(verdict.failures, "failure")
    ground = f"the {study.distribution} fit to {failures}"
    if verdict.method == "count":
        ground = f"a count of {failures} in {counted(study.units, 'unit')}"
    elif study.distribution == "auto":
        ground = f"each of the Weibull and lognormal fits to {failures}"
    sentence = (
        f"Stop: the product {'passes' if passes else 'fails'}, since {ground} shows at "
        f"{percent(required.confidence)} confidence that {'at most' if passes else 'more than'} "
        f"{_claim(study, required)}."
    )
    estimate = required.b_life and required.b_life.estimate
    if verdict.method == "model" and estimate and (estimate >= required.life) != passes:
        sentence += (
            f" Warning: later data point the other way, and put {b_life(required.fraction)} at "
            f"{rounded(estimate)} {study.time_unit}."
        )
    return sentence


def _saving(study: StudyAssessment, saved: Saved | None) -> str:
    if not (saved and (saved.time or saved.failures)):
        return ""
    verb = "now saves" if study.status == "running" else "there would have saved"
    if not saved.time:
        return f"Stopping {verb} up to {counted(saved.failures, 'planned failure')}."
    part = "over 99%" if (saved.share or 0) > 0.99 else share(saved.share)
    return (
        f"Stopping {verb} about {rounded(saved.time, 2)} {study.time_unit}, which is {part} "
        "of the test."
    )


def _what_remains(study: StudyAssessment) -> str:
    required, missing = study.requirement, study.unavailable
    if required is None:
        if study.use is None:
            return f"there is no life at use yet, since {missing['use']}"
        running = sum(cell.included and cell.status == "running" for cell in study.cells)
        still = f"{counted(running, 'cell')} {'is' if running == 1 else 'are'} running"
        return f"{still}, and no requirement allows an earlier stop"
    opening = f"it is not yet clear that at most {_claim(study, required)}"
    if (life := required.b_life) is None:
        return f"{opening}, since {missing['requirement.b_life']}"
    if life.estimate is None:
        return opening
    if required.lower is None and required.pass_level:
        return f"{opening}, since {missing['requirement.lower']}"
    estimate, interval = between(life.estimate, required.lower, required.upper)
    scope = f" and may lie anywhere from {interval}" * bool(required.lower and required.upper)
    figure = f"{b_life(required.fraction)} is estimated at {estimate} {study.time_unit}"
    return f"{opening}, as {figure}{scope}"
