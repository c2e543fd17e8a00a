"""An assessment as rows of unrounded numbers, for a workbook or a data frame."""

from __future__ import annotations

import math
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from service.analysis.results.decision import Life
from service.analysis.results.lot import Assessment, FitSummary, Forecast, Lives
from service.analysis.results.study import StudyAssessment
from service.wording import LIFE_NAMES, b_life


class FigureRow(NamedTuple):
    of: str
    """The lot, or one of its modes; in a study "use", the study, or one of its cells."""
    figure: str
    estimate: float | None
    lower: float | None
    upper: float | None
    unit: str


class ForecastRow(NamedTuple):
    of: str
    event: str
    rank: int
    age: float | None
    age_lower: float | None
    age_upper: float | None
    wait: float | None
    wait_lower: float | None
    wait_upper: float | None
    unit: str
    date: datetime | None
    date_lower: datetime | None
    date_upper: datetime | None


def estimate_rows(test: Assessment | StudyAssessment) -> Iterator[FigureRow]:
    yield from _of_a_lot(test) if isinstance(test, Assessment) else _of_a_study(test)
    of, required = test.lot if isinstance(test, Assessment) else "use", test.requirement
    if required and required.b_life and test.plan.required_life:
        name = f"{b_life(required.fraction)}, as the requirement counts it"
        yield _row(of, name, required.b_life, test.time_unit)
    if rate := test.failure_rate:
        side = f"one-sided at {rate.confidence:g}"
        yield FigureRow(
            of, f"MTBF, {side}", rate.mtbf.estimate, rate.mtbf.lower, None, test.time_unit
        )
        if fits := rate.fits:
            yield FigureRow(of, f"Failure rate, {side}", fits.estimate, None, fits.upper, "FIT")


def _row(of: str, figure: str, life: Life, unit: str) -> FigureRow:
    return FigureRow(of, figure, life.estimate, life.lower, life.upper, unit)


def _lives(of: str, lives: Lives | None, unit: str) -> Iterator[FigureRow]:
    for name, figure in LIFE_NAMES.items():
        if life := getattr(lives, name, None):
            yield _row(of, figure, life, unit)


def _spread(
    of: str, family: str | None, sigma: float, ends: tuple[float, float] | None
) -> Iterator[FigureRow]:
    low, high = ends or (None, None)
    if family == "weibull":
        yield FigureRow(of, "Weibull shape β", 1 / sigma, high and 1 / high, low and 1 / low, "")
    yield FigureRow(of, f"σ of the {family} fit", sigma, low, high, "")


def _parameters(of: str, fit: FitSummary | None, unit: str) -> Iterator[FigureRow]:
    if fit is None:
        return
    low, high = fit.mu_interval or (None, None)
    if fit.distribution == "weibull":
        lower, upper = (None if end is None or end > 700 else math.exp(end) for end in (low, high))
        yield FigureRow(of, "Weibull scale η", fit.scale, lower, upper, unit)
    yield from _spread(of, fit.distribution, fit.sigma, fit.sigma_interval)
    yield FigureRow(of, f"μ of the {fit.distribution} fit", fit.mu, low, high, "")


def _of_a_lot(lot: Assessment) -> Iterator[FigureRow]:
    yield from _lives(lot.lot, lot.life, lot.time_unit)
    yield from _parameters(lot.lot, None if lot.by_mode else lot.fit, lot.time_unit)
    for name, mode in lot.modes.items():
        yield from _lives(f"mode {name}", mode.life, lot.time_unit)
        yield from _parameters(f"mode {name}", mode.fit, lot.time_unit)


def _of_a_study(study: StudyAssessment) -> Iterator[FigureRow]:
    yield from _lives("use", study.use, study.time_unit)
    for stress, slope in (study.slopes or {}).items():
        name = f"{slope.name.capitalize()} ({stress})" + ", declared" * slope.declared
        yield _row(study.study, name, slope, slope.unit)
    if fit := study.fit:
        yield from _spread(study.study, fit.distribution, fit.sigma, fit.sigma_interval)
    for cell in study.cells:
        if cell.acceleration_factor:
            yield _row(cell.lot, "Acceleration factor", cell.acceleration_factor, "")
        if cell.b10:
            yield _row(cell.lot, "B10 life", cell.b10, study.time_unit)


def forecast_rows(test: Assessment | StudyAssessment) -> Iterator[ForecastRow]:
    def row(of: str, event: str, own: Forecast | None) -> Iterator[ForecastRow]:
        if own:
            wait = own.wait
            waits = (wait.median, wait.lower, wait.upper) if wait else (None, None, None)
            ages, dates = (
                (own.median, own.lower, own.upper),
                (own.eta, own.eta_lower, own.eta_upper),
            )
            yield ForecastRow(of, event, own.rank, *ages, *waits, test.time_unit, *dates)

    if isinstance(test, StudyAssessment):
        yield from row(test.study, "Completion", test.completion)
    for part in [test] if isinstance(test, Assessment) else test.cells:
        yield from row(part.lot, "Next failure", part.next_failure)
        yield from row(part.lot, "Completion", part.completion)
