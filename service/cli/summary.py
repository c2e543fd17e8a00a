"""An assessment for a person to read."""

from __future__ import annotations

from estimators.families import family_named
from service.assessment.models import Assessment, FitSummary, Forecast
from service.cli.grounds import print_grounds
from service.cli.terminal import columns, console
from service.wording import at_least_percent, between, counted, digits_for, exact, percent, rounded


class _Figures:
    """Rows of estimate and interval, and the reasons for those that are missing."""

    def __init__(self, lot: Assessment) -> None:
        self.lot = lot
        self.table = columns("", "Estimate", f"{percent(lot.confidence)} interval")
        self.missing: dict[str, list[str]] = {}

    def add(
        self, label: str, value: float, lower: float | None, upper: float | None, unit: str
    ) -> None:
        estimate, interval = between(value, lower, upper)
        self.table.add_row(label, f"{estimate} {unit}", interval)

    def explain(self, label: str, *paths: str) -> None:
        for path in paths:
            if reason := self.lot.unavailable.get(path):
                self.missing.setdefault(reason, []).append(label)
                return


def print_summary(lot: Assessment) -> None:
    out, figures = console(), _Figures(lot)
    out.print(f"{lot.lot}: {counted(lot.units, 'unit')}, {lot.distribution} life", style="bold")
    out.print(
        f"{lot.failures:,} failed, {lot.removed:,} removed and {lot.running:,} running "
        f"at {exact(lot.clock)} {lot.time_unit}"
    )
    if lot.decision:
        out.print(f"\n{lot.decision.reason}", style="bold")
    _add_lives(figures)
    if lot.fit:
        _add_parameters(figures, lot.fit)
    _add_forecasts(figures)
    if figures.table.rows:
        out.print()
        out.print(figures.table)

    out.print()
    if shown := lot.demonstrated:
        out.print(
            f"By counting alone, reliability at {exact(shown.time)} {lot.time_unit} is at least "
            f"{at_least_percent(shown.reliability)}, with {percent(shown.confidence)} confidence."
        )
    for note in lot.notes:
        out.print(note)
    for reason, labels in figures.missing.items():
        out.print(f"No {' or '.join(labels)}: {reason}.", style="dim")
    print_grounds(out, lot)


def _add_lives(figures: _Figures) -> None:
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


def _add_parameters(figures: _Figures, fit: FitSummary) -> None:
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
        figures.table.add_row("  linear unbiased μ, σ", " and ".join(linear))


def _add_forecasts(figures: _Figures) -> None:
    lot = figures.lot

    def add(label: str, forecast: Forecast | None) -> None:
        if forecast:
            label += f" (no. {forecast.rank:,})"
            figures.add(label, forecast.median, forecast.lower, forecast.upper, lot.time_unit)

    add("Next failure", lot.next_failure)
    if lot.walsh:
        time = f"{rounded(lot.walsh.time, 4)} {lot.time_unit}"
        figures.table.add_row("Next failure by Walsh", time, "already passed" * lot.walsh.passed)
    add("Completion", lot.completion)
    if lot.running:
        figures.explain("next failure", "next_failure")
        figures.explain("completion", "completion")
        figures.explain("Walsh prediction", "walsh")
