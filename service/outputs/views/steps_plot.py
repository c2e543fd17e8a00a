"""Stress against age, for a study in which some cell has steps."""

from __future__ import annotations

import html
from itertools import cycle

from service.analysis.core.analysis import StudyAnalysis
from service.outputs.views.traces import SERIES, Plot, Trace, axis, line, points, thinned

TITLE = "Stress against age"


def steps_plot(analysis: StudyAnalysis) -> Plot:
    """It shows the first stress that any step changes."""
    facts = analysis.facts
    changed = {name for cell in facts.included for _, levels in cell.steps for name in levels}
    name = min(facts.relations.names, key=lambda name: name not in changed)
    cells = sorted(zip(facts.included, facts.data, strict=True), key=lambda pair: not pair[1].steps)
    traces: list[Trace] = []
    for (state, cell), (colour, symbol) in zip(cells[: len(SERIES)], cycle(SERIES)):
        label, clock, failures = html.escape(state.lot), cell.sample.clock, cell.sample.failures
        ages, levels = cell.starts.tolist(), [stress[name] for stress in cell.stresses]
        past, hidden = cell.so_far.starts.size, {"legendgroup": label, "showlegend": False}
        so_far = [*ages[:past], clock], [*levels[:past], levels[past - 1]]
        traces.append(line(label, *so_far, colour, shape="hv") | {"legendgroup": label})
        if ages[past:]:
            ahead = [clock, *ages[past:], 1.1 * ages[-1]], [*levels[past - 1 :], levels[-1]]
            traces.append(line("Planned", *ahead, colour, shape="hv", dash="dot") | hidden)
        shown = failures[thinned(failures.size, 100)]
        heights = [levels[step] for step in cell.step_of(shown).tolist()]
        traces.append(points("Failed", shown, heights, colour, symbol) | hidden)
    degrees = " (°C)" * (facts.plan.relations[name] == "arrhenius")
    x, y = axis(f"Age ({facts.time_unit})"), axis(f"{name}{degrees}")
    return Plot(traces, x, y, "The marks are failures. A dotted line is planned.")
