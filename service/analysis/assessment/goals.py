"""Where a lot stands against its precision goal, and what more testing would buy."""

from __future__ import annotations

from functools import partial

from estimators import Estimate
from estimators.decisions.outlook import relative_width
from estimators.inference.conditional import FRACTIONS
from service.analysis.core.analysis import Analysis
from service.analysis.results.decision import (
    LaterStop,
    Outlook,
    PrecisionStatus,
)
from service.analysis.results.lot import Forecast
from service.reasons import TOO_LARGE

# With fewer, a narrow interval is too often luck, and stopping on it misleads.
FAILURES_FOR_PRECISION = 10


def precision(lot: Analysis) -> PrecisionStatus | None:
    goal, sample = lot.plan.precision, lot.sample
    if goal is None:
        return None
    fewest = 1 if lot.plan.family == "exponential" else FAILURES_FOR_PRECISION
    short = max(min(fewest, lot.plan.last_failure) - sample.failed, 0)
    width = lot.attempt("precision.relative_width", lambda: relative_width(_chosen(lot)))
    reached = width is not None and width <= goal.relative_width and not short

    def more_failures() -> int:
        if short and width is not None and width <= goal.relative_width:
            return short
        if reached:
            return 0
        now = partial(_chosen, lot)
        return max(lot.own_forecaster.failures_to_reach(goal.relative_width, now), short)

    return PrecisionStatus(
        life=goal.life,
        goal=goal.relative_width,
        relative_width=width,
        reached=reached,
        more_failures=lot.attempt("precision.more_failures", more_failures),
    )


def outlook(lot: Analysis, completion: Forecast | None, goal: PrecisionStatus | None) -> Outlook:
    lot.facts.require_running_units()
    at_the_goal = lot.sample.failed + ((goal and goal.more_failures) or 0)
    found, why_no_width = lot.own_forecaster.later_stops(partial(_chosen, lot), at_the_goal)
    stops: list[LaterStop] = [
        {
            "failures": failures,
            "wait": lot.finite("outlook.stops.wait", wait),
            "relative_width": width,
        }
        for failures, wait, width in found
    ]
    if any(stop["relative_width"] is None for stop in stops):
        lot.unavailable["outlook.stops.relative_width"] = why_no_width
    saved = (
        0.0
        if lot.facts.ending
        else completion.wait.median
        if completion and completion.wait
        else None
    )
    if saved is None:
        lot.unavailable["outlook.time_saved"] = lot.unavailable.get("completion", TOO_LARGE)
    if saved is None or lot.pace is None:
        lot.unavailable["outlook.wall_hours_saved"] = lot.unavailable.get("pace", TOO_LARGE)
    return Outlook(
        life=lot.plan.watched_life,
        relative_width=lot.attempt("outlook.relative_width", lambda: relative_width(_chosen(lot))),
        time_saved=saved,
        wall_hours_saved=None
        if saved is None or lot.pace is None
        else lot.finite("outlook.wall_hours_saved", saved / lot.pace.rate),
        stops=stops,
    )


def _chosen(lot: Analysis) -> Estimate:
    return lot.model.life(FRACTIONS.get(lot.plan.watched_life))
