"""Repeats that are new events.

An undated clock event has only its value to be known by, and a station may fail again.
"""

from __future__ import annotations

from datetime import datetime

from estimators import Unavailable
from service.events.fields import LONGEST_NAME
from service.events.models import RESTART, Clock, Event, Failure, LotStarted, Removal
from service.record.clocks.clock_record import ClockRecord, RepeatedReadings
from service.record.clocks.readings import BURST_SECONDS, LIVE_SECONDS
from service.record.state.ledger import Ledger

_LONGEST_RETRY = 3600.0


def as_fresh(ledger: Ledger, event: Event, first: Event, then: datetime, now: datetime) -> Event:
    """The repeat of `first`, received `then`, with an identity of its own if it is no retry."""
    if isinstance(event, LotStarted) and event.at and event.content() == first.content():
        if abs((event.at - (first.at or then)).total_seconds()) > _LONGEST_RETRY:
            is_later = event.at > (first.at or then)
            name = f"{RESTART}{event.at:%Y-%m-%dT%H:%M:%SZ}"
            return event.model_copy(update={"id": name}) if first.at or is_later else event
    elif isinstance(event, Failure | Removal) and event.id is None and ledger.state.plan:
        is_a_station = ledger.plan.replacement and isinstance(first, Failure | Removal)
        if is_a_station and (event.type, event.time) != (first.type, first.content()["time"]):
            how = "removed " * isinstance(event, Removal)
            name = f"{event.name[: LONGEST_NAME - 40]} {how}at {event.time:.15g}"
            return event.model_copy(update={"id": name})
    elif isinstance(event, Clock) and (event.id, event.at) == (None, None) and ledger.state.plan:
        age = ledger.plan.age_of(event.time, now, event.rig)
        clock = ledger.clock_of(event)
        if clock and _is_a_fresh_reading(ledger, clock, age, now.timestamp()):
            return event.model_copy(update={"at": now})
    return event


def _is_a_fresh_reading(ledger: Ledger, clock: ClockRecord, age: float, now: float) -> bool:
    points = clock.readings.points
    if age == clock.latest_time:  # too late to be a retry: the rig is paused
        return bool(points) and now - points[-1].wall >= BURST_SECONDS
    # Beyond the clock lies a value that was retracted, or read before the counter's reset.
    is_next = 0 < age - clock.latest_time <= 1.5 * clock.timeline.last_step()
    if is_next and clock.echo is None and clock.latest_time > ledger.state.retracted_at_age:
        return True

    run = clock.echo if clock.echo and age > clock.echo.age else RepeatedReadings(now, age, age, 0)
    clock.echo = run = run._replace(age=age, readings=run.readings + 1)
    if run.readings < 3 or now - run.since < LIVE_SECONDS:
        return False
    try:  # old values at the rig's own pace are a counter that began again, and no replay
        rate = clock.readings.pace(ledger.plan.time_unit, ledger.plan.clock_speed).rate / 3600
    except Unavailable:
        return False
    return age - run.first_age <= 3 * rate * (now - run.since)
