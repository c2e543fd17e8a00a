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
from service.record.doubts.undated import ahead_of_receipt


def concerns_in(marks: list[ClockEvidence], plan: Plan, confirmed: Container[str]) -> list[Concern]:
    """One mistake gives one doubt: each search leaves out what those before it have explained."""
    found = list(wrong_dates(odd := misdated(marks, plan, confirmed)))
    if odd:
        marks = [mark for mark in marks if mark not in odd]
    if reuse := list(name_reused(marks, plan, confirmed)):
        found += reuse
        marks = marks[: [mark.name for mark in marks].index(reuse[0].confirm)]
    if fast := list(too_fast(marks, plan, confirmed)):
        found += fast
        marks = [mark for mark in marks if mark.name not in fast[0].events]
    else:
        found += ahead_of_receipt(marks, plan, confirmed)
    back = list(went_back(marks, plan, confirmed))
    return [*found, *(back or rig_behind(marks, plan, confirmed))]
