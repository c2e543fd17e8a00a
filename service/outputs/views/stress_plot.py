"""Life against one stress, on axes that make the relation a straight line."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from estimators import Unavailable
from estimators.accelerated.relations import term
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.studies.life import life_at_stress
from service.outputs.views.paper import log_axis
from service.outputs.views.traces import (
    BLUE,
    GREY,
    LARGE,
    ORANGE,
    Plot,
    Trace,
    axis,
    band,
    line,
    points,
    thinned,
)
from service.record.facts.cell import CellState
from service.wording import b_life, exact, percent

_STEPS, _MOST_TICKS = 13, 8


def stress_plot(analysis: StudyAnalysis, name: str) -> Plot:
    """The failures are drawn even while there is no fit."""
    plan, relation = analysis.plan, analysis.plan.relations[name]
    levels = sorted({plan.use[name], *(cell.stress[name] for cell in analysis.facts.data)})
    fraction = plan.requirement.fraction if plan.requirement else 0.1

    def place(level: float) -> float:
        """Arrhenius's term falls as it gets hotter."""
        return term(relation, name, level) * (-1 if relation == "arrhenius" else 1)

    seen = list(_observed(analysis, name, place))
    spread = np.linspace(levels[0], levels[-1], _STEPS).tolist()
    traces, caption = (
        [],
        f"On these axes the {relation.replace('arr', 'Arr')} relation is straight.",
    )
    try:
        traces = _fitted(analysis, name, spread, [place(level) for level in spread], fraction)
        if others := [other for other in analysis.facts.relations.names if other != name]:
            caption += f" The fit has moved every age to the {' and '.join(others)} of use."
    except Unavailable as reason:
        caption = f"There is no line, since {reason}."
    use = place(plan.use[name])
    if traces:
        life = life_at_stress(analysis, "use", plan.use, fraction)
        traces.append(points("At use", [use], [life.estimate], BLUE, "diamond", 12))
    if plan.requirement:
        traces.append(points("Requirement", [use], [plan.requirement.life], ORANGE, "star", 13))
    lives = [age for trace in (*traces, *seen) if "fill" not in trace for age in trace["y"]]
    edges = [age for trace in traces if "fill" in trace for age in trace["y"] if age]
    if not lives:
        raise Unavailable("no cell has begun to age")
    known = [age for age in lives if age]
    lives += [min(max(age, min(known) / 30), max(known) * 30) for age in edges]
    places = [place(level) for level in _readable(levels, plan.use[name], place)]
    margin = 0.08 * (place(levels[-1]) - place(levels[0])) or 0.1
    x = axis(
        f"{name}{' (°C)' * (relation == 'arrhenius')}",
        (place(levels[0]) - margin, place(levels[-1]) + margin),
        tickvals=places,
        ticktext=[exact(level) for level in _readable(levels, plan.use[name], place)],
    )
    y = log_axis(f"Life ({analysis.facts.time_unit})", lives, 0.05)
    return Plot(
        [
            trace | {"hoverinfo": "y+name"} if "hoverinfo" not in trace else trace
            for trace in (*traces, *seen)
        ],
        x,
        y,
        caption,
        LARGE if len(plan.relations) == 1 else None,
        title=f"Life against {name}",
    )


def _readable(levels: list[float], use: float, place: Callable[[float], float]) -> list[float]:
    """That of use, and as many others as have room for a label."""
    kept, room = [use], (place(levels[-1]) - place(levels[0])) / (1.5 * _MOST_TICKS)
    for level in reversed(levels):
        if all(abs(place(level) - place(other)) > room for other in kept):
            kept.append(level)
    return kept


def _fitted(
    analysis: StudyAnalysis, name: str, levels: list[float], places: list[float], fraction: float
) -> list[Trace]:
    stresses = [analysis.plan.use | {name: level} for level in levels]
    lives = [life_at_stress(analysis, "line", stress, fraction) for stress in stresses]
    lower = [None if life.lower is None else max(life.lower, 1e-100) for life in lives]
    label = f"{percent(analysis.plan.confidence)} bounds"
    bounds = band(label, places, lower, [life.upper for life in lives], cap=1e100)
    traces = [bounds] * bool(bounds["x"])
    if lives[0].estimate is not None:
        traces.append(line(b_life(fraction), places, [life.estimate for life in lives]))
        medians = [analysis.model.fitted_life(stress, 0.5) for stress in stresses]
        traces += [line("Median", places, medians, GREY, dash="dash")] * (fraction != 0.5)
    return traces


def _observed(
    analysis: StudyAnalysis, name: str, place: Callable[[float], float]
) -> Iterator[Trace]:
    marks: dict[str, list[tuple[float, float, str]]] = {
        "Failed": [],
        "Not failed": [],
        "Left out": [],
    }

    def mark(kind: str, cell: CellState, ages: list[float]) -> None:
        stress = analysis.facts.stress_of(cell)
        at, factor = place(stress[name]), _to_use(analysis, stress, name)
        marks[kind] += [(at, age * factor, html.escape(cell.lot)) for age in ages if age]

    for state, cell in zip(analysis.facts.included, analysis.facts.data, strict=True):
        mark(
            "Failed", state, cell.sample.failures[thinned(cell.sample.failures.size, 100)].tolist()
        )
        mark("Not failed", state, cell.sample.survivors()[0][-100:].tolist())
    for state in analysis.facts.cells:
        if state.lot in analysis.plan.left_out and not analysis.facts.problem_of(state):
            mark("Left out", state, state.sample.failures[:100].tolist())
    styles = (BLUE, "circle-open"), (GREY, "triangle-up"), (ORANGE, "x")
    for (kind, rows), (colour, symbol) in zip(marks.items(), styles, strict=True):
        if rows:
            x, y, lots = zip(*rows, strict=True)
            yield points(kind, x, y, colour, symbol) | {"text": lots, "hoverinfo": "y+text+name"}


def _to_use(analysis: StudyAnalysis, stress: dict[str, float], name: str) -> float:
    """What moves an age to the use level of every stress but this one."""
    with suppress(Unavailable):
        factor = analysis.model.fitted_acceleration(
            stress, analysis.plan.use | {name: stress[name]}
        )
        return factor if math.isfinite(factor) else 1.0
    return 1.0
