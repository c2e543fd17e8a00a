"""The failures on probability paper, with the fitted line and its bounds."""

from __future__ import annotations

import html
import math

import numpy as np

from estimators import Average
from estimators.fitting.plotting_positions import plotting_positions
from estimators.model.families import Family
from estimators.model.standard_laws import standard_quantile
from service.assessment.context import Context
from service.assessment.life import life_at
from service.assessment.modes import ByMode
from service.views.answers import in_words
from service.views.lot_view import LotView
from service.views.traces import (
    BLUE,
    GREY,
    ORANGE,
    SERIES,
    Plot,
    Trace,
    axis,
    band,
    line,
    points,
    thinned,
)
from service.wording import b_life, percent, rounded

_PAPER = (1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999)


def probability_plot(view: LotView, context: Context) -> Plot:
    lot, model = view.lot, context.model
    family, sample = context.pooled.leading.family, view.sample
    times, fractions = plotting_positions(
        sample.without_dead_on_arrival() if family.on_log_time else sample
    )
    shown = thinned(times.size)
    times, fractions = times[shown], fractions[shown]
    required = lot.plan.requirement
    lowest = min(fractions.min(initial=0.1), required.fraction if required else 1) / 2
    highest = (
        1
        - (1 - min(max(fractions.max(initial=0.1) * 3, 0.2), max(fractions.max(initial=0), 0.9)))
        / 1.5
    )
    if isinstance(model, Average):  # a weak fraction's curve levels off
        highest = max(
            min(highest, 2 * model.fraction_failed(1e300)), fractions.max(initial=0) * 1.1
        )
        highest = min(highest, 0.99999)
    bottom, top = standard_quantile(family.law, np.array([lowest, highest]))
    traces = _fitted_line(context, _ladder(family, bottom, top), lot.time_unit)
    fitted = [age for age in traces[-1]["x"] if age is not None and age < 1e3 * sample.clock]
    caption = f"Points near the line support the {lot.life_model or lot.distribution} model."
    if lot.by_mode:
        caption = f"The line is that of all the modes together, on {family.name} paper."
    elif lot.families:
        caption = f"The line is the average of the models, on {family.name} paper."
    seen = points(
        "Failures",
        times,
        standard_quantile(family.law, fractions),
        BLUE,
        "circle",
        7 if times.size < 100 else 4,
    )
    seen |= {"text": [f"{rounded(100 * f)}% failed" for f in fractions], "hoverinfo": "x+text"}
    traces.append(seen)
    if required:
        height = standard_quantile(family.law, required.fraction)
        traces.append(
            points("Requirement", [required.life], [height], ORANGE, "star", 13)
            | {"hoverinfo": "x+name"}
        )
    caption += (
        " Positions are Turnbull's estimate."
        if sample.has_inspections
        else " Positions are median ranks, adjusted for removals."
    )

    span = [
        time
        for time in (*fitted, *times, *([required.life] if required else []))
        if abs(time) < 1e100
    ]
    ends = [
        math.log10(max(end, 1e-100)) if family.on_log_time else end
        for end in (min(span), max(span))
    ]
    margin = 0.15 * (ends[1] - ends[0])
    x = axis(f"Age ({lot.time_unit})", (ends[0] - margin, ends[1] + margin))
    if family.on_log_time:
        x |= {"type": "log", "minorloglabels": "complete"}
        if 0.5 < ends[1] - ends[0] < 2.5:
            x["dtick"] = "D2"  # 1, 2, 5: plotly's own choice here overlaps
    ticks = [tick for tick in _PAPER if lowest <= tick <= highest]
    ticks = (
        ticks
        if len(ticks) <= 10
        else [tick for tick in ticks if tick not in (0.02, 0.05, 0.2, 0.3, 0.7)]
    )
    y = axis(
        "Failed",
        (bottom, top),
        tickvals=standard_quantile(family.law, np.array(ticks)).tolist(),
        ticktext=list(map(percent, ticks)),
    )
    return Plot(traces, x, y, caption)


def modes_plot(view: LotView, context: Context) -> Plot | None:
    """On the same paper, each mode's failures with the others taken as removals."""
    if len(view.lot.modes) + bool(view.lot.failures_without_mode) < 2:
        return None
    whole, law = probability_plot(view, context), context.pooled.leading.family.law
    heights = np.linspace(whole.y["range"][0], whole.y["range"][1], 24)
    traces = [
        t | {"name": "All modes", "hoverinfo": "skip"} for t in whole.traces if t["name"] == "Fit"
    ]
    for (mode, alone), (colour, symbol) in zip(ByMode(context).alone.items(), SERIES, strict=False):
        times, fractions = plotting_positions(alone.sample.without_dead_on_arrival())
        shown, name = thinned(times.size), html.escape(mode)
        seen = points(name, times[shown], standard_quantile(law, fractions[shown]), colour, symbol)
        if model := alone.model_if_any:
            ages = [model.fitted_life(fraction) for fraction in law.cdf(heights).tolist()]
            fit = line(name, ages, heights, colour, width=1.5)
            traces.append(fit | {"showlegend": False, "legendgroup": name, "hoverinfo": "skip"})
        traces.append(seen | {"legendgroup": name, "hoverinfo": "x+name"})
    caption = "Each mode as if it were the only one. A steep line is wear-out."
    return Plot(traces, whole.x, whole.y, caption)


def _ladder(family: Family, bottom: float, top: float) -> list[float]:
    """Round fractions along the paper, with its two ends."""
    fractions = family.law.cdf(np.linspace(bottom, top, 17)).tolist()
    inner = [float(f"{f:.1g}") if f < 0.5 else 1 - float(f"{1 - f:.1g}") for f in fractions[1:-1]]
    inside = {round(f, 12) for f in (*inner, 0.1) if fractions[0] < f < fractions[-1]}
    return [fractions[0], *sorted(inside), fractions[-1]]


def _fitted_line(context: Context, ladder: list[float], unit: str) -> list[Trace]:
    """Its band, if there is one, and then the line, which tells each point's life on hover."""
    family, confidence = context.pooled.leading.family, context.plan.confidence
    heights = standard_quantile(family.law, np.array(ladder))
    lives = [life_at(context, "line", fraction) for fraction in ladder]
    texts = [
        "{}: {} ({})<br>Reliability there: {}".format(
            b_life(float(f"{fraction:.6g}")),
            *in_words(life, html.escape(unit)),
            percent(1 - fraction),
        ).replace(" ()", "")
        for fraction, life in zip(ladder, lives, strict=True)
    ]
    fit = line("Fit", [life.estimate for life in lives], heights, GREY)
    least = 1e-100 if family.on_log_time else -1e100
    lower = [None if life.lower is None else max(life.lower, least) for life in lives]
    upper = [life.upper for life in lives]
    bounds = band(f"{percent(confidence)} bounds", heights, lower, upper, sideways=True, cap=1e100)
    return [bounds] * bool(bounds["x"]) + [fit | {"text": texts, "hoverinfo": "text"}]
