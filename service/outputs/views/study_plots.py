"""A study's plots, in the order of its page. One that cannot be drawn is not shown."""

from __future__ import annotations

import html
from collections.abc import Callable
from functools import partial
from itertools import cycle, groupby
from typing import Any

import numpy as np

from estimators import Cell, Relations, Unavailable, pooled_at
from estimators.model.families import family_named
from estimators.model.standard_laws import Law, standard_quantile
from estimators.numerics import Floats
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.results.paths import value_at
from service.analysis.studies.life import life_at_stress
from service.analysis.studies.remarks import stress_in_words
from service.analysis.studies.view import StudyView
from service.outputs.views import paper, rate_plot, steps_plot
from service.outputs.views.history_plots import (
    MENDED_CAPTION,
    interval_paths,
    mended_marks,
    shift_marks,
)
from service.outputs.views.stress_plot import stress_plot
from service.outputs.views.traces import (
    GREY,
    LARGE,
    ORANGE,
    SERIES,
    Plot,
    Trace,
    band,
    count_axis,
    line,
    points,
)
from service.record.facts.study import StudyFacts
from service.storage.mended import MENDED
from service.wording import percent

_STRESS_FRAMES = ("stress-1", "stress-2", "stress-3")
TITLES = {
    "rate": rate_plot.TITLE,
    **dict.fromkeys(_STRESS_FRAMES, "Life against stress"),
    "steps": steps_plot.TITLE,
    "probability": "Probability plot",
    "life": "How life at use moved",
    "completion": "How the predicted end moved",
}


def draw_study(view: StudyView) -> dict[str, dict[str, Any]]:
    analysis, drawn = StudyAnalysis(view.facts), {}
    builders: dict[str, Callable[[], Plot]] = {
        frame: partial(stress_plot, analysis, name)
        for frame, name in zip(_STRESS_FRAMES, analysis.facts.relations.names, strict=False)
    }
    if analysis.plan.required_rate:
        builders["rate"] = partial(rate_plot.of_a_study, view)
    if any(cell.steps for cell in view.facts.included):
        builders["steps"] = partial(steps_plot.steps_plot, analysis)
    builders["probability"] = partial(_probability_plot, analysis)
    if view.history:
        builders |= {"life": partial(_life_plot, view), "completion": partial(_end_plot, view)}
    for name, build in builders.items():
        if plot := analysis.attempt(name, build):
            drawn[name] = vars(plot)
        else:
            drawn[name] = {"caption": f"Not available: {analysis.unavailable[name]}."}
    return drawn


def _probability_plot(analysis: StudyAnalysis) -> Plot:
    """The failures are drawn even while there is no fit."""
    plan, levels = analysis.plan, _by_stress(analysis.facts)
    model = analysis.attempt("lines", lambda: analysis.model)
    family = family_named(model.fit.distribution if model else plan.assumptions().families[0])
    law, caption = family.law, "Cells that keep to their lines support the model."
    if model is None:
        caption = f"There are no lines, since {analysis.unavailable['lines']}."
    elif len(levels) > len(SERIES) or any(cell.so_far.steps for cell in analysis.facts.data):
        known = Relations(plan.relations, model.fit.coefficients)
        levels = [("Moved to use", Cell(pooled_at(analysis.facts.data, known, plan.use), plan.use))]
        caption = "The fit has moved every age to use."
    marked = [paper.positions(cell.sample, family) for _, cell in levels]
    if not (seen := np.concatenate([[], *(shares for _, shares in marked)])).size and not model:
        raise Unavailable(analysis.unavailable["lines"])
    lowest = (
        min(seen.min(initial=0.1), plan.required_life.fraction if plan.required_life else 1) / 2
    )
    highest = max(1 - (1 - seen.max(initial=0.1)) / 2, 0.7)
    bottom, top = standard_quantile(law, np.array([lowest, highest]))
    heights = np.linspace(bottom, top, 13)
    traces = _at_use(analysis, law, heights) if model else []
    ages = list(traces[-1]["x"]) if model else []
    for (label, cell), (times, fractions), style in zip(levels, marked, cycle(SERIES)):
        group = {"legendgroup": label}
        if model:
            fitted = [model.fitted_life(cell.stress, f) for f in law.cdf(heights).tolist()]
            fit = line(label, fitted, heights, style[0], width=1.5) | group
            traces.append(fit | {"showlegend": not times.size, "hoverinfo": "skip"})
        if times.size:
            traces.append(paper.failure_marks(label, times, fractions, law, *style) | group)
        ages += times.tolist()
    if required := plan.required_life:
        traces.append(paper.requirement_mark(required.life, required.fraction, law))
        ages.append(required.life)
    unit = analysis.facts.time_unit
    x, y = paper.log_axis(f"Age ({unit})", ages, 0.05), paper.fraction_axis(law, lowest, highest)
    caption = f"On {paper.in_a_sentence(family.name)} paper. {caption}"
    if life := model and model.fit.at(plan.use):
        caption += f" At use: {paper.parameters(family.name, life.mu, life.sigma, unit)}."
    return Plot(traces, x, y, caption, LARGE)


def _by_stress(facts: StudyFacts) -> list[tuple[str, Cell]]:
    """The cells that have had no step, pooled by stress, each with its label."""
    kinds, levels = facts.plan.relations, []
    unmoved = Relations(kinds, dict.fromkeys(kinds, 0.0))
    steady = (cell for cell in facts.data if not cell.so_far.steps)
    for stress, cells in groupby(steady, lambda cell: cell.stress):
        sample = pooled_at(list(cells), unmoved, stress)
        levels.append((html.escape(stress_in_words(stress, kinds)), Cell(sample, stress)))
    return levels


def _at_use(analysis: StudyAnalysis, law: Law, heights: Floats) -> list[Trace]:
    """The band of life at use, if there is one, and then its line."""
    use, fractions = analysis.plan.use, law.cdf(heights).tolist()
    lives = [life_at_stress(analysis, "line", use, fraction) for fraction in fractions]
    label = f"{percent(analysis.plan.confidence)} bounds"
    bounds = paper.life_band(label, heights, lives, sideways=True)
    fit = line("At use", [life.estimate for life in lives], heights, GREY, dash="dash")
    return [bounds] * bool(bounds["x"]) + [fit | {"hoverinfo": "x+name"}]


def _history(
    view: StudyView, title: str, caption: str, path: str, centre: str, *also: float
) -> Plot:
    """A figure with its interval, against the failure count. Early intervals span decades."""
    study = view.study
    latest = {entry["failures"]: entry for entry in [*view.history, study.model_dump()]}
    paths = interval_paths(path, centre)
    counts = [n for n in sorted(latest) if n <= study.failures and value_at(latest[n], paths[0])]
    marked = [n for n in counts if latest[n].get(MENDED)]
    if not (counts := [n for n in counts if n not in marked]):
        raise Unavailable(study.unavailable.get(path.partition(".")[0], "there is no estimate yet"))
    middle, lower, upper = ([value_at(latest[n], each) for n in counts] for each in paths)
    later = len(counts) // 2
    label = f"{percent(study.confidence)} interval"
    lower = [None if bound is None else max(bound, 1e-100) for bound in lower]
    traces = [band(label, counts, lower, upper, cap=1e100), line("Estimate", counts, middle)]
    shown = [*middle[later // 2 :], *lower[later:], *upper[later:], *also]
    x = count_axis("Failures so far", counts[-1] - min([*counts, *marked]))
    y, then = (
        paper.log_axis(f"{title} ({study.time_unit})", shown),
        [value_at(latest[n], paths[0]) or 1.0 for n in marked],
    )
    for marks in mended_marks(marked, list(np.log10(then)), y["range"]):
        traces.insert(1, marks | {"y": [10**value for value in marks["y"]]})
    return Plot(traces, x, y, caption + MENDED_CAPTION * bool(marked))


def _life_plot(view: StudyView) -> Plot:
    caption = "Life at use, as estimated after each failure."
    if (required := view.study.requirement) is None:
        return _history(view, "B10 life", caption, "use.b10", "estimate")
    caption += " The verdict allows for repeated looks, and so asks for more than this band."
    title = required.life_name
    plot = _history(view, title, caption, "requirement.b_life", "estimate", required.life)
    across = [min(plot.traces[-1]["x"]) - 1, view.study.failures + 1]
    plot.traces.append(line("Required", across, [required.life] * 2, ORANGE, dash="dash"))
    if verdict := required.verdict:
        label = f"Verdict: {verdict.outcome}"
        plot.traces.append(points(label, [verdict.failures], [required.life], ORANGE, "star", 14))
    return plot


def _end_plot(view: StudyView) -> Plot:
    if any(cell.plan.has_own_clocks for cell in view.facts.included):
        caption = "The wait for the last cell to end, as forecast after each failure."
        return _history(view, "Time still to run", caption, "completion.wait", "median")
    caption = "The end of the last cell, as forecast after each failure."
    plot = _history(view, "Completion", caption, "completion", "median")
    plot.traces.extend(shift_marks(view.alerts))
    return plot
