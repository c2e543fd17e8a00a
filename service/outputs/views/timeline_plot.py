"""A lot on own clocks: one line for each unit or group, on the calendar or else by age."""

from __future__ import annotations

import html
from itertools import pairwise
from typing import Any

import numpy as np

from estimators import Unavailable
from service.analysis.core.analysis import Analysis
from service.outputs.views.clocks import OwnClock
from service.outputs.views.lot_view import LotView
from service.outputs.views.traces import BLUE, GREY, ORANGE, Plot, axis, line, points, thinned
from service.wording import exact

_MOST_LINES, _REM_A_LINE, _LONGEST_NAME = 60, 1.25, 24
_DATES: dict[str, Any] = {"type": "date", "hoverformat": "%b %-d, %Y, %H:%M"}
"""The page chooses the time zone."""
_MARKS = {
    "Failed": (ORANGE, "x"),
    "Removed": (GREY, "circle-open"),
    "Ran out": (GREY, "square"),
    "Running": (BLUE, "triangle-right"),
    "Paused": (ORANGE, "square-open"),
}


def timeline_plot(view: LotView, _: Analysis) -> Plot | None:
    lot = view.lot
    if not lot.own_clocks:
        return None
    if not view.clocks:
        raise Unavailable("no unit or group has been started")
    wanted = sorted(view.clocks, key=lambda c: c.state not in ("running", "paused"))[:_MOST_LINES]
    rate = lot.pace.rate if lot.pace and all(clock.readings for clock in wanted) else None
    paths = [(_path(clock, rate), clock) for clock in wanted]
    paths.sort(key=lambda pair: (pair[0][0][0], -pair[1].age * (rate is None), pair[1].name))
    across: list[float | None] = []
    rows: list[float | None] = []
    marks: dict[str, list[tuple[float, int, str]]] = {name: [] for name in _MARKS}
    for row, (path, clock) in enumerate(paths):
        for (start, earlier), (end, later) in pairwise(path):
            if later > earlier:  # a pause is a gap
                across, rows = [*across, start, end, None], [*rows, row, row, None]
        places, ages = zip(*path, strict=True)
        for index in thinned(len(clock.records), 100):
            record = clock.records[index]
            place = float(np.interp(record.time, ages, places))
            text = f"{record.unit or clock.name}: {exact(record.time)} {lot.time_unit}"
            marks["Failed" if record.failed else "Removed"].append((place, row, text))
        if clock.surviving:
            text = f"{clock.name}: {clock.surviving:,} at {exact(clock.age)} {lot.time_unit}"
            marks[clock.state.replace("_", " ").capitalize()].append((places[-1], row, text))
    traces = [line("On test", across, rows, BLUE, width=3) | {"hoverinfo": "skip"}]
    for name, found in marks.items():
        if found:
            x, y, texts = zip(*found, strict=True)
            hover = {
                "text": list(map(html.escape, texts)),
                "hoverinfo": "x+text" if rate else "text",
            }
            traces.append(points(name, x, y, *_MARKS[name], 9) | hover)
    names = [html.escape(clock.name[:_LONGEST_NAME]) for _, clock in paths]
    y_axis = axis("", (len(paths) - 0.4, -0.6), tickvals=list(range(len(paths))), ticktext=names)
    caption = "A gap in a line is a pause." if rate else "By age, as the lot has no dates."
    if len(view.clocks) > len(paths):
        caption += f" These are {len(paths)} of {len(view.clocks):,}, the running ones first."
    if lot.waiting:
        caption += f" Still to start: {lot.waiting:,}."
    x_axis = axis("Date", **_DATES) if rate else axis(f"Age ({lot.time_unit})")
    return Plot(traces, x_axis, y_axis, caption, height=max(12, 7 + _REM_A_LINE * len(paths)))


def _path(clock: OwnClock, rate: float | None) -> list[tuple[float, float]]:
    """Places on the axis, each with the age there. A date is in milliseconds."""
    if rate is None:
        return [(0.0, 0.0), (clock.age, clock.age)]
    path: list[tuple[float, float]] = []
    for wall, age in clock.readings:
        if not path or path[-1][1] <= age:
            path.append((1000 * wall, min(age, clock.age)))
    place, age = path[0]
    return [(max(place - 3.6e6 * age / (clock.rate or rate), -2e12), 0.0), *path]
