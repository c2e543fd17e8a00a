"""The doubts that stand, and whether the verdict has to wait for them."""

from __future__ import annotations

from service.analysis.core.analysis import Analysis
from service.analysis.results.decision import Doubt, Reached, RequirementStatus
from service.record.doubts.concern import Concern
from service.record.facts.lot import LotFacts

_EVENTS_NAMED = 20


def weigh_doubts(lot: Analysis, required: RequirementStatus | None) -> list[Doubt]:
    """The lot's doubts, with those that withhold the verdict first."""
    verdict, doubts = required.verdict if required else None, []
    concerns, amended = list(lot.facts.concerns), lot.facts.amended
    if amended and verdict and verdict.outcome == "pass" and not _passes(lot, amended.before):
        concerns.append(amended.concern)
    for concern in concerns:
        withholds = verdict is not None and _could_overturn(concern, verdict)
        if withholds or not concern.only_for_a_verdict:
            doubt = Doubt(
                kind=concern.kind,
                message=concern.message,
                events=list(dict.fromkeys(concern.events))[:_EVENTS_NAMED],
                confirm=concern.confirm,
                retract=concern.retract,
                withholds_verdict=withholds,
                distorts_forecasts=concern.distorts_forecasts,
                reset=concern.reset,
            )
            doubts.append(doubt)
    if any(doubt.withholds_verdict for doubt in doubts):
        lot.unavailable["requirement.verdict"] = "a doubt could overturn it; see `doubts`"
    return sorted(doubts, key=lambda doubt: not doubt.withholds_verdict)


def _passes(lot: Analysis, before: LotFacts | None) -> bool:
    """Whether the lot would pass with these earlier facts in place of its own."""
    verdict = lot.verdict_of(before, "unamended")
    return verdict is not None and verdict.outcome == "pass"


def _could_overturn(concern: Concern, verdict: Reached) -> bool:
    # No later failure, and no shorter life, takes back failures that have been counted.
    counted_out = (verdict.outcome, verdict.method) == ("fail", "count")
    if verdict.outcome == "fail" and concern.may_shorten_lives:
        return not (counted_out and concern.only_survivors)
    return verdict.time > concern.sound_until and not counted_out
