"""Every doubt that a lot's ages and dates give rise to."""

from __future__ import annotations

from collections.abc import Container

from service.events.plan import Plan
from service.record.clocks.timeline import ClockEvidence
from service.record.doubts.concern import Concern
from service.record.doubts.dates import misdated, wrong_dates
from service.record.doubts.resets import went_back
from service.record.doubts.restarts import name_reused
from service.record.doubts.rigs import rig_behind
from service.record.doubts.speed import too_fast
from service.record.doubts.stops import stopped_short
from service.record.doubts.undated import ahead_of_receipt
from service.record.doubts.unsupported import unsupported_age


def concerns_in(
    items: list[ClockEvidence],
    plan: Plan,
    confirmed: Container[str],
    behind: ClockEvidence | None = None,
) -> list[Concern]:
    """One mistake gives one doubt: each search leaves out what those before it have explained."""
    found = list(wrong_dates(odd := misdated(items, plan, confirmed)))
    if odd:
        items = [item for item in items if item not in odd]
    if reuse := list(name_reused(items, plan, confirmed)):
        found += reuse
        items = items[: [item.name for item in items].index(reuse[0].confirm)]
    if fast := list(too_fast(items, plan, confirmed)):
        found += fast
        items = [item for item in items if item.name not in fast[0].events]
    else:
        found += ahead_of_receipt(items, plan, confirmed)
    back = list(went_back(items, plan, confirmed))
    if not (back or any(concern.kind == "clock_too_fast" for concern in found)):
        found += unsupported_age(items, plan, confirmed, behind)
    found += back or rig_behind(items, plan, confirmed)
    return [*found, *stopped_short(items, plan, confirmed)]
