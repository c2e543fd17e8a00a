"""A lot's reliability and hazard against age."""

from __future__ import annotations

import html
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from estimators import Unavailable, scenarios_of
from estimators.numerics import Floats
from service.analysis.assessment.modes import ByMode
from service.analysis.core.analysis import Analysis
from service.analysis.core.figures import life_at
from service.analysis.results.decision import Life
from service.outputs.views.lot_view import LotView
from service.outputs.views.paper import positions, round_fractions
from service.outputs.views.probability_plot import fractions_to_show, paper_of
from service.outputs.views.traces import (
    BLUE,
    GREY,
    SERIES,
    Plot,
    Trace,
    axis,
    band,
    line,
    points,
    requirement_star,
)
from service.wording import percent

_STEPS, _FURTHEST, _NUDGE = 48, 5, 1e-4
_HAZARD_REACH = 1.2  # further out, an average of families bends in a way that none of them does


def _lives(view: LotView, analysis: Analysis) -> dict[float, Life]:
    """The lives at the probability plot's fractions, whose bounds are solved already."""
    family = paper_of(view, analysis)
    shown = fractions_to_show(view, analysis, positions(view.facts.aged, family)[1])
    return {
        fraction: life_at(analysis, analysis.model, "line", fraction)
        for fraction in round_fractions(family, *shown)
    }


def _greatest_age(view: LotView, lives: dict[float, Life]) -> float:
    fitted = max(life.estimate or 0 for life in lives.values())
    clock, required = view.lot.clock, view.lot.plan.required_life
    return 1.05 * max(clock, min(fitted, _FURTHEST * clock), required.life if required else 0)


def _oldest_unit(view: LotView, top: float) -> Trace:
    drawn = line("Oldest unit", [view.lot.clock] * 2, [0, top], GREY, dash="dot", width=1)
    return drawn | {"hoverinfo": "x+name"}


def reliability_plot(view: LotView, analysis: Analysis) -> Plot:
    lot, model, family = view.lot, analysis.model, paper_of(view, analysis)
    lives = _lives(view, analysis)
    reach, start = (
        _greatest_age(view, lives),
        [Life(estimate=0, lower=0, upper=0)] * family.on_log_time,
    )
    along, ends = [1.0] * len(start) + [1 - f for f in lives], [*start, *lives.values()]
    lower, upper = [life.lower for life in ends], [life.upper for life in ends]
    label = f"{percent(lot.confidence)} bounds"
    bounds = band(label, along, lower, upper, sideways=True, cap=100 * reach)
    ages = np.linspace(0, reach, _STEPS + 1).tolist()
    fitted = [1 - model.fraction_failed(age) for age in ages]
    times, failed = positions(view.facts.sample, family)
    traces = [bounds] * (len(bounds["x"]) > 2) + [line("Fit", ages, fitted, GREY)]
    traces += [points("Failures", times, 1 - failed, BLUE, "circle", 5), _oldest_unit(view, 1)]
    lowest = max(along[-1], fitted[-1] - (1 - fitted[-1]) / 2)
    if required := lot.plan.required_life:
        traces.append(requirement_star(required.life, 1 - required.fraction))
        lowest = min(lowest, 1 - 1.2 * required.fraction)
    lowest = min(lowest, 1 - 1.05 * failed.max(initial=1e-6))
    y = axis("Surviving", (max(lowest, 0), 1 + 0.03 * (1 - lowest)), tickformat=".3~p")
    caption = (
        "The share of units that outlive each age. Past the oldest unit it rests on the model."
    )
    return Plot(traces, axis(f"Age ({lot.time_unit})", (0, reach)), y, caption)


def _rates(cumulative: Callable[[Floats], Floats], ages: Floats) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):
        return (cumulative(ages * (1 + _NUDGE)) - cumulative(ages)) / (ages * _NUDGE)


def _fitted_rates(analysis: Analysis, ages: Floats) -> Floats:
    """The fitted hazard. It is NaN where hardly a unit is left, since the digits run out there."""

    def cumulative(at: Floats) -> Floats:
        failed = np.array([analysis.model.fraction_failed(age) for age in at.tolist()])
        return -np.log1p(-np.where(failed < 1 - 1e-9, failed, np.nan))

    return _rates(cumulative, ages)


def hazard_plot(view: LotView, analysis: Analysis) -> Plot:
    lot = view.lot
    ages = np.linspace(0, _HAZARD_REACH * view.facts.aged.clock, _STEPS + 1)[1:]
    fitted, traces = _fitted_rates(analysis, ages), list[Trace]()
    if not (top := 1.8 * float(np.nan_to_num(fitted).max())) > 0:
        raise Unavailable("the fitted hazard is too small to draw")
    with suppress(Unavailable):
        paths = analysis.model.paths
        drawn = _rates(
            (paths.life.scenarios if paths else scenarios_of(analysis.fits.model)).hazard, ages
        )
        tail = (1 - lot.confidence) / 2
        ends = np.quantile(np.nan_to_num(drawn, nan=np.inf), [tail, 1 - tail], 0, method="nearest")
        traces.append(band(f"{percent(lot.confidence)} bounds", ages, *ends, cap=100 * top))
    traces.append(line("All modes" if lot.by_mode else "Fit", ages, fitted, GREY))
    modes = ByMode(analysis).alone if lot.by_mode else {}
    for (mode, alone), (colour, _) in zip(modes.items(), SERIES, strict=False):
        if alone.fits.exist:
            own = _fitted_rates(alone, ages)
            traces.append(line(html.escape(mode), ages, own, colour, width=1.5, dash="dash"))
    y = axis(f"Failure rate (1/{lot.time_unit})", (0, top), exponentformat="power", minexponent=3)
    caption = "How fast the survivors fail at each age. A rising rate is wear-out."
    x = axis(f"Age ({lot.time_unit})", (0, ages[-1]))
    return Plot([*traces, _oldest_unit(view, top)], x, y, caption)
