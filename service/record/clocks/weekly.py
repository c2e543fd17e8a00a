"""Learning from a clock's readings that its rig rests at the same times each week."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from estimators.numerics import Floats
from service.events.working_hours import HOURS_A_WEEK, Span
from service.record.clocks.calendar import WEEK, Week, local_seconds

_DAY = 86_400.0
_LEAST_SPAN, _WEEKS_USED = 12 * _DAY, 12
"""Twelve days from a Monday reach the second weekend."""
_LONGEST_REST = 5 * _DAY
_SLOW, _LEAST_LOST, _UNEXPLAINED = 0.8, 0.08, 0.6
_SHARES = 20


def learned_week(
    clocks: Sequence[Sequence[tuple[float, float]]], time_zone: str, idle: Sequence[Span]
) -> Week:
    """The weekly pattern in the clocks' rising (wall, age). Empty unless the weeks are alike.

    Each hour of the week gets the upper median of its paces in the weeks so far, so that from two
    weeks on a single holiday is no part of the pattern.
    """
    records = [np.array(clock).T for clock in clocks if len(clock) > 1]
    if not records:
        return ()
    last = max(walls[-1] for walls, _ in records)
    first = max(min(walls[0] for walls, _ in records), last - _WEEKS_USED * WEEK)
    if last - first < _LEAST_SPAN or not any(_has_slow_steps(*record) for record in records):
        return ()
    offset = local_seconds(last, time_zone) - last
    weeks = np.arange((first + offset) // WEEK, (last + offset) // WEEK + 1)
    hours = (weeks[:, None] * WEEK + 3600 * (np.arange(HOURS_A_WEEK) + 0.5)).ravel()
    by_clock = np.array(
        [_paces_at(hours, walls + offset, ages, np.add(idle, offset)) for walls, ages in records]
    )
    seen = np.isfinite(by_clock).sum(axis=0)
    paces = np.where(seen, np.nansum(by_clock, axis=0) / np.maximum(seen, 1), np.nan)
    shares = _pattern(paces.reshape(-1, HOURS_A_WEEK))
    runs = [list(run) for _, run in groupby(enumerate(shares), lambda pair: pair[1])]
    return tuple((run[0][0], run[-1][0] + 1, run[0][1]) for run in runs if run[0][1])


def _has_slow_steps(walls: Floats, ages: Floats) -> bool:
    seconds, gains = np.diff(walls), np.diff(ages)
    rates = gains / seconds
    return bool(seconds[rates < _SLOW * _usual(rates, gains)].sum() > _DAY / 2)


def _paces_at(hours: Floats, walls: Floats, ages: Floats, idle: Floats) -> Floats:
    """The pace at each of these hours.

    It is NaN outside the record, in planned idle time, and in a stoppage too long to be weekly.
    Between a Friday's reading and a Monday's, the weekdays are taken to have had their usual share.
    """
    seconds, gains = np.diff(walls), np.diff(ages)
    rates = gains / seconds
    usual = _usual(rates, gains)
    on_weekdays = np.diff(walls // WEEK * 5 * _DAY + np.minimum(walls % WEEK, 5 * _DAY))
    weekday = np.maximum(rates, np.minimum(usual, gains / np.maximum(on_weekdays, 1.0)))
    weekend = np.maximum(gains - weekday * on_weekdays, 0) / np.maximum(seconds - on_weekdays, 1.0)

    is_slow = rates <= usual / 5
    run = np.cumsum(~is_slow)
    is_void = is_slow & (np.bincount(run, seconds * is_slow)[run] > _LONGEST_REST)
    for start, end in idle.reshape(-1, 2):
        is_void |= (walls[:-1] < end) & (walls[1:] > start)
    step = np.clip(np.searchsorted(walls, hours) - 1, 0, len(rates) - 1)
    found = np.where(hours % WEEK < 5 * _DAY, weekday[step], weekend[step])
    return np.where((hours < walls[0]) | (hours > walls[-1]) | is_void[step], np.nan, found)


def _usual(rates: Floats, gains: Floats) -> float:
    """The pace at or above which half of the age was gained."""
    order = np.argsort(-rates)
    return float(rates[order][np.searchsorted(gains[order].cumsum(), gains.sum() / 2)])


def _pattern(paces: Floats) -> list[float]:
    """Each hour's share of the full pace, from a row for each week. Empty if there is none."""
    is_seen = np.isfinite(paces)
    weeks_seen, seen = is_seen.sum(axis=0), paces[is_seen]
    typical = np.sort(paces, axis=0)[weeks_seen // 2, np.arange(HOURS_A_WEEK)]
    known = typical[weeks_seen > 0]
    if not (weeks_seen > 1).any() or not known.any():
        return []
    full = _usual(known, known)
    typical = np.nan_to_num(typical, nan=full)
    shares = np.round(typical / full * _SHARES) / _SHARES
    shares[shares >= _SLOW] = 1.0
    is_repeated = (weeks_seen > 1) & (shares < 1)
    unexplained = np.abs(paces - typical)[is_seen].sum()
    is_weekly = unexplained < _UNEXPLAINED * np.abs(seen - seen.mean()).sum()
    lost = (1 - shares[is_repeated]).sum() / HOURS_A_WEEK
    return shares.tolist() if is_weekly and lost >= _LEAST_LOST else []
