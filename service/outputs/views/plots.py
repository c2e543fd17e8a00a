"""A lot's plots, in the order of its page. One that cannot be drawn is not shown."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from service.analysis.core.analysis import Analysis, analyse
from service.outputs.views import age_plots, history_plots, life_plots, paths_plot, rate_plot
from service.outputs.views.lot_view import LotView
from service.outputs.views.probability_plot import modes_plot, probability_plot
from service.outputs.views.timeline_plot import timeline_plot
from service.outputs.views.traces import Plot

PLOTS: dict[str, tuple[str, Callable[[LotView, Analysis], Plot | None]]] = {
    "paths": (paths_plot.TITLE, paths_plot.paths_plot),
    "rate": (rate_plot.TITLE, rate_plot.of_a_lot),
    "timeline": ("Timeline", timeline_plot),
    "failures": ("Failures and forecast", life_plots.failures_plot),
    "completion": ("How the predicted end moved", history_plots.completion_plot),
    "probability": ("Probability plot", probability_plot),
    "modes": ("Probability plot by mode", modes_plot),
    "reliability": ("Reliability against age", age_plots.reliability_plot),
    "hazard": ("Hazard against age", age_plots.hazard_plot),
    "life": ("Life against the requirement", history_plots.life_plot),
    "b10": ("How B10 life moved", history_plots.b10_plot),
    "sigma": ("Shape converging", history_plots.sigma_plot),
    "mu": ("Scale converging", history_plots.mu_plot),
    "outlook": ("The price of going on", life_plots.outlook_plot),
}
TITLES = {name: title for name, (title, _) in PLOTS.items()}
_OF_ANY_STRESS = ("failures", "completion")


def draw(view: LotView) -> dict[str, dict[str, Any]]:
    """The plots by name, without those that do not apply to this kind of lot."""
    analysis, drawn = analyse(view.facts), {}
    for name, (_, build) in PLOTS.items():
        if view.facts.has_changed_stress and name not in _OF_ANY_STRESS:
            continue
        if name == "outlook" and view.lot.status != "running":
            continue
        if plot := analysis.attempt(name, build, view, analysis):
            drawn[name] = vars(plot)
        elif reason := analysis.unavailable.get(name):
            drawn[name] = {"caption": f"Not available: {reason}."}
    return drawn
