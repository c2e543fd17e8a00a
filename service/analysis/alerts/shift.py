"""Has the expected end moved enough to tell someone?

A forecast wanders as failures come in, most of all at first. So a baseline is set only once the
forecast has settled, and the move that counts is larger while that baseline is still vague.

Under auto it also drifts, as one family gains on the other. There a slow drift needs a larger move
still, and what alerts early is a quick rise from the forecast's recent low.

A study's end hangs on the few failures of its coolest cell, so one long wait there raises it by a
third or more. Its rise counts only from a margin above the low, which narrows with the interval.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from pydantic import BaseModel
from scipy import special

from service.analysis.results.lot import Assessment, Forecast, TimeLimit
from service.record.clocks.pace import Pace
from service.wording import digits_for, duration, moment, rounded

# Interval widths here are at 90%, relative to the median. See benchmarks/shift_alerts.py.
_SETTLED_FAILURES = 10
_SETTLED_HALF_WIDTH = 0.75
_SHARP_HALF_WIDTH = 0.25
_VAGUENESS_WEIGHT = 1.6
# Under auto the upper end may be infinite, so vagueness is the log of the median over the lower.
_AUTO_FAILURES, _AUTO_FEWEST, _AUTO_SHARP = 13, 6, 0.12
_AUTO_LATER, _AUTO_EARLIER = 3.0, 2.0


class RiseRule(NamedTuple):
    """How a forecast with a long upper tail is followed from its recent low."""

    settled: float
    """The greatest vagueness that sets a baseline, once there are enough failures."""
    creep: float
    """How fast the low's level rises with further failures."""
    margin: float
    """The level's start, as a share of the way to the interval's upper end on the log scale."""


OF_A_LOT = RiseRule(settled=0.7, creep=2.25, margin=0.0)
OF_A_STUDY = RiseRule(settled=0.9, creep=0.0, margin=0.55)  # see benchmarks/study_ends.py


class RecentLow(BaseModel):
    """A recent low of the forecast. Its `level` allows for what chance could explain."""

    time: float
    eta: datetime | None
    level: float
    failures: int


class Baseline(BaseModel):
    """The end that was last announced, and the plan it belongs to."""

    plan: tuple[int, str, int | None, float | None]
    time: float
    below: float
    above: float
    eta: datetime | None = None
    wall_seconds: float | None = None
    """The whole test's length in wall time, which a move of `eta` is measured against."""
    low: RecentLow | None = None
    """The forecast's recent low, which is followed only under auto."""
    planned_idle: str = ""

    @property
    def vagueness(self) -> float:
        return -math.log1p(-min(self.below, 1 - 1e-9))


class Shift(BaseModel):
    message: str
    details: dict[str, Any]


@dataclass(frozen=True)
class Course:
    """Where a lot or a study is heading: all that the rule for shifts looks at."""

    completion: Forecast | None
    time_limit: TimeLimit | None
    """The time limit, unless a planned failure may end the test sooner."""
    clock: float
    failures: int
    last_failure: int
    pace: Pace | None
    confidence: float
    time_unit: str
    tolerance: float
    plan: tuple[int, str, int | None, float | None]
    """The units, model, last failure and time limit. Whoever changes them needs no alert."""
    is_auto: bool
    has_own_clocks: bool = False
    is_partly_paused: bool = False
    is_measured: bool = False
    """A forecast from paths needs no failures to settle."""
    rise_rule: RiseRule = OF_A_LOT
    """Used only if `is_auto`."""

    @classmethod
    def of(cls, lot: Assessment, elapsed: float = 0.0) -> Course:
        """A lot's course. On own clocks no age marks the end, so it counts from `elapsed`."""
        plan, end = lot.plan, lot.completion
        limit = None if plan.stop_at_failures else lot.time_limit
        if plan.has_own_clocks and end and end.wait:
            times = {part: None if wait is None else elapsed + wait for part, wait in end.wait}
            end = end.model_copy(update=times)
        if plan.has_own_clocks and limit and limit.wait is not None:
            limit = limit.model_copy(update={"time": elapsed + limit.wait})
        bench = plan.has_own_clocks and (plan.stations, plan.run_out)
        fails_at = plan.degradation and plan.degradation.limit
        parts = lot.life_model, plan.shape, plan.sigma, bench, fails_at, lot.steps
        model = " ".join(map(str, filter(None, parts)))
        return cls(
            end,
            limit,
            elapsed if plan.has_own_clocks else lot.clock,
            lot.failures,
            plan.last_failure,
            lot.pace,
            plan.confidence,
            plan.time_unit,
            plan.shift_tolerance,
            (plan.units, model, plan.stop_at_failures, plan.stop_at_time),
            is_auto=lot.life_model == "auto" and not plan.degradation,
            is_measured=bool(plan.degradation),
            has_own_clocks=plan.has_own_clocks,
            is_partly_paused=any(pause.kind for pause in lot.pauses),
        )


def follow(baseline: Baseline | None, now: Course) -> tuple[Baseline | None, Shift | None]:
    """The baseline to keep, and the shift to announce if there is one."""
    current = _expected_end(now)
    if current is None:
        return baseline, None
    if baseline is None or baseline.plan != current.plan:
        return (current if _has_settled(current, now) else None), None

    if now.pace and baseline.planned_idle != current.planned_idle:  # whoever plans a stop knows
        if now.has_own_clocks:
            return current, None
        baseline = baseline.model_copy(update={"eta": None, "planned_idle": current.planned_idle})
    if now.is_partly_paused:  # the end recedes while the others run
        return None, None

    tolerance = now.tolerance
    if _stands_out(current.time / baseline.time - 1, baseline, tolerance):
        return current, _describe(baseline, current, now, "test_time")
    if baseline.low and current.low:
        low = _crept(baseline.low, current.low, now.rise_rule.creep * current.vagueness)
        if current.time > (1 + tolerance) * low.level:
            before = baseline.model_copy(update={"time": low.time, "eta": low.eta})
            return current, _describe(before, current, now, "test_time")
        baseline = baseline.model_copy(update={"low": low})
    if now.pace is None:
        return baseline, None
    redated = now.pace.date_after(baseline.time - now.clock)
    if baseline.eta is None or baseline.wall_seconds is None:
        wall_seconds = baseline.time / now.pace.rate * 3600
        return baseline.model_copy(update={"eta": redated, "wall_seconds": wall_seconds}), None
    if current.eta and redated:
        move, by_pace = (
            (date - baseline.eta).total_seconds() / baseline.wall_seconds
            for date in (current.eta, redated)
        )
        # Time that the rig lost is no noise in the forecast, so it gets no allowance.
        if _stands_out(move, baseline, tolerance) or min(abs(move), abs(by_pace)) > tolerance:
            return current, _describe(baseline, current, now, "wall_time")
    return baseline, None


def _crept(low: RecentLow, now: RecentLow, creep: float) -> RecentLow:
    growth = max(now.failures, low.failures, 1) / max(low.failures, 1)
    level = low.level * growth**creep
    return (
        now
        if now.level < level
        else low.model_copy(update={"level": level, "failures": now.failures})
    )


def _stands_out(relative_move: float, baseline: Baseline, tolerance: float) -> bool:
    if baseline.low:
        least = (_AUTO_LATER if relative_move > 0 else _AUTO_EARLIER) * baseline.vagueness
        return (
            abs(relative_move) > tolerance and abs(math.log(max(1 + relative_move, 1e-9))) > least
        )
    vagueness = baseline.above if relative_move > 0 else baseline.below
    return abs(relative_move) > tolerance * max(1.0, _VAGUENESS_WEIGHT * vagueness)


def _expected_end(now: Course) -> Baseline | None:
    if now.completion:
        if now.completion.median is None:  # that has an alert of its own
            return None
        time, eta = now.completion.median, now.completion.eta
        below, above = _reach_at_90(now.completion, now.confidence)
    elif now.time_limit:
        time, eta, below, above = now.time_limit.time, now.time_limit.eta, 0.0, 0.0
    else:
        return None
    level = time * (1 + above) ** now.rise_rule.margin
    return Baseline(
        plan=now.plan,
        time=time,
        below=below,
        above=above,
        eta=eta,
        wall_seconds=time / now.pace.rate * 3600 if now.pace else None,
        planned_idle=now.pace.planned_idle if now.pace else "",
        low=RecentLow(time=time, eta=eta, level=level, failures=now.failures)
        if now.is_auto
        else None,
    )


def _reach_at_90(forecast: Forecast, confidence: float) -> tuple[float, float]:
    """How far the interval reaches each way, so that the lot's confidence does not set the rule."""
    power = float(special.ndtri(0.95) / special.ndtri((1 + confidence) / 2))
    median = forecast.median or 1.0
    ratio = min((forecast.upper or float("inf")) / median, 1e6)
    return 1 - ((forecast.lower or 0.0) / median) ** power, ratio**power - 1


def _has_settled(end: Baseline, now: Course) -> bool:
    planned = now.last_failure
    if end.low:
        has_enough = now.failures >= min(_AUTO_FAILURES, planned / 3)
        # A few failures that happen to lie close give a sharp lower end by luck.
        sharp = _AUTO_SHARP if now.failures >= _AUTO_FEWEST else 0.0
        return end.vagueness <= (now.rise_rule.settled if has_enough else sharp)
    half_width = (end.below + end.above) / 2
    enough = 0 if now.is_measured else min(_SETTLED_FAILURES, planned / 4)
    return half_width < (_SETTLED_HALF_WIDTH if now.failures >= enough else _SHARP_HALF_WIDTH)


def _describe(old: Baseline, new: Baseline, now: Course, basis: str) -> Shift:
    digits = digits_for(new.time, old.time) if basis == "test_time" else 3
    before, after = rounded(old.time, digits), f"{rounded(new.time, digits)} {now.time_unit}"
    after += " since the first start" * now.has_own_clocks
    dates = f"from {moment(old.eta)} to {moment(new.eta)}" if old.eta and new.eta else None
    if basis == "wall_time" and old.eta and new.eta:
        moved = (new.eta - old.eta).total_seconds()
        message = (
            f"Completion moved {duration(abs(moved))} {'later' if moved > 0 else 'earlier'} in "
            f"wall time, {dates}; in test time it was {before} and is now {after}."
        )
    else:
        message = (
            f"Completion moved {'later' if new.time > old.time else 'earlier'}, from {before} "
            f"to {after} ({new.time / old.time - 1:+.0%})"
            + (f"; in wall time, {dates}." if dates else ".")
        )
    ends = {
        side: end.model_dump(mode="json", include={"time", "eta"})
        for side, end in (("from", old), ("to", new))
    }
    return Shift(message=message, details={"basis": basis, **ends})
