"""Where a lot stands against its goals, and what more testing would buy."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict

import numpy as np

import estimators
from estimators import Estimate, Unavailable
from estimators.outlook import TOO_EARLY, relative_width
from estimators.stopping import failures_by, removed_before
from service.assessment.context import TOO_LARGE, Context
from service.assessment.decision_models import (
    LaterStop,
    Outlook,
    PrecisionStatus,
    Reached,
    RequirementStatus,
)
from service.assessment.models import Forecast

# With fewer, a narrow interval is too often luck, and stopping on it misleads.
FAILURES_FOR_PRECISION = 10
_MOST_STOPS = 40


def requirement(context: Context) -> RequirementStatus | None:
    plan, sample = context.plan, context.sample
    wanted, design = plan.required(), plan.design()
    if wanted is None or design is None:
        return None
    boundary = context.boundary_for(design)
    model = None
    with suppress(Unavailable):
        model = context.model
    found = estimators.verdict(
        sample,
        plan.distribution,
        wanted,
        stop_at_failures=plan.stop_at_failures,
        stop_at_time=plan.stop_at_time,
        boundary=boundary,
        looks=context.looks,
        model=model,
    )

    def life(path: str, level: float | None) -> float | None:
        def compute() -> float:
            if path == "estimate":
                return context.model.fit.life(wanted.fraction)
            if level is None:
                raise Unavailable("the count uses the whole error budget on this side")
            return context.model.life_bound(
                wanted.fraction, 1 - level if path == "lower" else level
            )

        value = context.attempt(f"requirement.{path}", compute)
        return None if value is None else context.finite(f"requirement.{path}", value)

    return RequirementStatus(
        **asdict(wanted),
        verdict=Reached(**asdict(found)) if found else None,
        estimate=life("estimate", None),
        lower=life("lower", boundary.pass_level),
        upper=life("upper", boundary.fail_level),
        pass_level=boundary.pass_level,
        fail_level=boundary.fail_level,
        failures_by_life=failures_by(sample, wanted.life),
        allowed_failures=design.passing_count(removed_before(sample, wanted.life)),
    )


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
    sample = context.sample
    ahead = _outlook(context, sample.failed + 1, max(context.final_rank, sample.failed + 1))
    first, last = ahead.ranks[0], ahead.ranks[-1]
    ranks = set(np.linspace(first, last, _MOST_STOPS).round().astype(int).tolist())
    if first <= context.final_rank < last - _MOST_STOPS:  # most of the lot lies past the plan
        ranks = set(np.linspace(first, context.final_rank, 30).round().astype(int).tolist())
        ranks |= set(np.geomspace(context.final_rank, last, 10).round().astype(int).tolist())
    ranks |= {context.final_rank, sample.failed + ((goal and goal.more_failures) or 0)}
    stops = [
        LaterStop(
            failures=stop.failures,
            wait=context.finite("outlook.stops.wait", stop.wait),
            relative_width=stop.relative_width,
        )
        for stop in ahead.stops(sorted(rank for rank in ranks if rank in ahead.ranks))
    ]
    if any(stop.relative_width is None for stop in stops):
        context.unavailable["outlook.stops.relative_width"] = (
            TOO_EARLY if ahead.too_early else TOO_LARGE
        )
    saved = 0.0 if context.ending else completion.median - sample.clock if completion else None
    if saved is None:
        context.unavailable["outlook.time_saved"] = context.unavailable["completion"]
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


def _chosen(context: Context) -> Estimate:
    return context.life(context.plan.watched_life)


def _outlook(context: Context, *known_ranks: int) -> estimators.Outlook:
    return estimators.Outlook(
        context.model,
        context.plan.watched_life,
        context.plan.confidence,
        now=_chosen(context),
        forecasts=[context.forecast_of(rank) for rank in known_ranks],
    )
