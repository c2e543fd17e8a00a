"""Alerts that stand for as long as something is true of a lot.

A standing alert ends at a milder threshold than the one that raised it, so that it does not flap.
"""

from __future__ import annotations

from collections.abc import Callable

from service import wording
from service.analysis.assessment.models_of_life import weak_sentence
from service.analysis.results.lot import Assessment
from service.analysis.results.study import StudyAssessment
from service.wording import between, counted, exact, moment, percent

Condition = Callable[[Assessment, bool], str | None]
"""From an assessment, and whether the alert already stands, to its message if it should stand."""

STOP, COMPLETE, SILENT = "stop_recommended", "test_complete", "rig_silent"

_WEAK_FROM, _WEAK_UNTIL = 0.8, 0.4
_BENT_UNTIL, _APART_UNTIL = 0.8, 0.6
_AT_RISK_FROM, _AT_RISK_UNTIL = 0.5, 0.2


def deadline_at_risk(now: Assessment, standing: bool) -> str | None:
    if now.deadline is None:
        return None
    at, chance = now.deadline.at, now.deadline.miss_probability
    opening = f"The deadline of {moment(at)} is at risk"
    if chance is None:
        if now.time_limit and now.time_limit.eta and now.time_limit.eta > at:
            return (
                f"{opening}: the planned {exact(now.time_limit.time)} {now.time_unit} will be "
                f"reached on {moment(now.time_limit.eta)}."
            )
        return None
    if chance < (_AT_RISK_UNTIL if standing else _AT_RISK_FROM):
        return None
    if chance == 1 and now.completion is None:
        return f"The deadline of {moment(at)} has passed, and the test is still running."
    odds = wording.chance(chance)
    eta = now.completion.eta if now.completion else None
    expected = f", and completion is expected on {moment(eta)}" if eta else ""
    return f"{opening}: the chance of missing it is {odds}{expected}."


def ending_in_words(now: Assessment | StudyAssessment, *, at_one_age: bool) -> str:
    when = f" at {exact(now.clock)} {now.time_unit}" * at_one_age
    return (
        f"The test {'was stopped' if now.status == 'stopped' else 'is complete'}{when}, with "
        f"{counted(now.failures, 'failure')} in {counted(now.units, 'unit')}."
    )


def verdict_at_the_end(now: Assessment | StudyAssessment) -> str:
    if now.requirement is None:
        return ""
    outcome = now.requirement.verdict.outcome if now.requirement.verdict else None
    return f" Its requirement has {f'the verdict {outcome}' if outcome else 'no verdict'}."


def completed(now: Assessment, standing: bool) -> str | None:
    if now.status == "running" or (now.decision and now.decision.action == "continue"):
        return None  # the latter while the clock that ended it is in doubt
    message = ending_in_words(now, at_one_age=not now.own_clocks)
    if now.life and (b10 := now.life.b10) and b10.lower is not None and b10.estimate is not None:
        estimate, interval = between(b10.estimate, b10.lower, b10.upper)
        message += (
            f" B10 life is {estimate} {now.time_unit} ({percent(now.confidence)}: {interval})."
        )
    message += verdict_at_the_end(now)
    if now.known_shape:
        message += f" {now.known_shape.reminder}"
    return message


def stop_recommended(now: Assessment, standing: bool) -> str | None:
    """Advice to stop before the planned end, which has `test_complete` for its alert."""
    decision, goal = now.decision, now.precision
    if decision and decision.basis in ("requirement", "precision"):
        return decision.reason
    if (
        standing
        and not now.doubts
        and goal
        and goal.relative_width
        and goal.relative_width < 1.25 * goal.goal
    ):
        return "The precision goal is nearly met."
    return None


def sample_size(now: Assessment, standing: bool) -> str | None:
    check = now.checks.sample_size
    if check and (check.state != "ok" or (standing and min(check.p_more, check.p_fewer) < 0.05)):
        return check.explanation
    return None


def model_contradicted(now: Assessment, standing: bool) -> str | None:
    check = now.checks.model_fit
    if check is None:
        return None
    chosen, misfit = check.families[check.chosen or now.distribution], now.checks.goodness_of_fit
    if misfit and misfit.state == "plateau" and weak_fraction(now, standing=False) and not standing:
        return None  # that alert says it
    lingers = chosen.shortfall > 2 or (misfit and misfit.gain > misfit.allowed - 3)
    return check.explanation if check.state == "contradicted" or (standing and lingers) else None


def shape_contradicted(now: Assessment, standing: bool) -> str | None:
    check = now.checks.shape
    if check and (check.state != "ok" or (standing and check.shortfall > 2)):
        return check.explanation
    return None


def weak_fraction(now: Assessment, standing: bool) -> str | None:
    found, end = now.weak_fraction, now.completion
    if found is None or found.probability < (_WEAK_UNTIL if standing else _WEAK_FROM):
        return None
    never = end is not None and end.never_probability >= 0.5
    return weak_sentence(found) + " The planned last failure will probably never come." * never


def failure_overdue(now: Assessment, standing: bool) -> str | None:
    check = now.checks.silence
    return (
        check.explanation
        if check and (check.overdue if standing else check.state == "overdue")
        else None
    )


def rig_silent(now: Assessment, standing: bool) -> str | None:
    check = now.checks.silence
    return check.explanation if check and check.state == "rig_silent" else None


def paths_bending(now: Assessment, standing: bool) -> str | None:
    found = now.degradation and now.degradation.bend
    is_bent = found and found.margin > (_BENT_UNTIL if standing else 1)
    return found.explanation if found and is_bent and now.status == "running" else None


def stray_unit(now: Assessment, standing: bool) -> str | None:
    found = now.degradation and now.degradation.stray
    is_apart = found and found.margin > (_APART_UNTIL if standing else 1)
    return found.explanation if found and is_apart and now.status == "running" else None


CONDITIONS: dict[str, Condition] = {
    "deadline_at_risk": deadline_at_risk,
    STOP: stop_recommended,
    COMPLETE: completed,
    "sample_size": sample_size,
    "model_contradicted": model_contradicted,
    "shape_contradicted": shape_contradicted,
    "weak_fraction": weak_fraction,
    "failure_overdue": failure_overdue,
    SILENT: rig_silent,
    "paths_bending": paths_bending,
    "stray_unit": stray_unit,
}
