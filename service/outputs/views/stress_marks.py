"""A study's units on the plot of life against one stress."""

from __future__ import annotations

import html
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from estimators import Cell, Relations, Unavailable
from estimators.accelerated.pooling import wear_of
from estimators.accelerated.relations import Stress
from estimators.numerics import Floats
from service.analysis.core.analysis import StudyAnalysis
from service.events.time_units import spelled_out
from service.outputs.views.traces import BLUE, GREEN, GREY, ORANGE, Trace, points, thinned
from service.record.facts.cell import CellState
from service.record.facts.lot import LotFacts
from service.record.facts.study import StudyFacts

RUN_OUT = "Run-out →"
_MOST_MARKS = 100
_MARKS = {
    "Failed": (BLUE, "circle-open"),
    "Not failed": (GREY, "triangle-up"),
    RUN_OUT: (GREY, "circle"),
    "Still running": (GREEN, "square"),
    "Removed": (GREY, "square-open"),
    "Left out": (ORANGE, "x"),
    "Left out, not failed": (ORANGE, "triangle-up-open"),
}


def left_out_cells(facts: StudyFacts) -> list[tuple[CellState, Cell]]:
    """Those that have a place on the study's axes."""
    return [
        (state, facts.as_a_cell(state))
        for state in facts.cells
        if state.lot in facts.plan.left_out
        and not facts.problem_of(state)
        and spelled_out(state.plan.time_unit) == spelled_out(facts.time_unit)
    ]


def unit_marks(
    analysis: StudyAnalysis, name: str, place: Callable[[float], float], *, of_fatigue: bool
) -> Iterator[Trace]:
    """Stress is along x, and age up y. In fatigue, run-outs differ from the other survivors."""
    facts = analysis.facts
    marks: defaultdict[str, list[tuple[float, float, str]]] = defaultdict(list)
    run_outs = Counter[tuple[float, float]]()
    for state, cell in [*zip(facts.included, facts.data, strict=True), *left_out_cells(facts)]:
        failures = cell.sample.failures[thinned(cell.sample.failures.size, _MOST_MARKS)]
        survivors, units = cell.sample.survivors()
        for failed, ages in ((True, failures), (False, np.unique(survivors)[-_MOST_MARKS:])):
            for age, level, drawn_at in _placed(analysis, name, cell, ages):
                if state.lot in facts.plan.left_out:
                    kind = "Left out" if failed else "Left out, not failed"
                elif failed or not of_fatigue:
                    kind = "Failed" if failed else "Not failed"
                elif (kind := _of_a_survivor(facts.lots[state.lot], age)) == RUN_OUT:
                    run_outs[place(level), drawn_at] += int(units[survivors == age].sum())
                marks[kind].append((place(level), drawn_at, html.escape(state.lot)))
    for kind in filter(marks.get, _MARKS):
        x, y, lots = zip(*marks[kind], strict=True)
        hover = {"text": lots, "hoverinfo": "y+text+name", "legendgroup": kind}
        yield points(kind, x, y, *_MARKS[kind]) | hover
    if run_outs:
        yield _arrows(run_outs)


def _arrows(run_outs: Counter[tuple[float, float]]) -> Trace:
    """They are text, since Plotly has no marker with a shaft."""
    x, y = zip(*run_outs, strict=True)
    return points(RUN_OUT, x, y, *_MARKS[RUN_OUT]) | {
        "mode": "text",
        "text": ["→" + f"{units:,}" * (units > 1) for units in run_outs.values()],
        "textposition": "middle right",
        "textfont": {"size": 16},
        "legendgroup": RUN_OUT,
        "showlegend": False,
        "hoverinfo": "skip",
    }


def _of_a_survivor(lot: LotFacts, age: float) -> str:
    """A run-out got to the cell's age limit or, short of that, as far as any of its units."""
    sample = lot.sample
    running = (
        [e.age for e in lot.on_test.running] if lot.on_test else [sample.clock] * bool(lot.running)
    )
    if age in running and not lot.ending:
        return "Still running"
    return RUN_OUT if age >= min(lot.plan.age_limit or math.inf, sample.clock) else "Removed"


def _placed(
    analysis: StudyAnalysis, name: str, cell: Cell, ages: Floats
) -> Iterator[tuple[float, float, float]]:
    """Each age that can be drawn, with its level of the stress and the age to draw it at."""
    for step, stress in enumerate(cell.so_far.stresses):
        own = ages[(cell.step_of(ages) == step) & (ages > 0)]
        factor = _to_use(analysis, stress, name)
        for age, moved in zip(own, _moved(analysis, cell, own, stress), strict=False):
            yield age, stress[name], moved * factor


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
