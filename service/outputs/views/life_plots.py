"""The plots of a lot as it stands: its failures, and the price of going on."""

from __future__ import annotations

import math

import numpy as np

from estimators import Unavailable
from service.analysis.core.analysis import Analysis
from service.analysis.results.lot import Assessment
from service.outputs.views.lot_view import LotView
from service.outputs.views.traces import (
    GREY,
    ORANGE,
    Plot,
    Trace,
    axis,
    band,
    count_axis,
    line,
    points,
    thinned,
)
from service.wording import percent, rounded

_FAN_SHARES = (0, 0.12, 0.3, 0.5, 0.7, 0.85, 0.95, 1)


def failures_plot(view: LotView, analysis: Analysis) -> Plot | None:
    lot, sample = view.lot, view.facts.sample
    if lot.own_clocks:
        return _failures_to_come(view, analysis)
    if not sample.clock:
        raise Unavailable("the clock has not started")
    shown = thinned(sample.failures.size)
    times, counts = sample.failures[shown], np.cumsum(sample.counts)[shown]
    traces = [line("Failures", [0, *times, lot.clock], [0, *counts, lot.failures], shape="hv")]
    reach, caption = lot.clock, "The steps are the failures so far."
    if (end := lot.completion) and end.median is None:
        caption += " The planned last failure may never come."
    elif end and end.median is not None:
        reach = min(end.upper or math.inf, lot.clock + 2 * (end.median - lot.clock))
        traces += _fan(view, analysis, end.rank, 100 * reach)
        caption += f" The fan holds each later failure with {percent(lot.confidence)} probability."
    elif lot.status == "running" and not lot.plan.replacement:
        caption += f" There is no forecast: {lot.unavailable['completion']}."
    if lot.walsh and lot.status == "running":
        traces.append(points("Walsh", [lot.walsh.time], [lot.walsh.rank], ORANGE, "diamond", 11))
    top = max(end.rank if end and end.median else lot.failures, 2)
    traces.append(line("Clock", [lot.clock] * 2, [0, top], GREY, dash="dot", width=1))
    if goal := _age_to_reach(lot):
        name, age, allowed = goal
        top, reach = max(top, (allowed or 0) + 1), max(reach, age)
        traces.append(line(name, [age] * 2, [0, top], ORANGE, dash="dash"))
        if allowed is not None:
            traces.append(points("Most failures for a pass", [age], [allowed], ORANGE, "star", 13))
    start = float(times[0]) * 2 - reach if times.size > 2 and times[0] > 0.8 * reach else 0.0
    x = axis(f"Age ({lot.time_unit})", (start, reach + 0.04 * (reach - start)))
    return Plot(traces, x, count_axis("Failures", top), caption)


def _age_to_reach(lot: Assessment) -> tuple[str, float, int | None] | None:
    """The age that a test by count has to get to, with its name and the failures allowed."""
    required = lot.requirement
    if required and required.bogey:
        return "Age to reach", required.bogey.age, required.bogey.allowed_failures
    if required and not required.rate_test and not lot.completion:
        return "Required life", required.life, required.allowed_failures
    return None


def _failures_to_come(view: LotView, analysis: Analysis) -> Plot | None:
    """The forecast alone, for a lot on own clocks: its timeline shows the failures so far."""
    lot, end = view.lot, view.lot.completion
    if lot.status != "running":
        return None
    if not (end and end.wait and end.wait.median):
        raise Unavailable(lot.unavailable.get("completion", "the end may never come"))
    reach = min(end.wait.upper or math.inf, 2 * end.wait.median)
    traces = _fan(view, analysis, end.rank, lot.clock + 100 * reach, origin=lot.clock)
    caption = f"The fan holds each later failure with {percent(lot.confidence)} probability."
    caption += " Units that run out first never fail." * bool(lot.plan.age_limit)
    x = axis(f"Further test time ({lot.time_unit})", (0, 1.04 * reach))
    return Plot(traces, x, count_axis("Failures", end.rank - lot.failures), caption)


def _fan(
    view: LotView, analysis: Analysis, last: int, cap: float, origin: float = 0.0
) -> list[Trace]:
    lot, first = view.lot, view.lot.failures + 1
    ranks = sorted({round(first + (last - first) * share) for share in _FAN_SHARES})
    found = analysis.forecaster.forecasts(ranks)
    along = [lot.failures, *(forecast.rank for forecast in found)]
    lower, median, upper = (
        [lot.clock - origin, *(min(getattr(f, end), cap) - origin for f in found)]
        for end in ("lower", "median", "upper")
    )
    return [
        band(f"{percent(lot.confidence)} interval", along, lower, upper, sideways=True),
        line("Forecast", median, along, dash="dash"),
    ]


def outlook_plot(view: LotView, _: Analysis) -> Plot | None:
    lot, outlook = view.lot, view.lot.outlook
    if lot.own_clocks or lot.by_mode or lot.degradation:  # their later precision is not foreseen
        return None
    if outlook is None:
        raise Unavailable(lot.unavailable["outlook"])
    if outlook.relative_width is None:
        raise Unavailable(lot.unavailable["outlook.relative_width"])
    if reason := lot.unavailable.get("outlook.stops.relative_width"):
        raise Unavailable(reason)
    stops = [(lot.failures, 0.0, outlook.relative_width)]
    stops += [
        (stop["failures"], stop["wait"], stop["relative_width"])
        for stop in outlook.stops
        if stop["wait"] and stop["relative_width"]
    ]
    ranks, waits, widths = zip(*stops, strict=True)
    path = line("Stop at a later failure", waits, widths)
    path |= {"mode": "lines+markers", "marker": {"size": 5}}
    traces = [path | {"text": [f"failure {rank:,}" for rank in ranks]}]
    reach = waits[-1]
    if lot.completion and lot.completion.rank in ranks:
        planned = ranks.index(lot.completion.rank)
        reach = min(reach, 3 * waits[planned])
        mark = points("Planned end", [waits[planned]], [widths[planned]], ORANGE, "square", 11)
        traces.append(mark)
    if lot.precision:
        traces.append(line("Goal", [0, reach], [lot.precision.goal] * 2, ORANGE, dash="dash"))
    caption = "Each point is a later failure: the wait for it, and the precision to expect."
    if outlook.time_saved:
        caption += f" Stopping now saves about {rounded(outlook.time_saved, 2)} {lot.time_unit}."
    top = 1.15 * min(max(widths), 4 * widths[len(widths) // 2])
    x = axis(f"Further wait ({lot.time_unit})", (-0.03 * reach, 1.05 * reach))
    y = axis(f"{outlook.life.capitalize()} interval / estimate", (0, top), tickformat=",.0%")
    return Plot(traces, x, y, caption)
