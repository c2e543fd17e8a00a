"""Every unit's measured path, with the limit and the fan of its forecast."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence

import numpy as np

from estimators import Unavailable, UnitPath
from estimators.degradation.path_fit import middle_and_ends
from estimators.numerics import Floats
from service.analysis.core.analysis import Analysis
from service.analysis.core.path_scenarios import PathScenarios
from service.outputs.views.lot_view import LotView
from service.outputs.views.traces import (
    BLUE,
    GREY,
    LARGE,
    ORANGE,
    RED,
    Plot,
    Trace,
    axis,
    band,
    line,
    numbers,
    points,
)
from service.wording import capitalised, percent

TITLE = "Measured paths"
_MOST_POINTS, _MOST_FANS, _FURTHEST = 12_000, 100, 8
_SHARES = np.array([0.0, 0.1, 0.25, 0.5, 0.75, 1.0])
_STYLES = {
    "running": ("Running", BLUE, "solid"),
    "crossed": ("Reached the limit", RED, "solid"),
    "failed": ("Failed otherwise", ORANGE, "dashdot"),
    "removed": ("Removed", GREY, "dot"),
}


def paths_plot(view: LotView, analysis: Analysis) -> Plot | None:
    lot, measured, read = view.lot, view.lot.plan.degradation, view.facts.paths
    if not (measured and read and lot.degradation):
        return None
    paths = {name: own.path for name, own in read.read.items() if own.path}
    if not paths:
        raise Unavailable("no unit has been measured")
    scales = {
        name: 100 / path.values[0] if measured.relative else 1 for name, path in paths.items()
    }
    limit, states = measured.limit.value * (100 if measured.relative else 1), lot.degradation.units
    reach, traces = max(path.times[-1] for path in paths.values()), list[Trace]()
    caption = f"A unit fails with {measured.in_words}."
    if scenarios := analysis.model.paths:
        traces, reach = _fans(scenarios, paths, scales, lot.confidence, reach)
        caption += " The fans allow for a gentle bend, and cannot foresee a knee." * bool(traces)
    for state, (label, colour, dash) in _STYLES.items():
        names = [n for n in paths if states.get(n, {"state": "running"})["state"] == state]
        if names:
            each = _MOST_POINTS // len(paths)
            traces.append(
                _paths(label, {n: (paths[n], scales[n]) for n in names}, each, colour, dash)
            )
    every = np.concatenate([[limit], *(path.values * scales[n] for n, path in paths.items())])
    start = float(np.median([path.values[0] * scales[n] for n, path in paths.items()]))
    way = abs(limit - start) or 1
    low = max(every.min(), min(start, limit) - way / 2) - way / 20
    high = min(every.max(), max(start, limit) + way / 2) + way / 20
    if required := lot.plan.required_life:
        reach = max(reach, required.life)
        traces.append(line("Required life", [required.life] * 2, [low, high], ORANGE, dash="dash"))
    traces.append(line("Limit", [0, 100 * reach], [limit] * 2, RED, dash="dash"))
    if aside := [each for each in lot.degradation.set_aside if each.unit in scales]:
        values = np.clip([each.value * scales[each.unit] for each in aside], low, high)
        marks = points("Set aside", [each.time for each in aside], values, GREY, "x")
        texts = [html.escape(f"{each.unit}: {measured.amount(each.value)}") for each in aside]
        traces.append(marks | {"text": texts, "hoverinfo": "x+text", "cliponaxis": False})
    unit = "% of the first" if measured.relative else measured.unit
    title = capitalised(measured.quantity or "value") + f" ({unit})" * bool(unit)
    x = axis(f"Age ({lot.time_unit})", (0, 1.03 * reach or 1))
    return Plot(traces, x, axis(title, (low, high)), caption, LARGE)


def _joined(rows: Sequence[Sequence[float] | Floats]) -> list[float | None]:
    """Several lines as one, with gaps between them."""
    return [value for row in rows for value in (*numbers(row), None)]


def _paths(
    label: str, paths: dict[str, tuple[UnitPath, float]], each: int, colour: str, dash: str
) -> Trace:
    times, values, names = [], [], []
    for name, (path, scale) in paths.items():
        shown = np.unique(np.linspace(0, path.times.size - 1, min(each, 300)).round().astype(int))
        times.append(path.times[shown])
        values.append(path.values[shown] * scale)
        names += [html.escape(name)] * (shown.size + 1)
    drawn = line(label, _joined(times), _joined(values), colour, width=1.2, dash=dash)
    if max(map(len, times)) < 30:
        drawn |= {"mode": "lines+markers", "marker": {"size": 3.5, "color": colour}}
    return drawn | {"text": names, "hoverinfo": "x+y+text"}


def _fans(
    scenarios: PathScenarios,
    paths: dict[str, UnitPath],
    scales: dict[str, float],
    confidence: float,
    oldest: float,
) -> tuple[list[Trace], float]:
    """The running units' fans and median courses, and how far the plot has to reach for them."""
    running = [n for n, unit in enumerate(scenarios.units) if unit.is_running]
    if not (places := running[:: len(running) // _MOST_FANS + 1]):
        return [], oldest
    fit, names = scenarios.fit, [scenarios.units[n].name for n in places]
    ages = [np.tile(fit.ages[places], (3, 1))]
    ages += [middle_and_ends(fit.ages_at(share)[:, places], confidence) for share in _SHARES[1:]]
    middle, lower, upper = np.array(ages).transpose(1, 2, 0)
    in_sight = middle[:, -1][middle[:, -1] < math.inf]
    reach = float(np.clip(1.15 * in_sight.max(initial=1.3 * oldest), oldest, _FURTHEST * oldest))
    last = np.array([[paths[n].values[-1] * scales[n], paths[n].limit * scales[n]] for n in names])
    levels = last[:, :1] + _SHARES * (last[:, 1:] - last[:, :1])
    far = 1e4 * reach
    edges = np.hstack((lower, upper[:, ::-1])).clip(max=far), np.hstack((levels, levels[:, ::-1]))
    fan = band(f"{percent(confidence)} forecast", [], [], [])
    fan |= {"x": _joined(edges[0].tolist()), "y": _joined(edges[1].tolist())}
    fan["line"]["width"] = 0
    courses = _joined(middle.clip(max=far).tolist()), _joined(levels.tolist())
    median = line("Median forecast", *courses, width=1, dash="dot") | {"hoverinfo": "skip"}
    return [fan, median], reach
