"""An assessment's estimates in words, rounded to what their intervals support."""

from __future__ import annotations

from estimators.model.families import family_named
from service.assessment.models import Assessment, FitSummary, Forecast
from service.wording import at_least_percent, between, digits_for, exact, percent, rounded


class Figures:
    """Rows of estimate and interval, and the reasons for those that are missing."""

    def __init__(self, lot: Assessment) -> None:
        self.lot = lot
        self.rows: list[tuple[str, str, str]] = []
        self.missing: dict[str, list[str]] = {}

    def add(
        self, label: str, value: float, lower: float | None, upper: float | None, unit: str
    ) -> None:
        estimate, interval = between(value, lower, upper)
        self.rows.append((label, f"{estimate} {unit}".strip(), interval))

    def explain(self, label: str, *paths: str) -> None:
        for path in paths:
            if reason := self.lot.unavailable.get(path):
                self.missing.setdefault(reason, []).append(label)
                return

    @property
    def remarks(self) -> list[str]:
        """What counting shows, the lot's notes, and why any figure is missing."""
        lot, remarks = self.lot, []
        if shown := lot.demonstrated:
            remarks.append(
                f"By counting alone, reliability at {exact(shown.time)} {lot.time_unit} is at "
                f"least {at_least_percent(shown.reliability)}, with "
                f"{percent(shown.confidence)} confidence."
            )
        missing = [f"No {' or '.join(labels)}: {why}." for why, labels in self.missing.items()]
        caveats = lot.requirement.caveats if lot.requirement else []  # shown by the decision
        return [*remarks, *(note for note in lot.notes if note not in caveats), *missing]


def figure_rows(lot: Assessment) -> Figures:
    figures = Figures(lot)
    _add_lives(figures)
    if lot.fit:
        _add_parameters(figures, lot.fit)
    _add_forecasts(figures)
    return figures


def _add_lives(figures: Figures) -> None:
    lot = figures.lot
    figures.explain("fit", "fit")
    figures.explain("intervals", "fit.mu_interval")
    for name, life in lot.life or ():
        figures.explain(f"{name} life", f"life.{name}")
        if life:
            label = f"{name.capitalize()} life"
            figures.add(label, life.estimate, life.lower, life.upper, lot.time_unit)
            if life.lower is not None:
                figures.explain(f"upper bound on {name} life", f"life.{name}.upper")


def _add_parameters(figures: Figures, fit: FitSummary) -> None:
    lot, family = figures.lot, family_named(figures.lot.distribution)
    mu, sigma = fit.mu_interval or (None, None), fit.sigma_interval or (None, None)
    if lot.distribution == "weibull":
        high, low = (end and 1 / end for end in sigma)
        figures.add("Shape β", 1 / fit.sigma, low, high, "")
        if fit.scale:
            low, high = (None if end is None or end > 700 else family.to_time(end) for end in mu)
            figures.add("Scale η", fit.scale, low, high, lot.time_unit)
    unit = f"log {lot.time_unit}" if family.on_log_time else lot.time_unit
    figures.add("μ", fit.mu, mu[0], mu[1], unit)
    if not family.sigma_is_one:
        figures.add("σ", fit.sigma, sigma[0], sigma[1], "" if family.on_log_time else unit)
    if lot.blue:
        linear = rounded(lot.blue.mu, digits_for(fit.mu, *mu)), rounded(lot.blue.sigma)
        figures.rows.append(("Linear unbiased μ, σ", " and ".join(linear), ""))


def _add_forecasts(figures: Figures) -> None:
    lot = figures.lot

    def add(label: str, forecast: Forecast | None) -> None:
        if forecast:
            label += f" (no. {forecast.rank:,})"
            figures.add(label, forecast.median, forecast.lower, forecast.upper, lot.time_unit)

    add("Next failure", lot.next_failure)
    if lot.walsh:
        time = f"{rounded(lot.walsh.time, 4)} {lot.time_unit}"
        figures.rows.append(("Next failure by Walsh", time, "already passed" * lot.walsh.passed))
    add("Completion", lot.completion)
    if lot.running:
        figures.explain("next failure", "next_failure")
        figures.explain("completion", "completion")
        figures.explain("Walsh prediction", "walsh")
