"""A study's alerts. Those that a lot has too come from a lot's `AlertState`."""

from __future__ import annotations

from hashlib import blake2b
from typing import Any, TypeVar

from pydantic import BaseModel

from service.analysis.alerts.conditions import COMPLETE, STOP
from service.analysis.alerts.state import DOUBT, SHIFT, WITHDRAWN, Alert, AlertState, Occasion
from service.analysis.results.checks import Checks
from service.analysis.results.decision import Doubt
from service.analysis.results.lot import Assessment
from service.analysis.results.study import StudyAssessment
from service.analysis.studies.schedule import Schedule
from service.events.plan import Plan

OF_CHECKS = {
    "relation_contradicted": "lack_of_fit",
    "cell_overstressed": "overstress",
    "sigma_differs": "common_sigma",
}
KINDS = (SHIFT, WITHDRAWN, DOUBT, STOP, COMPLETE, *OF_CHECKS)

_LINGERS = 0.1  # a standing alert ends at a milder margin, so that it does not flap
_PLAN_THE_END = {"units", "stop_at_failures", "stop_at_time", "stations", "run_out", "stress"}
_AS_IN_A_LOT = (
    *("status", "time_unit", "confidence", "units", "failures"),
    *("decision", "requirement", "time_limit"),
)

Model = TypeVar("Model", bound=BaseModel)


class StudyAlertState(AlertState):
    plans: str = ""
    """A digest of all that plans the end. Whoever changes that needs no alert that it moved."""

    def review_study(
        self, study: StudyAssessment, schedule: Schedule, cause: int | None, *, is_final: bool
    ) -> tuple[list[str], list[Alert]]:
        """The kinds whose standing alert ends, then the alerts to raise."""
        context = schedule.context
        ends = [
            (cell.lot, cell.plan.model_dump(include=_PLAN_THE_END)) for cell in context.included
        ]
        plans = blake2b(repr((context.planned.applied, ends)).encode(), digest_size=8).hexdigest()
        if plans != self.plans:
            self.plans, self.baseline = plans, None
        ended, raised = self.review(_as_one_lot(study, schedule), cause, is_final=is_final)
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


def _as_one_lot(study: StudyAssessment, schedule: Schedule) -> Assessment:
    """All the units together, on the clock and at the pace of the cell that ends last."""
    context, last, end = schedule.context, schedule.last_to_end, study.completion
    by_count = any(cell.plan.stop_at_failures for cell in context.included)
    plan = Plan.model_construct(
        units=study.units,
        stop_at_failures=context.last_failure if by_count else None,
        shift_tolerance=study.plan.shift_tolerance,
        requirement=study.plan.requirement,
    )
    effects = {
        "withholds_verdict": bool(study.requirement and study.requirement.withheld),
        "distorts_forecasts": any(cell.distorts_forecasts for cell in context.included),
    }
    return _with_only(
        Assessment,
        **{name: getattr(study, name) for name in _AS_IN_A_LOT},
        completion=end and end.model_copy(update=schedule.end_since_the_start),
        life_model="auto",  # its shift rule suits any forecast with a long upper tail
        clock=schedule.time_on_test(last) if last else study.clock,
        pace=last and last.pace,
        checks=_with_only(Checks),
        plan=plan,
        doubts=[_with_only(Doubt, **vars(doubt), **effects) for doubt in study.doubts],
    )


def _with_only(model: type[Model], **fields: Any) -> Model:
    """What a study lacks is null, which no alert of a lot's acts on."""
    lacking = {name: None for name, field in model.model_fields.items() if field.is_required()}
    return model.model_construct(None, **lacking | fields)
