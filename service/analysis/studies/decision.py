"""Can the study stop? One sentence, with what it rests on."""

from __future__ import annotations

from service.analysis.assessment.path_words import on_the_paths, what_the_paths_lack
from service.analysis.assessment.standard_words import (
    CONSTANT_RATE,
    ground_of,
    later_doubt,
    what_it_takes,
    why_it_waits,
    why_none_came,
)
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.results.decision import Decision, Reached
from service.analysis.results.study import Saved, StudyAssessment, StudyRequirement
from service.analysis.studies.remarks import ON_TRUST, rests_on, stress_in_words
from service.record.facts.study import StudyFacts
from service.wording import b_life, between, counted, exact, is_bounded, percent, rounded, share


def decide(analysis: StudyAnalysis, study: StudyAssessment, waits_for: str | None) -> Decision:
    """The decision. `waits_for` is what holds back a verdict that the data have reached."""
    required, is_over = study.requirement, study.status != "running"
    if required and (verdict := required.verdict):
        parts = [_verdict(study, required, verdict), _saving(analysis.facts, study, required.saved)]
        if required.by_paths:
            parts.append(on_the_paths(required.by_paths, _at_use(study)).strip())
        if any(note.startswith(ON_TRUST) for note in study.notes):
            parts.append(f"{ON_TRUST}, since these cells cannot test it.")
        if required.rate_test or (verdict.rests_on_shape and not study.plan.shape):
            parts.append(CONSTANT_RATE)
        if modes := analysis.facts.other_modes:
            parts.append(f"Failures by {' or '.join(modes[:10])} do not count.")
        reason = " ".join(filter(None, [*parts, rests_on(analysis.facts), *required.caveats]))
        return Decision(action="stop", verdict=verdict.outcome, basis="requirement", reason=reason)
    if waits_for:
        reason = f"{'The test is over, but' if is_over else 'Do not stop yet:'} {waits_for}"
    elif is_over:
        reason = "Stop: every cell has ended" + ", with no verdict on life at use" * bool(required)
        reason += (
            "." if study.use else f". There is no life at use, since {study.unavailable['use']}."
        )
        reason += why_none_came(required, _at_use(study))
        if study.plan.requirement and not required:
            reason += f" The requirement could not be judged: {study.unavailable['requirement']}."
    else:
        reason = f"Continue: {_what_remains(analysis.facts, study)}."
        reason += why_it_waits(required, None, study.time_unit)
    if study.failed_checks and not waits_for:
        reason += f" Warning: {_lower_case(study.failed_checks[0].explanation)}"
    if is_over:
        return Decision(action="stop", verdict=None, basis="planned_end", reason=reason)
    return Decision(action="continue", verdict=None, basis=None, reason=reason)


def _lower_case(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def _claim(study: StudyAssessment, required: StudyRequirement) -> str:
    use = stress_in_words(study.plan.use, study.plan.relations)
    if rate := study.plan.required_rate:
        return f"{rate.in_words(study.time_unit)} at {use}"
    return f"{percent(required.fraction)} fail by {exact(required.life)} {study.time_unit} at {use}"


def _whole_claim(study: StudyAssessment, required: StudyRequirement) -> str:
    return "at most " * (not study.plan.required_rate) + _claim(study, required)


def _at_use(study: StudyAssessment) -> str:
    return f"equivalent {study.time_unit}"


def _verdict(study: StudyAssessment, required: StudyRequirement, verdict: Reached) -> str:
    passes, failures = verdict.outcome == "pass", counted(verdict.failures, "failure")
    ground = f"the {study.distribution.replace('weibull', 'Weibull')} fit shows"
    if verdict.method == "count":
        ground = f"a count of {failures} in {counted(study.units, 'unit')} shows"
    elif verdict.rests_on_shape:
        ground = f"a test of {counted(study.units, 'unit')} shows"
    elif study.distribution == "auto":
        ground = "the Weibull and lognormal fits both show"
    ground = ground_of(required, verdict, _whole_claim(study, required), _at_use(study)) or (
        f"{ground} at {percent(required.confidence)} confidence that "
        f"{'at most' if passes else 'more than'} {_claim(study, required)}"
    )
    sentence = (
        f"Stop: the product {'passes' if passes else 'fails'}, since {ground}. That was decided "
        f"after {rounded(verdict.time, 4)} {study.time_unit} on test"
    )
    sentence += "." if verdict.method == "count" or required.rate_test else f", with {failures}."
    estimate = required.b_life and required.b_life.estimate
    can_turn = verdict.method == "model" and not required.rate_test
    if can_turn and estimate and (estimate >= required.life) != passes:
        sentence += (
            f" Warning: later data point the other way, and put {required.life_name} at "
            f"{rounded(estimate)} {study.time_unit}."
        )
    return sentence + later_doubt(required, verdict)


def _saving(facts: StudyFacts, study: StudyAssessment, saved: Saved | None) -> str:
    if not (saved and (saved.time or (saved.failures and study.status == "running"))):
        return ""
    end = study.completion
    verb = "now saves" if study.status == "running" else "there would have saved"
    if not saved.time or (end and end.median and not is_bounded(end.median, end.upper)):
        return f"Stopping {verb} up to {counted(saved.failures, 'planned failure')}."
    part = "over 99%" if (saved.share or 0) > 0.99 else share(saved.share)
    plans = (cell.plan for cell in facts.included)
    has_no_end = end and not any(plan.stop_at_failures or plan.age_limit for plan in plans)
    whole = "a test run until every unit has failed" if has_no_end else "the test"
    return (
        f"Stopping {verb} about {rounded(saved.time, 2)} {study.time_unit}, which is {part} "
        f"of {whole}."
    )


def _what_remains(facts: StudyFacts, study: StudyAssessment) -> str:
    required, missing = study.requirement, study.unavailable
    if required is None:
        if study.plan.requirement:
            return f"the requirement could not be judged ({missing['requirement']})"
        if study.use is None:
            return f"there is no life at use yet, since {missing['use']}"
        running = sum(cell.included and cell.status == "running" for cell in study.cells)
        still = f"{counted(running, 'cell')} {'is' if running == 1 else 'are'} running"
        return f"{still}, and no requirement allows an earlier stop"
    opening = f"it is not yet clear that {_whole_claim(study, required)}"
    if (more := what_it_takes(required, _at_use(study))) is not None:
        return opening + more
    if (life := required.b_life) is None:
        return f"{opening}, since {missing['requirement.b_life']}"
    if life.estimate is None:
        return opening
    if required.by_paths:
        figures = life.estimate, required.lower, required.upper
        return opening + what_the_paths_lack(required, *figures, _at_use(study))
    if life.estimate > required.life and any(c.sample.dead_on_arrival for c in facts.included):
        return f"{opening}, since the fit leaves out the units that were dead on arrival"
    if required.lower is None and required.pass_level:
        return f"{opening}, since {missing['requirement.lower']}"
    figure = f"{opening}, as {b_life(required.fraction)} is estimated at"
    if required.pass_level is None:  # judged as one lot, whose bounds are not given
        return f"{figure} {rounded(life.estimate)} {study.time_unit}"
    if not (required.lower and is_bounded(life.estimate, required.upper)):
        return f"{opening}, as the failures so far hardly bound life at use"
    estimate, interval = between(life.estimate, required.lower, required.upper)
    scope = f"allowing for repeated looks, may lie anywhere from {interval}"
    return f"{figure} {estimate} {study.time_unit} and, {scope}"
