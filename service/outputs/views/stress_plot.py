"""Life against one stress, on axes that make the relation a straight line."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from estimators import Cell, Relations, Unavailable
from estimators.accelerated.pooling import wear_of
from estimators.accelerated.relations import Stress, term
from estimators.numerics import Floats
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.studies.life import life_at_stress
from service.outputs.views.paper import life_band, log_axis
from service.outputs.views.traces import (
    BLUE,
    GREY,
    LARGE,
    ORANGE,
    Plot,
    Trace,
    axis,
    line,
    points,
    requirement_star,
    thinned,
)
from service.wording import b_life, exact, percent

_STEPS, _MOST_TICKS = 13, 8
_MARKS = {
    "Failed": (BLUE, "circle-open"),
    "Not failed": (GREY, "triangle-up"),
    "Left out": (ORANGE, "x"),
}


def stress_plot(analysis: StudyAnalysis, name: str) -> Plot:
    """The failures are drawn even while there is no fit."""
    plan, relation = analysis.plan, analysis.plan.relations[name]
    levels = sorted({plan.use[name], *(s[name] for c in analysis.facts.data for s in c.stresses)})
    fraction = plan.required_life.fraction if plan.required_life else 0.1

    def place(level: float) -> float:
        """A level's place on the axis. Arrhenius's term falls with heat, so it is negated."""
        return term(relation, name, level) * (-1 if relation == "arrhenius" else 1)

    seen = list(_observed(analysis, name, place))
    spread = np.linspace(levels[0], levels[-1], _STEPS).tolist()
    traces: list[Trace] = []
    caption = f"On these axes the {relation.replace('arr', 'Arr')} relation is straight."
    try:
        traces = _fitted(analysis, name, spread, [place(level) for level in spread], fraction)
        if others := [other for other in analysis.facts.relations.names if other != name]:
            caption += f" The fit has moved every age to the {' and '.join(others)} of use."
    except Unavailable as reason:
        caption = f"There is no line, since {reason}."
    if any(cell.so_far.steps for cell in analysis.facts.data):
        caption += (
            " After a step, a unit is drawn at its last stress and, by the fit, its age there."
        )
    use = place(plan.use[name])
    if traces:
        life = life_at_stress(analysis, "use", plan.use, fraction)
        traces.append(points("At use", [use], [life.estimate], BLUE, "diamond", 12))
    if plan.required_life:
        traces.append(requirement_star(use, plan.required_life.life))
    lives = [age for trace in (*traces, *seen) if "fill" not in trace for age in trace["y"]]
    edges = [age for trace in traces if "fill" in trace for age in trace["y"] if age]
    if not lives:
        raise Unavailable("no cell has begun to age")
    known = [age for age in lives if age]
    lives += [min(max(age, min(known) / 30), max(known) * 30) for age in edges]
    ticks = _ticks(levels, plan.use[name], place)
    margin = 0.08 * (place(levels[-1]) - place(levels[0])) or 0.1
    x = axis(
        f"{name}{' (°C)' * (relation == 'arrhenius')}",
        (place(levels[0]) - margin, place(levels[-1]) + margin),
        tickvals=[place(level) for level in ticks],
        ticktext=[exact(level) for level in ticks],
    )
    y = log_axis(f"Life ({analysis.facts.time_unit})", lives, 0.05)
    traces = [t if "hoverinfo" in t else t | {"hoverinfo": "y+name"} for t in (*traces, *seen)]
    height = LARGE if len(plan.relations) == 1 else None
    return Plot(traces, x, y, caption, height, title=f"Life against {name}")


def _ticks(levels: list[float], use: float, place: Callable[[float], float]) -> list[float]:
    """The level of use, and as many other levels as have room for a label."""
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
    bounds = life_band(f"{percent(analysis.plan.confidence)} bounds", places, lives)
    traces = [bounds] * bool(bounds["x"])
    if lives[0].estimate is not None:
        traces.append(line(b_life(fraction), places, [life.estimate for life in lives]))
        medians = [analysis.model.fitted_life(stress, 0.5) for stress in stresses]
        traces += [line("Median", places, medians, GREY, dash="dash")] * (fraction != 0.5)
    elif lives[0].lower is not None:
        traces.append(line(f"{b_life(fraction)}, at least", places, [life.lower for life in lives]))
    return traces


def _observed(
    analysis: StudyAnalysis, name: str, place: Callable[[float], float]
) -> Iterator[Trace]:
    marks: dict[str, list[tuple[float, float, str]]] = {kind: [] for kind in _MARKS}

    def mark(kind: str, lot: str, cell: Cell, ages: Floats) -> None:
        for step, stress in enumerate(cell.so_far.stresses):
            moved = _moved(analysis, cell, ages[(cell.step_of(ages) == step) & (ages > 0)], stress)
            at, factor = place(stress[name]), _to_use(analysis, stress, name)
            marks[kind] += [(at, age * factor, html.escape(lot)) for age in moved]

    for state, cell in zip(analysis.facts.included, analysis.facts.data, strict=True):
        failures = cell.sample.failures
        mark("Failed", state.lot, cell, failures[thinned(failures.size, 100)])
        mark("Not failed", state.lot, cell, cell.sample.survivors()[0][-100:])
    for state in analysis.facts.cells:
        if state.lot in analysis.plan.left_out and not analysis.facts.problem_of(state):
            cell = analysis.facts.as_a_cell(state)
            mark("Left out", state.lot, cell, state.sample.failures[:100])
    for kind, rows in marks.items():
        if rows:
            x, y, lots = zip(*rows, strict=True)
            yield points(kind, x, y, *_MARKS[kind]) | {"text": lots, "hoverinfo": "y+text+name"}


def _moved(analysis: StudyAnalysis, cell: Cell, ages: Floats, stress: Stress) -> list[float]:
    """The ages as if all had been spent at this stress. After a step, that takes a fit."""
    if not cell.step_of(ages).any():
        return list(ages.tolist())
    with suppress(Unavailable):
        known = Relations(analysis.plan.relations, analysis.model.fit.coefficients)
        return list(wear_of(cell, known, stress).equivalent(ages).tolist())
    return []


def _to_use(analysis: StudyAnalysis, stress: Stress, name: str) -> float:
    """The factor that moves an age to the use level of every stress but this one."""
    with suppress(Unavailable):
        at_use = analysis.plan.use | {name: stress[name]}
        factor = analysis.model.fitted_acceleration(stress, at_use)
        return factor if math.isfinite(factor) else 1.0
    return 1.0
