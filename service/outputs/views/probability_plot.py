"""The failures on probability paper, with the fitted line and its bounds."""

from __future__ import annotations

import html

import numpy as np

from estimators import Unavailable
from estimators.model.families import Family, family_named
from estimators.model.standard_laws import standard_quantile
from estimators.numerics import Floats
from service.analysis.assessment.modes import ByMode
from service.analysis.core.analysis import Analysis
from service.analysis.core.figures import life_at
from service.analysis.results.lot import Assessment
from service.outputs.views import paper
from service.outputs.views.answers import in_words
from service.outputs.views.lot_view import LotView
from service.outputs.views.traces import BLUE, GREY, LARGE, SERIES, Plot, Trace, line
from service.wording import b_life, percent

_LONGEST_NAME = 20


def probability_plot(view: LotView, analysis: Analysis) -> Plot:
    """The failures are drawn even while there is no fit."""
    lot, required = view.lot, view.lot.plan.required_life
    family = paper_of(view, analysis)
    family_name = paper.in_a_sentence(family.name)
    times, fractions = paper.positions(view.facts.aged, family)
    if not (analysis.fits.exist or times.size):
        raise Unavailable(lot.unavailable.get("fit", "no unit has failed yet"))
    lowest, highest = fractions_to_show(view, analysis, fractions)
    traces, span, caption = list[Trace](), times.tolist(), "There is no line yet."
    if analysis.fits.exist:
        along = paper.round_fractions(family, lowest, highest)
        traces = _fitted_line(analysis, along, lot.time_unit)
        span += [age for age in traces[-1]["x"] if age is not None and age < 1e3 * lot.clock]
        caption = f"Points near the line support the {family_name} model."
    if lot.by_mode:
        caption = f"The line is that of all the modes together, on {family_name} paper."
    elif lot.families:
        caption = f"The line is the average of the models, on {family_name} paper."
    traces.append(paper.failure_marks("Failures", times, fractions, family.law, BLUE, "circle"))
    if required:
        traces.append(paper.requirement_mark(required.life, required.fraction, family.law))
        span.append(required.life)
        if excluded := lot.plan.excluded_modes:
            caption += f" The requirement leaves out {', '.join(excluded)}; the line does not."
    caption += (
        " Positions are Turnbull's estimate."
        if view.facts.sample.has_inspections
        else " Positions are median ranks, adjusted for removals."
    )
    x = paper.age_axis(family, lot.time_unit, span)
    y = paper.fraction_axis(family.law, lowest, highest)
    return Plot(traces, x, y, caption, LARGE, label=_label(view.lot))


def paper_of(view: LotView, analysis: Analysis) -> Family:
    if analysis.fits.exist:
        return analysis.fits.pooled.leading.family
    return family_named(view.lot.assumptions.families[0])


def fractions_to_show(view: LotView, analysis: Analysis, seen: Floats) -> tuple[float, float]:
    required, most = view.lot.plan.required_life, seen.max(initial=0)
    lowest = min(seen.min(initial=0.1), required.fraction if required else 1) / 2
    highest = 1 - (1 - min(max(3 * most, 0.55), max(most, 0.9))) / 1.5
    if analysis.fits.exist and not analysis.fits.by_mode and (model := analysis.fits.auto):
        # A weak fraction's curve levels off.
        highest = max(min(highest, 2 * model.fraction_failed(1e300)), min(1.1 * most, highest))
    return lowest, max(highest, 2 * lowest)


def _label(lot: Assessment) -> str | None:
    """The line's parameters in words. With several modes it has none: see the plot by mode."""
    if lot.by_mode or lot.fit is None:
        return None
    if not lot.families:
        family = lot.assumptions.distribution
        if family != lot.fitted_family:
            return None
        return html.escape(paper.parameters(family, lot.fit.mu, lot.fit.sigma, lot.time_unit))
    heaviest_first = sorted(lot.families.items(), key=lambda item: -item[1].weight)
    return "<br>".join(
        html.escape(paper.parameters(name, fit.mu, fit.sigma, lot.time_unit))
        + f" ({fit.weight:.0%})"
        for name, fit in heaviest_first
    )


def modes_plot(view: LotView, analysis: Analysis) -> Plot | None:
    """On the same paper, each mode's failures with the others taken as removals."""
    if len(view.lot.modes) + bool(view.lot.failures_without_mode) < 2 or view.lot.plan.replacement:
        return None
    whole, family = probability_plot(view, analysis), paper_of(view, analysis)
    law, labels = family.law, list[str]()
    heights = np.linspace(whole.y["range"][0], whole.y["range"][1], 24)
    traces = [
        t | {"name": "All modes", "hoverinfo": "skip"} for t in whole.traces if t["name"] == "Fit"
    ]
    modes = ByMode(analysis).alone
    for (mode, alone), (colour, symbol) in zip(modes.items(), SERIES, strict=False):
        name, own = html.escape(mode), {"legendgroup": mode}
        if alone.fits.exist:
            ages = [alone.model.fitted_life(fraction) for fraction in law.cdf(heights).tolist()]
            drawn = line(name, ages, heights, colour, width=1.5)
            traces.append(drawn | own | {"showlegend": False, "hoverinfo": "skip"})
            fit = alone.fits.pooled.fit
            words = paper.parameters(fit.distribution, fit.mu, fit.sigma, view.lot.time_unit)
            labels.append(html.escape(f"{mode[:_LONGEST_NAME]}: {words}"))
        times, fractions = paper.positions(alone.sample, family)
        traces.append(paper.failure_marks(name, times, fractions, law, colour, symbol) | own)
    caption = "Each mode as if it were the only one. A steep line is wear-out."
    return Plot(traces, whole.x, whole.y, caption, LARGE, label="<br>".join(labels))


def _fitted_line(analysis: Analysis, fractions: list[float], unit: str) -> list[Trace]:
    """The band, if there is one, and then the line, which tells each point's life on hover."""
    family, confidence = analysis.fits.pooled.leading.family, analysis.plan.confidence
    heights = standard_quantile(family.law, np.array(fractions))
    lives = [life_at(analysis, analysis.model, "line", fraction) for fraction in fractions]
    texts = [
        "{}: {} ({})<br>Reliability there: {}".format(
            b_life(float(f"{fraction:.6g}")),
            *in_words(life, html.escape(unit)),
            percent(1 - fraction),
        ).replace(" ()", "")
        for fraction, life in zip(fractions, lives, strict=True)
    ]
    fit = line("Fit", [life.estimate for life in lives], heights, GREY)
    label = f"{percent(confidence)} bounds"
    bounds = paper.life_band(label, heights, lives, paper.least_age(family), sideways=True)
    return [bounds] * bool(bounds["x"]) + [fit | {"text": texts, "hoverinfo": "text"}]
