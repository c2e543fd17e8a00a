"""When things will happen: the next failure and the end, in test time and in wall time."""

from __future__ import annotations

import math
from datetime import datetime

from estimators import Unavailable, walsh_failure
from estimators.forecasting.bench import without_failures
from service.analysis.core.analysis import TOO_LARGE, Context
from service.analysis.core.exact_forecaster import Coming
from service.analysis.core.simulated_forecaster import paces_of
from service.analysis.results.lot import Deadline, Forecast, TimeLimit, Wait, Walsh
from service.wording import chance

WORTH_SAYING = 0.2
"""Ordinary lots have a chance of a few percent that their last failure never comes."""


def next_failure(context: Context) -> Forecast:
    context.require_running_units()
    return _forecast(context, "next_failure", context.forecaster.next_failure())


def walsh(context: Context) -> Walsh:
    context.require_running_units()
    sample = context.in_order
    if context.waiting or sample.failed < context.sample.failed:
        raise Unavailable("a younger unit could still fail before the failures so far, in age")
    found = walsh_failure(sample)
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
    found = _forecast(context, "completion", context.forecaster.completion())
    if found.never_probability >= WORTH_SAYING:
        context.notes.append(
            f"The planned last failure (no. {found.rank:,}) may never come: the chance that fewer "
            f"units can fail at all is {chance(found.never_probability)}."
        )
    return found


def time_limit(context: Context) -> TimeLimit | None:
    limit, clock = context.plan.age_limit, context.sample.clock
    if limit is None or context.ending:
        return None
    wait = dated = limit - clock
    if context.on_test:
        future = without_failures(context.on_test.bench)
        wait = future.outcomes.all_off.item()
        dated = future.at_paces(*paces_of(context) or ()).all_off.item()
    return TimeLimit(time=limit, wait=wait, eta=_date_of(context, "time_limit.eta", clock + dated))


def deadline(context: Context, limit: TimeLimit | None) -> Deadline | None:
    at = context.plan.deadline
    if at is None or context.ending:
        return None
    chance = context.attempt("deadline.miss_probability", _miss_probability, context, at, limit)
    return Deadline(at=at, miss_probability=chance)


def _miss_probability(context: Context, at: datetime, limit: TimeLimit | None) -> float:
    pace = context.pace
    if context.wall_now and at <= context.wall_now:
        return 1.0
    if pace is None:
        raise Unavailable(context.unavailable["pace"])
    if limit and limit.eta and limit.eta <= at:
        return 0.0
    reached = context.sample.clock + pace.advance_by(at)
    return 1 - context.forecaster.chance_of_ending_by(reached)


def _forecast(context: Context, path: str, coming: Coming) -> Forecast:
    if coming.never < 0.5 and not math.isfinite(coming.times.median):
        raise Unavailable(TOO_LARGE)
    ages, waits, dates = {}, {}, {}
    for end, date in (("median", "eta"), ("lower", "eta_lower"), ("upper", "eta_upper")):
        time, of_the_wait = getattr(coming.times, end), f"{path}.wait.{end}"
        waits[end] = context.finite(of_the_wait, time - context.sample.clock)
        if waits[end] is None and context.on_test and context.plan.age_limit:
            context.unavailable[of_the_wait] = "the units may all run out with no more failures"
        ages[end] = None if context.on_test else context.finite(f"{path}.{end}", time)
        if context.on_test:
            context.unavailable[f"{path}.{end}"] = "the units differ in age; see `wait`"
        if waits[end] is None and context.pace:
            context.unavailable[f"{path}.{date}"] = context.unavailable[of_the_wait]
        is_wanted, dated = date == "eta" or context.pace, getattr(coming.dated, end)
        dates[date] = _date_of(context, f"{path}.{date}", dated) if is_wanted else None
    return Forecast(
        rank=coming.times.rank,
        wait=Wait(**waits),
        never_probability=coming.never,
        borrowed_from=context.borrowed.study if context.borrowed else None,
        **ages,
        **dates,
    )


def _date_of(context: Context, path: str, time: float) -> datetime | None:
    if context.pace is None:
        context.unavailable[path] = context.unavailable["pace"]
        return None
    date = context.pace.date_after(time - context.sample.clock)
    if date is None:
        context.unavailable.setdefault(path, "it lies beyond the year 9000")
    return date
