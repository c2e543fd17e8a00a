"""When things will happen: the next failure and the end, in test time and in wall time."""

from __future__ import annotations

import math
from contextlib import suppress
from datetime import datetime

from estimators import Unavailable, fit, walsh_failure
from estimators.forecasting.bench import without_failures
from service.analysis.core.analysis import Analysis
from service.analysis.core.forecasters import ClockForecast
from service.analysis.core.simulated_forecaster import paces_of
from service.analysis.results.lot import Deadline, Forecast, TimeLimit, Wait, Walsh
from service.reasons import TOO_LARGE
from service.wording import chance

WORTH_SAYING = 0.2
"""Ordinary lots have a chance of a few percent that their last failure never comes."""
HIDDEN_WEAR_OUT = (
    "The failures so far come at a falling rate, as early ones do. Wear-out may still be hidden, "
    "and would end the test sooner than forecast, perhaps before the interval."
)


def next_failure(lot: Analysis) -> Forecast:
    lot.facts.require_running_units()
    return _forecast(lot, "next_failure", lot.forecaster.next_failure())


def walsh(lot: Analysis) -> Walsh:
    lot.facts.require_running_units()
    sample = lot.facts.in_order
    if lot.facts.waiting or sample.failed < lot.sample.failed:
        raise Unavailable("a younger unit could still fail before the failures so far, in age")
    found = walsh_failure(sample)
    return Walsh(
        rank=sample.failed + 1,
        time=found.time,
        passed=found.time < sample.clock,
        amplification=found.amplification,
    )


def completion(lot: Analysis) -> Forecast:
    """The planned last failure, or the time limit if that comes first."""
    if lot.facts.ending:
        raise Unavailable(f"the test is over: {lot.facts.ending}")
    found = _forecast(lot, "completion", lot.forecaster.completion())
    if found.never_probability >= WORTH_SAYING:
        lot.notes.append(
            f"The planned last failure (no. {found.rank:,}) may never come: the chance that fewer "
            f"units can fail at all is {chance(found.never_probability)}."
        )
    if not lot.model.borrowed_from and _may_hide_wear_out(lot, found):
        lot.notes.append(HIDDEN_WEAR_OUT)
    return found


def _may_hide_wear_out(lot: Analysis, end: Forecast) -> bool:
    """Whether the rate has only fallen so far, and the end lies well past what has been seen."""
    is_assumed = lot.facts.assumptions.with_its_shape.sigma
    if lot.facts.paths or is_assumed or not (end.wait and lot.fits.exist):
        return False
    if (end.wait.upper or math.inf) < lot.sample.clock:
        return False
    parts = lot.fits.modes.parts.values() if lot.fits.modes else [lot.fits.all_as_one]
    with suppress(Unavailable):
        return all(fit(part.sample, "weibull").sigma > 1 for part in parts)
    return False


def time_limit(lot: Analysis) -> TimeLimit | None:
    limit, clock = lot.plan.age_limit, lot.sample.clock
    if limit is None or lot.facts.ending:
        return None
    wait = dated = limit - clock
    if lot.facts.on_test:
        future = without_failures(lot.facts.on_test.bench)
        wait = future.outcomes.all_off.item()
        dated = future.at_paces(*paces_of(lot.facts) or ()).all_off.item()
    return TimeLimit(time=limit, wait=wait, eta=_date_of(lot, "time_limit.eta", clock + dated))


def deadline(lot: Analysis, limit: TimeLimit | None) -> Deadline | None:
    at = lot.plan.deadline
    if at is None or lot.facts.ending:
        return None
    chance = lot.attempt("deadline.miss_probability", _miss_probability, lot, at, limit)
    return Deadline(at=at, miss_probability=chance)


def _miss_probability(lot: Analysis, at: datetime, limit: TimeLimit | None) -> float:
    pace = lot.pace
    if lot.facts.wall_now and at <= lot.facts.wall_now:
        return 1.0
    if pace is None:
        raise Unavailable(lot.unavailable["pace"])
    if limit and limit.eta and limit.eta <= at:
        return 0.0
    reached = lot.sample.clock + pace.advance_by(at)
    return 1 - lot.forecaster.chance_of_ending_by(reached)


def _forecast(lot: Analysis, path: str, coming: ClockForecast) -> Forecast:
    if coming.never < 0.5 and not math.isfinite(coming.times.median):
        raise Unavailable(TOO_LARGE)
    ages, waits, dates = {}, {}, {}
    for end, date in (("median", "eta"), ("lower", "eta_lower"), ("upper", "eta_upper")):
        time, of_the_wait = getattr(coming.times, end), f"{path}.wait.{end}"
        waits[end] = lot.finite(of_the_wait, time - lot.sample.clock)
        if waits[end] is None and lot.facts.on_test and lot.plan.age_limit:
            lot.unavailable[of_the_wait] = "the units may all run out with no more failures"
        ages[end] = None if lot.facts.on_test else lot.finite(f"{path}.{end}", time)
        if lot.facts.on_test:
            lot.unavailable[f"{path}.{end}"] = "the units differ in age; see `wait`"
        if waits[end] is None and lot.pace:
            lot.unavailable[f"{path}.{date}"] = lot.unavailable[of_the_wait]
        is_wanted, dated = date == "eta" or lot.pace, getattr(coming.dated, end)
        dates[date] = _date_of(lot, f"{path}.{date}", dated) if is_wanted else None
    return Forecast(
        rank=coming.times.rank,
        wait=Wait(**waits),
        never_probability=coming.never,
        borrowed_from=lot.model.borrowed_from,
        **ages,
        **dates,
    )


def _date_of(lot: Analysis, path: str, time: float) -> datetime | None:
    if lot.pace is None:
        lot.unavailable[path] = lot.unavailable["pace"]
        return None
    date = lot.pace.date_after(time - lot.sample.clock)
    if date is None:
        lot.unavailable.setdefault(path, "it lies beyond the year 9000")
    return date
