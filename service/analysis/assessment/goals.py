"""Where a lot stands against its precision goal, and what more testing would buy."""

from __future__ import annotations

import math

import numpy as np

import estimators
from estimators import Estimate, Stop, Unavailable
from estimators.decisions.outlook import TOO_EARLY, relative_width
from service.analysis.core.analysis import TOO_LARGE, Context
from service.analysis.core.simulated_forecaster import SimulatedForecaster
from service.analysis.results.decision import (
    LaterStop,
    Outlook,
    PrecisionStatus,
)
from service.analysis.results.lot import Forecast

# With fewer, a narrow interval is too often luck, and stopping on it misleads.
FAILURES_FOR_PRECISION = 10
_MOST_STOPS = 40
_NOT_FORESEEN = "later precision is foreseen only for one mode on one clock"


def precision(context: Context) -> PrecisionStatus | None:
    goal, sample = context.plan.precision, context.sample
    if goal is None:
        return None
    fewest = 1 if context.plan.distribution == "exponential" else FAILURES_FOR_PRECISION
    short = max(min(fewest, context.plan.last_failure) - sample.failed, 0)
    width = context.attempt("precision.relative_width", lambda: relative_width(_chosen(context)))
    reached = width is not None and width <= goal.relative_width and not short

    def more_failures() -> int:
        if short and width is not None and width <= goal.relative_width:
            return short
        return (
            0 if reached else max(_outlook(context).failures_to_reach(goal.relative_width), short)
        )

    return PrecisionStatus(
        life=goal.life,
        goal=goal.relative_width,
        relative_width=width,
        reached=reached,
        more_failures=context.attempt("precision.more_failures", more_failures),
    )


def outlook(context: Context, completion: Forecast | None, goal: PrecisionStatus | None) -> Outlook:
    context.require_running_units()
    found, why_no_width = _later_stops(context, goal)
    stops: list[LaterStop] = [
        {
            "failures": failures,
            "wait": context.finite("outlook.stops.wait", wait),
            "relative_width": width,
        }
        for failures, wait, width in found
    ]
    if any(stop["relative_width"] is None for stop in stops):
        context.unavailable["outlook.stops.relative_width"] = why_no_width
    saved = (
        0.0
        if context.ending
        else completion.wait.median
        if completion and completion.wait
        else None
    )
    if saved is None:
        context.unavailable["outlook.time_saved"] = context.unavailable.get("completion", TOO_LARGE)
    if saved is None or context.pace is None:
        context.unavailable["outlook.wall_hours_saved"] = context.unavailable.get("pace", TOO_LARGE)
    return Outlook(
        life=context.plan.watched_life,
        relative_width=context.attempt(
            "outlook.relative_width", lambda: relative_width(_chosen(context))
        ),
        time_saved=saved,
        wall_hours_saved=None
        if saved is None or context.pace is None
        else context.finite("outlook.wall_hours_saved", saved / context.pace.rate),
        stops=stops,
    )


def _later_stops(context: Context, goal: PrecisionStatus | None) -> tuple[list[Stop], str]:
    """With the reason for a width that is missing."""
    medians = context.ahead.medians()
    if isinstance(context.ahead, SimulatedForecaster):
        waits = {rank: wait for rank, wait in medians.items() if wait < math.inf}
        return [Stop(rank, wait, None) for rank, wait in waits.items()], _NOT_FORESEEN
    if context.pooled.survivors.may_never_fail and math.inf in medians.values():
        raise Unavailable("the later failures may never come, if only some units are weak")
    ahead = _outlook(context, medians)
    ranks = _thinned(ahead.ranks, context.final_rank)
    ranks |= {context.final_rank, context.sample.failed + ((goal and goal.more_failures) or 0)}
    stops = ahead.stops(sorted(k for k in ranks if k in ahead.ranks))
    return stops, TOO_EARLY if ahead.too_early else TOO_LARGE


def _thinned(ranks: range, planned: int) -> set[int]:
    first, last = ranks[0], ranks[-1]
    if len(ranks) <= _MOST_STOPS:
        return set(ranks)
    chosen = np.linspace(first, last, _MOST_STOPS)
    if first <= planned < last - _MOST_STOPS:  # most of the lot lies past the plan
        chosen = np.append(np.linspace(first, planned, 30), np.geomspace(planned, last, 10))
    return set(chosen.round().astype(int).tolist())


def _chosen(context: Context) -> Estimate:
    return context.life(context.plan.watched_life)


def _outlook(context: Context, medians: dict[int, float] | None = None) -> estimators.Outlook:
    if context.on_test or context.by_mode:
        raise Unavailable(_NOT_FORESEEN)
    return estimators.Outlook(
        context.pooled.leading,
        context.plan.watched_life,
        context.plan.confidence,
        now=_chosen(context),
        medians=medians,
    )
