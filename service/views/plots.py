"""A lot's plots, in the order of its page. One that cannot be drawn says why."""

from __future__ import annotations

from typing import Any

from service.assessment.context import Context
from service.views import history_plots, life_plots
from service.views.lot_view import LotView
from service.views.probability_plot import probability_plot

PLOTS = {
    "failures": ("Failures and forecast", life_plots.failures_plot),
    "completion": ("How the predicted end moved", history_plots.completion_plot),
    "probability": ("Probability plot", probability_plot),
    "life": ("Life against the requirement", history_plots.life_plot),
    "mu": ("μ converging", history_plots.mu_plot),
    "sigma": ("σ converging", history_plots.sigma_plot),
    "outlook": ("The price of going on", life_plots.outlook_plot),
}
TITLES = {name: title for name, (title, _) in PLOTS.items()}


def draw(view: LotView) -> dict[str, dict[str, Any]]:
    context, drawn = Context.behind(view.lot, view.sample), {}
    for name, (_, build) in PLOTS.items():
        plot = context.attempt(name, build, view, context)
        drawn[name] = (
            vars(plot) if plot else {"caption": f"Not available: {context.unavailable[name]}."}
        )
    return drawn
