"""Doubts that only own clocks give rise to: stale ages, too many running, and unknown units."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator, Sequence

import numpy as np

from service.events.origins import was_read_from_a_file
from service.events.plan import Plan
from service.record.clocks.on_test import LastReading, OnTest
from service.record.clocks.readings import SITTING_SECONDS
from service.record.clocks.roster import Roster, UnitClock
from service.record.doubts.concern import DAY, DRIFT, Concern
from service.wording import counted, duration, exact, rounded, share

_SLIGHT, _STALE = 0.02, 0.1
"""The shares of all time on test from which missing time is a slight doubt, and a full one."""
_REMEDY = (
    "Failures are reported at once, so life looks shorter than it is. Send the survivors' ages, "
    "also where they have not changed. If they are right as they stand, confirm"
)


def overfull(on_test: OnTest) -> Iterator[Concern]:
    bench = on_test.bench
    if bench.stations and bench.running > bench.stations:
        oldest = sorted(on_test.running, key=lambda each: -each.age)
        yield Concern(
            "too_many_running",
            f"{bench.running:,} units are running on {counted(bench.stations, 'station')}, so a "
            f"failure or removal may be missing. The oldest is {oldest[0]}.",
            "Report the units that have come off, or amend `stations`. If all do run, confirm",
            [each.name for each in oldest],
            f"running:{bench.running}",
        )


def overworked(plan: Plan, on_test: OnTest, ended: float, seconds: float) -> Iterator[Concern]:
    """More time on test than the stations can have given in the `seconds` since the start."""
    total = ended + sum(each.age * each.units for each in (*on_test.running, *on_test.ran_out))
    stations = max(plan.stations or math.inf, on_test.bench.running)
    if total * plan.wall_seconds > stations * (DRIFT * seconds + DAY):
        yield Concern(
            "unsupported_age",
            f"The units have run {rounded(total, 4)} {plan.time_unit} in all, which "
            f"{counted(int(stations), 'station')} cannot give in {duration(seconds)}.",
            "Correct the ages, or amend `stations` or `started_at`. If all is right, confirm",
            [],
            f"stations:{plan.stations}",
            only_for_a_verdict=True,
        )


def stale_ages(
    plan: Plan, on_test: OnTest, last: tuple[float, str], reads: Sequence[LastReading], ended: float
) -> Iterator[Concern]:
    """`last` is the latest failure's wall time and name; `ended` sums the lives that are over."""
    (wall, name), bench = last, on_test.bench
    real_time = 3600 / plan.wall_seconds if plan.wall_seconds else 0.0
    lags = [max(wall - (read.wall or wall), 0.0) for read in reads]
    missing = [
        each.units * min(lag / 3600 * (read.rate or real_time), bench.run_out - each.age)
        for each, read, lag in zip(on_test.running, reads, lags, strict=True)
    ]
    known = ended + sum(each.age * each.units for each in (*on_test.running, *on_test.ran_out))
    behind = sorted(range(len(missing)), key=lambda n: -missing[n])
    lacking, is_slight = sum(missing) / max(known, 1e-300), False
    if lacking > _SLIGHT:
        worst, is_slight = on_test.running[behind[0]], lacking < _STALE
        finding = (
            f"The ages of running units are stale: {worst} was last read at {exact(worst.age)} "
            f"{plan.time_unit}, {duration(lags[behind[0]])} before the failure {name!r}."
        )
        finding += f" About {share(lacking)} more time on test may be missing." * (lacking < 10)
        behind = [n for n in behind if missing[n]]
    elif bench.running > 1 and not bench.ages.any() and all((r.wall or 0) <= wall for r in reads):
        finding = f"Units have failed, but all {bench.running:,} that run are still at age 0."
    elif bench.starting > 1 and not (bench.running or on_test.ran_out):
        is_slight = True
        finding = (
            f"Units have failed, but none is known to be running, and {bench.starting:,} that "
            "could be count as not yet started."
        )
    else:
        return
    yield Concern(
        "stale_ages",
        finding,
        _REMEDY,
        [on_test.running[n].name for n in behind],
        f"ages:{name}"[:200],
        sound_until=math.inf,
        may_shorten_lives=True,
        only_survivors=True,
        only_for_a_verdict=is_slight,
    )


def unknown_units(roster: Roster, plan: Plan, confirmed: Container[str]) -> Iterator[Concern]:
    """Failures and removals of units that were never on test, where a running one may be meant."""
    clocks = [(clock, clock.timeline.marks) for _, _, clock in roster.clocks()]
    unseen = [items[0] for clock, items in clocks if _only_left(clock)]
    strays = [(item.wall, item.name, True) for item in unseen]
    strays += [(wall, name, False) for name, wall in roster.nameless.items()]
    strays = [stray for stray in strays if not was_read_from_a_file(stray[1])]
    known = [
        (clock, items) for clock, items in clocks if strays and items and not _only_left(clock)
    ]
    if not known:
        return
    since = np.array([items[0].wall for _, items in known])
    until = np.array([_on_test_until(clock, plan) for clock, _ in known])
    units = np.array([max(clock.running, 1) for clock, _ in known])
    was_started = np.array([items[0].is_start for _, items in known])
    doubted: dict[str, bool] = {}
    for wall, name, has_a_unit in sorted(strays):
        # What came with the failure may be a table of all the units, which shows nothing of then.
        ran_on = wall + SITTING_SECONDS < until
        ran, began_with_it = ran_on & (since < wall), ran_on & (since == wall) & was_started
        is_full = bool(units[ran | began_with_it].sum() >= (plan.stations or math.inf))
        if f"unknown:{name}"[:200] in confirmed:
            doubted = {}
        elif is_full or (ran.any() and (not has_a_unit or was_started[ran].all())):
            doubted[name] = is_full
    if names := list(reversed(doubted)):
        others = " Other events do too." * (len(names) > 1)
        yield Concern(
            "unknown_unit",
            f"The event {names[0]!r} names no unit or group that was on test. So it takes one of "
            f"the waiting units, and the others run on.{others}",
            "If a running one was meant, correct it. If it was a further unit, confirm",
            names,
            f"unknown:{names[0]}"[:200],
            may_shorten_lives=True,
            only_for_a_verdict=not any(doubted.values()),
            retract=names[0],
        )


def _only_left(clock: UnitClock) -> bool:
    items = clock.timeline.marks
    return len(items) == 1 and items[0].type in ("failure", "removal")


def _on_test_until(clock: UnitClock, plan: Plan) -> float:
    """The last that it is known to have run. A run-out is found at some time after it happens."""
    limit, marks = plan.age_limit or math.inf, clock.timeline.marks
    if clock.running and clock.latest_time < limit:
        return math.inf
    return max((item.wall for item in marks if item.age < limit), default=marks[0].wall)
