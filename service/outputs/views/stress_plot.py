"""Life against one stress, on axes that make the relation straight. In fatigue, an S-N curve."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from estimators import Unavailable
from estimators.accelerated.relations import term
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.studies.life import life_at_stress
from service.events.time_units import spelled_out
from service.outputs.views.paper import life_band, log_axis
from service.outputs.views.stress_marks import RUN_OUT, left_out_cells, unit_marks
from service.outputs.views.traces import (
    BLUE,
    GREY,
    LARGE,
    Plot,
    Trace,
    axis,
    line,
    points,
    requirement_star,
)
from service.record.facts.study import StudyFacts
from service.wording import b_life, exact, percent

_STEPS, _MOST_TICKS = 13, 8
_TEMPERATURE = re.compile(r"temp|therm|°|℃|℉|^(delta|δ|d)?[ _-]?t$", re.IGNORECASE)
"""In a stress's name, such as that of a swing in thermal cycling."""


def stress_plot(analysis: StudyAnalysis, name: str) -> Plot:
    """The failures are drawn even while there is no fit."""
    plan, relation = analysis.plan, analysis.plan.relations[name]
    fitted = {plan.use[name], *(s[name] for c in analysis.facts.data for s in c.stresses)}
    unused = {s[name] for _, cell in left_out_cells(analysis.facts) for s in cell.so_far.stresses}
    levels, of_fatigue = sorted(fitted | unused), _is_fatigue(analysis.facts, name)
    fraction = plan.required_life.fraction if plan.required_life else 0.1

    def place(level: float) -> float:
        """A level's place on the axis. Arrhenius's term falls with heat, so it is negated."""
        return term(relation, name, level) * (-1 if relation == "arrhenius" else 1)

    seen = list(unit_marks(analysis, name, place, of_fatigue=of_fatigue))
    spread = np.linspace(min(fitted), max(fitted), _STEPS).tolist()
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
    if any(trace["name"] == RUN_OUT for trace in seen):
        caption += " An arrow marks run-outs, which came off unfailed, with their number."
    use = place(plan.use[name])
    if traces and (life := life_at_stress(analysis, "use", plan.use, fraction)).estimate:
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
    y = log_axis(f"Life ({analysis.facts.time_unit})", lives, 0.1 if of_fatigue else 0.05)
    traces = [t if "hoverinfo" in t else t | {"hoverinfo": "y+name"} for t in (*traces, *seen)]
    height = LARGE if len(plan.relations) == 1 else None
    if of_fatigue:
        return Plot(list(map(_turned, traces)), y, x, caption, height, title="S-N curve")
    return Plot(traces, x, y, caption, height, title=f"Life against {name}")


def _is_fatigue(facts: StudyFacts, name: str) -> bool:
    is_a_temperature = facts.plan.relations[name] == "arrhenius" or _TEMPERATURE.search(name)
    return bool(re.search("cycle|reversal", spelled_out(facts.time_unit))) and not is_a_temperature


def _turned(trace: Trace) -> Trace:
    """With life along x, and stress up y."""
    hover = trace["hoverinfo"].replace("y", "x")
    return trace | {"x": trace["y"], "y": trace["x"], "hoverinfo": hover}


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
