"""When things will happen: the next failure and the end, in test time and in wall time."""

from __future__ import annotations

import math
from datetime import datetime

from estimators import Unavailable, walsh_failure
from service.assessment.context import TOO_LARGE, Context
from service.assessment.models import Deadline, Forecast, TimeLimit, Wait, Walsh
from service.wording import chance

WORTH_SAYING = 0.2
"""Ordinary lots have a chance of a few percent that their last failure never comes."""


def next_failure(context: Context) -> Forecast:
    context.require_running_units()
    return _forecast(context, "next_failure", context.sample.failed + 1, math.inf)


def walsh(context: Context) -> Walsh:
    context.require_running_units()
    found, sample = walsh_failure(context.sample), context.sample
    return Walsh(
        rank=sample.failed + 1,
        time=found.time,
        passed=found.time < sample.clock,
        amplification=found.amplification,
    )


def completion(context: Context) -> Forecast:
    """The planned last failure, or the time limit if that comes first."""
    if context.ending:
        raise Unavailable(f"the test is over: {context.ending}")
    found = _forecast(context, "completion", context.final_rank, _limit(context))
    if found.never_probability >= WORTH_SAYING:
        context.notes.append(
            f"The planned last failure (no. {found.rank:,}) may never come: the chance that fewer "
            f"units can fail at all is {chance(found.never_probability)}."
        )
    return found


def time_limit(context: Context) -> TimeLimit | None:
    limit = context.plan.stop_at_time
    if limit is None or context.ending:
        return None
    return TimeLimit(time=limit, eta=_date_of(context, "time_limit.eta", limit))


def deadline(context: Context) -> Deadline | None:
    at = context.plan.deadline
    if at is None or context.ending:
        return None
    chance = context.attempt("deadline.miss_probability", lambda: _miss_probability(context, at))
    return Deadline(at=at, miss_probability=chance)


def _miss_probability(context: Context, at: datetime) -> float:
    pace = context.pace
    if context.wall_now and at <= context.wall_now:
        return 1.0
    if pace is None:
        raise Unavailable(context.unavailable["pace"])
    reached = context.sample.clock + pace.rate * (at - pace.as_of).total_seconds() / 3600
    if reached >= _limit(context):
        return 0.0
    return 1 - context.ahead.laws.probability_by(context.final_rank, reached)


def _limit(context: Context) -> float:
    return context.plan.stop_at_time or math.inf


def _forecast(context: Context, path: str, rank: int, limit: float) -> Forecast:
    found, never = context.ahead.forecast(rank), context.ahead.laws.never_probability(rank)
    if never < 0.5 and not math.isfinite(min(found.median, limit)):
        raise Unavailable(TOO_LARGE)
    ages, waits, dates = {}, {}, {}
    for end, date in (("median", "eta"), ("lower", "eta_lower"), ("upper", "eta_upper")):
        time = min(getattr(found, end), limit)
        ages[end] = age = context.finite(f"{path}.{end}", time)
        waits[end] = context.finite(f"{path}.wait.{end}", time - context.sample.clock)
        if age is None and context.pace:
            context.unavailable[f"{path}.{date}"] = context.unavailable[f"{path}.{end}"]
        is_wanted = date == "eta" or context.pace
        dates[date] = _date_of(context, f"{path}.{date}", time) if is_wanted else None
    return Forecast(rank=rank, wait=Wait(**waits), never_probability=never, **ages, **dates)


def _date_of(context: Context, path: str, time: float) -> datetime | None:
    if context.pace is None:
        context.unavailable[path] = context.unavailable["pace"]
        return None
    date = context.pace.date_after(time - context.sample.clock)
    if date is None:
        context.unavailable.setdefault(path, "it lies beyond the year 9000")
    return date
