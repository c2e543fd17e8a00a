"""An assessment's estimates in words, rounded to what their intervals support."""

from __future__ import annotations

from estimators.model.families import family_named
from service.analysis.results.lot import Assessment, FitSummary, Forecast
from service.outputs.views.answers import AnswerRow, in_words, rate_rows, why_missing
from service.wording import (
    at_least_percent,
    b_life,
    between,
    chance,
    digits_for,
    exact,
    percent,
    rounded,
)


class Figures:
    """Rows of estimate and interval, and the reasons for those that are missing."""

    def __init__(self, lot: Assessment) -> None:
        self.lot = lot
        self.rows: list[AnswerRow] = []
        self.missing: list[tuple[str, str]] = []

    def add(
        self, label: str, value: float, lower: float | None, upper: float | None, unit: str
    ) -> None:
        estimate, interval = between(value, lower, upper)
        self.rows.append((label, f"{estimate} {unit}".strip(), interval))

    def explain(self, label: str, path: str) -> None:
        if reason := self.lot.unavailable.get(path):
            self.missing.append((label, reason))

    @property
    def remarks(self) -> list[str]:
        """The survival claimed, what counting shows, the notes, and why any figure is missing."""
        lot = self.lot
        remarks = [lot.survival.description] if lot.survival and lot.clock else []
        remarks += [lot.failure_rate.description] if lot.failure_rate else []
        if shown := lot.demonstrated:
            remarks.append(
                f"By counting alone, reliability at {exact(shown.time)} {lot.time_unit} is at "
                f"least {at_least_percent(shown.reliability)}, with "
                f"{percent(shown.confidence)} confidence."
            )
        missing = why_missing(self.missing)
        caveats = lot.requirement.caveats if lot.requirement else []  # shown by the decision
        return [*remarks, *(note for note in lot.notes if note not in caveats), *missing]


def figure_rows(lot: Assessment) -> Figures:
    figures = Figures(lot)
    figures.rows += rate_rows(lot.failure_rate, lot.time_unit)
    _add_lives(figures)
    if lot.fit and not lot.by_mode:  # each mode has its own parameters
        _add_parameters(figures, lot.fit)
    _add_forecasts(figures)
    return figures


def _add_lives(figures: Figures) -> None:
    lot = figures.lot
    figures.explain("fit", "fit")
    figures.explain("intervals", "fit.mu_interval")
    required = lot.requirement
    if (
        required
        and required.b_life
        and required.fraction not in (0.1, 0.5)
        and not required.rate_test
    ):
        figures.rows.append((b_life(required.fraction), *in_words(required.b_life, lot.time_unit)))
    for name, life in lot.life or ():
        figures.explain(f"{name.replace('b10', 'B10')} life", f"life.{name}")
        if life:
            label = f"{name.capitalize()} life"
            figures.rows.append((label, *in_words(life, lot.time_unit)))
            if life.lower is not None and life.estimate is not None:
                figures.explain(f"upper bound on {name} life", f"life.{name}.upper")


def _add_parameters(figures: Figures, fit: FitSummary) -> None:
    lot, family = figures.lot, family_named(figures.lot.fitted_family)
    mu, sigma = fit.mu_interval or (None, None), fit.sigma_interval or (None, None)
    if lot.families:
        weights = [f"{name} {found.weight:.0%}" for name, found in lot.families.items()]
        figures.rows.append(("Weights", ", ".join(weights), ""))
    if (weak := lot.weak_fraction) and weak.probability >= 0.2:
        label = f"Weak fraction (chance {chance(weak.probability)})"
        figures.add(label, 100 * weak.estimate, 100 * weak.lower, 100 * weak.upper, "%")
    whose = f" ({family.name})" if family.name != lot.life_model and lot.life_model else ""
    if family.name == "weibull":
        high, low = (end and 1 / end for end in sigma)
        figures.add("Shape β", 1 / fit.sigma, low, high, "")
        if fit.scale:
            low, high = (None if end is None or end > 700 else family.to_time(end) for end in mu)
            figures.add("Scale η", fit.scale, low, high, lot.time_unit)
    unit = f"log {lot.time_unit}" if family.on_log_time else lot.time_unit
    figures.add(f"μ{whose}", fit.mu, mu[0], mu[1], unit)
    if not family.sigma_is_one:
        figures.add(f"σ{whose}", fit.sigma, sigma[0], sigma[1], "" if family.on_log_time else unit)
    if lot.blue:
        linear = rounded(lot.blue.mu, digits_for(fit.mu, *mu)), rounded(lot.blue.sigma)
        figures.rows.append(("Linear unbiased μ, σ", " and ".join(linear), ""))


def _add_forecasts(figures: Figures) -> None:
    lot = figures.lot

    def add(label: str, forecast: Forecast | None) -> None:
        if forecast:
            runs_out = lot.own_clocks and lot.plan.age_limit and forecast is lot.completion
            label += "" if runs_out else f" (no. {forecast.rank:,})"
            figure, unit = forecast.wait if lot.own_clocks else forecast, lot.time_unit
            if figure is None or figure.median is None:
                figures.rows.append((label, "may never come", ""))
            else:
                unit = f"more {unit}" if lot.own_clocks else unit
                figures.add(label, figure.median, figure.lower, figure.upper, unit)

    add("Next failure", lot.next_failure)
    if lot.walsh:
        time = f"{rounded(lot.walsh.time, 4)} {lot.time_unit}"
        figures.rows.append(("Next failure by Walsh", time, "already passed" * lot.walsh.passed))
    add("Completion", lot.completion)
    if likeliest := lot.own_clocks and lot.own_clocks.likeliest:
        names = ", ".join(f"{each.name} ({chance(each.chance)})" for each in likeliest[:3])
        figures.rows.append(("Likeliest to fail next", names, ""))
    if lot.status == "running":
        figures.explain("next failure", "next_failure")
        figures.explain("completion", "completion")
        figures.explain("Walsh prediction", "walsh")
