"""A study's alerts. Those that a lot has too come from a lot's `AlertState`."""

from __future__ import annotations

from hashlib import blake2b

from service.analysis.alerts.conditions import COMPLETE, STOP, ending_in_words, verdict_at_the_end
from service.analysis.alerts.shift import OF_A_STUDY, Course
from service.analysis.alerts.state import (
    DOUBT,
    OF_PROSPECTS,
    SHIFT,
    WITHDRAWN,
    Alert,
    AlertState,
    Occasion,
    Situation,
)
from service.analysis.results.study import StudyAssessment
from service.analysis.studies.schedule import Schedule

OF_CHECKS = {
    "relation_contradicted": "lack_of_fit",
    "cell_overstressed": "overstress",
    "sigma_differs": "common_sigma",
}
KINDS = (SHIFT, WITHDRAWN, DOUBT, STOP, COMPLETE, *OF_CHECKS, *OF_PROSPECTS)

_LINGERS = 0.1  # a standing alert ends at a milder margin, so that it does not flap
_PLAN_THE_END = {"units", "stop_at_failures", "stop_at_time", "stations", "run_out", "stress"}


class StudyAlertState(AlertState):
    plans: str = ""
    """A digest of all that plans the end. Whoever changes that needs no alert that it moved."""

    def review_study(
        self, study: StudyAssessment, schedule: Schedule, cause: int | None, *, is_final: bool
    ) -> tuple[list[str], list[Alert]]:
        """The kinds whose standing alert ends, then the alerts to raise."""
        facts = schedule.study.facts
        ends = [(cell.lot, cell.plan.model_dump(include=_PLAN_THE_END)) for cell in facts.included]
        steps = [cell.steps for cell in facts.included if cell.steps]
        described = repr((facts.planned.applied, ends, *steps))
        plans = blake2b(described.encode(), digest_size=8).hexdigest()
        if plans != self.plans:
            self.plans, self.baseline = plans, None
        ended, raised = self.review(_situation(study, schedule), cause, is_final=is_final)
        for kind, name in OF_CHECKS.items() if is_final else ():
            check, standing = getattr(study.checks, name), kind in self.active
            if check and check.state == "contradicted" and not standing:
                occasion = Occasion(study.failures, study.clock, cause)
                raised.append(Alert(kind, check.explanation, occasion))
                self.active.append(kind)
            elif standing and not (check and check.margin > _LINGERS):
                ended.append(kind)
                self.active.remove(kind)
        return ended, raised


def _situation(study: StudyAssessment, schedule: Schedule) -> Situation:
    """All the units together, on the clock and at the pace of the cell that ends last."""
    facts, last, decision = schedule.study.facts, schedule.last_to_end, study.decision
    by_count = any(cell.plan.stop_at_failures for cell in facts.included)
    clock = last.facts.time_on_test if last else study.clock
    is_measured = any(facts.tracks)
    course = Course(
        study.completion and study.completion.model_copy(update=schedule.end_since_the_start),
        None if by_count else study.time_limit,
        clock,
        study.failures,
        facts.last_failure if by_count else study.units,
        last.pace if last else None,
        study.confidence,
        study.time_unit,
        study.plan.shift_tolerance,
        (study.units, "auto", facts.last_failure if by_count else None, None),
        is_auto=not is_measured,  # that rule suits any forecast with a long upper tail
        is_measured=is_measured,
        rise_rule=OF_A_STUDY,
    )
    stop = decision.reason if decision and decision.verdict else None
    complete = ending_in_words(study, at_one_age=True) + verdict_at_the_end(study)
    is_running, is_doubted = study.status == "running", bool(study.doubts)
    return Situation(
        study.failures,
        clock,
        is_running,
        study.plan.requirement is not None,
        decision,
        study.doubts,
        withholds_verdict=is_doubted and bool(study.requirement and study.requirement.withheld),
        distorts_forecasts=is_doubted and any(c.distorts_forecasts for c in facts.included),
        course=course,
        as_the_data_stand=is_measured,
        conditions={STOP: lambda _: stop, COMPLETE: lambda _: None if is_running else complete},
    )
