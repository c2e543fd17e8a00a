"""Does the failure rate rise with age, fall, or neither?"""

from __future__ import annotations

from typing import Literal

from estimators.checks.ageing import ageing_tests
from estimators.checks.repeated_looks import level_per_look
from service.assessment.checks.models import Statistic, WearOut
from service.assessment.context import Context

State = Literal["wear_out", "infant_mortality", "no_evidence"]

_FALSE_REPORTS_EACH_WAY = 0.0225
_TOTAL_TIME_SPEED = 3.0  # w(1)²/∫w² for straight-line weights
_EXPLANATIONS: dict[State, str] = {
    "wear_out": "Wear-out: the failure rate has been rising with age.",
    "infant_mortality": "Infant mortality: the failure rate has been falling with age.",
    "no_evidence": "There is no evidence so far that the failure rate changes with age.",
}


def wear_out(context: Context) -> WearOut:
    sample = context.in_order
    kim_kim, hollander_proschan, total_time = ageing_tests(
        sample, ("kim_kim", "hollander_proschan", "total_time")
    )
    planned = max(context.plan.last_failure, sample.failed)
    level = level_per_look(_FALSE_REPORTS_EACH_WAY, 2, planned, speed=_TOTAL_TIME_SPEED)
    state: State = "no_evidence"
    if total_time.p_value < level:
        state = "wear_out"
    elif 1 - total_time.p_value < level:
        state = "infant_mortality"
    explanation = _EXPLANATIONS[state]
    if sample.failed < context.sample.failed:
        explanation += f" This uses the {sample.failed:,} failures below the youngest running age."
    if sample.failures.size < sample.failed / 2:
        explanation += " Most failure times are tied; if they are inspections, give `last_ok`."
    return WearOut(
        **vars(kim_kim),
        state=state,
        explanation=explanation,
        hollander_proschan=Statistic(**vars(hollander_proschan)),
        total_time=Statistic(**vars(total_time)),
    )
