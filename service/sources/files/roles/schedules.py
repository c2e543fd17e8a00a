"""Times that are a schedule of measurements, and no lives. Their shape shows that."""

from __future__ import annotations

import math
import statistics
from itertools import pairwise

from service.sources.files.advice import FROM_A_FILE, Unclear, fix, with_a_limit
from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.columns import Column
from service.sources.files.roles.layout import Layout

ARE_LIVES = f"{FROM_A_FILE}measurements"
_OF_LIVES = words.COUNT | words.CUMULATIVE | words.FAILED | words.SURVIVING | words.STATUS
_OF_LIVES |= {"rank", "ranks", "order", "probability", "reliability", "unreliability", "hazard"}


def refuse_measurements(layout: Layout, times: Column, names: Column | None = None) -> None:
    """Refuse a column that drifts with the times, if those are set or the `names` recur."""
    if ARE_LIVES in (layout.given.confirm or ()) or not (names or _is_a_schedule(times.present)):
        return
    for column in layout.free_if(lambda c: c not in (times, names) and may_be_measured(c)):
        if _drifts(column, times):
            beside = f"{names.title} repeats" if names else f"{times.title} is a schedule"
            ways = with_a_limit(falls=column.present[-1] < column.present[0])
            ways.append(fix("each row is the life of another unit", confirm=[ARE_LIVES]))
            raise Unclear(
                f"{column.title} looks like measurements, and not like lives, as {beside}",
                *ways * (not layout.given.is_a_trial),
                remedy="give each unit one row, with its age when it reached its limit",
            )


def may_be_measured(column: Column) -> bool:
    heading = column.heading
    is_a_label = heading.topic in ("identifier", "equipment", "design") and column.could_count
    is_else = heading.role or heading.suggests_time or heading.has(_OF_LIVES) or is_a_label
    return column.kind == "number" and not (is_else or column.is_constant or column.is_numbering)


def _is_a_schedule(times: list[float]) -> bool:
    """Whether the times are evenly spaced, or ever wider apart, or begin at 0."""
    steps = [after - before for before, after in pairwise(sorted(set(times)))]
    if len(steps) < 3:
        return False
    usual = statistics.median(steps)
    is_even = sum(abs(step - usual) <= usual / 10 for step in steps) >= 0.75 * len(steps)
    # The gaps between lives scatter about as widely as they are long.
    is_even |= len(steps) > 4 and 3 * statistics.stdev(steps) < statistics.mean(steps)
    return is_even or times[0] == 0 or (len(steps) > 3 and steps == sorted(steps))


def _drifts(column: Column, times: Column) -> bool:
    both = zip(times.numbers, column.numbers, strict=True)
    pairs = [(time, value) for time, value in both if time is not None and value is not None]
    if len(pairs) < 4 or len({value for _, value in pairs}) < 4 or len(dict(pairs)) < 2:
        return False
    strength = abs(statistics.correlation(*zip(*pairs, strict=True)))
    return strength > 0.9 or (strength > 0.4 and strength * math.sqrt(len(pairs)) > 3)
