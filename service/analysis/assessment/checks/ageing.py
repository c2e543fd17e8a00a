"""Does the failure rate rise with age, fall, or neither?"""

from __future__ import annotations

from typing import Literal

from estimators.checks.ageing import ageing_tests
from estimators.checks.repeated_looks import level_per_look
from service.analysis.results.checks import Statistic, WearOut
from service.record.facts.lot import LotFacts
from service.wording import only_a_hint, p_value

AgeingState = Literal["wear_out", "infant_mortality", "no_evidence"]

_FALSE_REPORTS_EACH_WAY = 0.0225
_TOTAL_TIME_SPEED = 3.0  # w(1)²/∫w² for straight-line weights
_EXPLANATIONS: dict[AgeingState, str] = {
    "wear_out": "Wear-out: the failure rate has been rising with age.",
    "infant_mortality": "Infant mortality: the failure rate has been falling with age.",
    "no_evidence": "The data so far do not show that the failure rate changes with age.",
}


def wear_out(facts: LotFacts) -> WearOut:
    sample = facts.lives if facts.plan.replacement else facts.in_order
    kim_kim, hollander_proschan, total_time = ageing_tests(
        sample, ("kim_kim", "hollander_proschan", "total_time")
    )
    planned = max(facts.plan.last_failure, sample.failed)
    level = level_per_look(_FALSE_REPORTS_EACH_WAY, 2, planned, speed=_TOTAL_TIME_SPEED)
    state: AgeingState = "no_evidence"
    if total_time.p_value < level:
        state = "wear_out"
    elif 1 - total_time.p_value < level:
        state = "infant_mortality"
    explanation = _EXPLANATIONS[state]
    if state == "no_evidence":
        others = [kim_kim.p_value, hollander_proschan.p_value]
        explanation = _hint(total_time.p_value, others, level) or explanation
    if sample.failed < facts.sample.failed:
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


def _hint(p: float, others: list[float], level: float) -> str | None:
    if min(p, 1 - p) < 0.05:
        way = "rise" if p < 0.5 else "fall"
        return f"The failure rate seems to {way} with age. {only_a_hint(min(p, 1 - p), level)}"
    if min(others) < 0.05:
        return (
            f"K or V* hints at wear-out, but the total time on test, which decides, does not "
            f"(its p is {p_value(p)})."
        )
    return None
