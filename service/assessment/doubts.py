"""The doubts that stand, and whether the verdict has to wait for them."""

from __future__ import annotations

from service.assessment.context import Context
from service.assessment.decision_models import Doubt, RequirementStatus

_EVENTS_NAMED = 20


def weigh_doubts(context: Context, required: RequirementStatus | None) -> list[Doubt]:
    """Those that withhold the verdict come first."""
    verdict, doubts = required.verdict if required else None, []
    for concern in context.concerns:
        withholds = verdict is not None and concern.could_overturn(verdict)
        if withholds or not concern.only_for_a_verdict:
            doubt = Doubt(
                kind=concern.kind,
                message=f"{concern.finding} {concern.remedy} {concern.confirm!r}.",
                events=list(dict.fromkeys(concern.events))[:_EVENTS_NAMED],
                confirm=concern.confirm,
                retract=concern.retract,
                withholds_verdict=withholds,
                distorts_forecasts=concern.distorts_forecasts,
                reset=concern.reset,
            )
            doubts.append(doubt)
    if any(doubt.withholds_verdict for doubt in doubts):
        context.unavailable["requirement.verdict"] = "a doubt could overturn it; see `doubts`"
    return sorted(doubts, key=lambda doubt: not doubt.withholds_verdict)
