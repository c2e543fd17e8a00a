"""A study's estimates in words, for its page, its report and the terminal."""

from __future__ import annotations

from service.analysis.assessment.estimates import Estimates
from service.analysis.results.decision import Life
from service.analysis.results.lot import Forecast
from service.analysis.results.study import CellSummary, Slope, StudyAssessment
from service.analysis.studies.estimates import StudyEstimates
from service.analysis.studies.remarks import stress_in_words
from service.outputs.views.answers import AnswerRow, answer_rows, in_words, rate_rows, why_missing
from service.wording import LIFE_NAMES, at_least_percent, b_life, between, exact, percent, rounded

CHECKS = {"lack_of_fit": "Relation", "overstress": "Overstress", "common_sigma": "Common σ"}
_EXPLAINED = {
    "fit": "fit",
    "use": "life at use",
    "failure_rate": "failure rate",
    "use.b10.lower": "intervals",
    "use.b10.upper": "upper bound on B10 life",
}


def stress_of(study: StudyAssessment, stress: dict[str, float]) -> str:
    return stress_in_words(stress, study.plan.relations)


def stresses_of(study: StudyAssessment, cell: CellSummary) -> str:
    """A cell's first stress, and its steps."""
    steps = (
        f"{stress_of(study, step.stress)} from {exact(step.time)}"
        + " (planned)" * (step.time > cell.clock)
        for step in cell.steps
    )
    return ", then ".join([stress_of(study, cell.stress), *steps])


def slope_row(stress: str, slope: Slope) -> AnswerRow:
    label = f"{slope.name.capitalize()} ({stress})"
    if slope.declared:
        return label, f"{exact(slope.estimate or 0)} {slope.unit}".strip(), "declared"
    estimate, interval = in_words(slope, slope.unit)
    return label, estimate.strip(), interval


def study_rows(study: StudyAssessment) -> tuple[list[AnswerRow], list[str]]:
    """Rows of label, estimate and interval; and the remarks that go under them."""
    unit, required = study.time_unit, study.requirement if study.plan.required_life else None
    rows = rate_rows(study.failure_rate, unit, " at use")
    if required and required.b_life and required.fraction not in (0.1, 0.5):
        rows.append((f"{b_life(required.fraction)} at use", *in_words(required.b_life, unit)))
    for name, label in LIFE_NAMES.items():
        if life := getattr(study.use, name, None):
            rows.append((f"{label} at use", *in_words(life, unit)))
    rows += [slope_row(stress, slope) for stress, slope in (study.slopes or {}).items()]
    rows += _parameters(study)
    if (end := study.completion) and end.wait and end.wait.median is not None:
        rows.append(("Completion", *forecast_in_words(end, unit)))
    remarks = [study.failure_rate.description] if study.failure_rate else []
    remarks += study.notes
    if shown := study.demonstrated:
        remarks.append(
            f"By counting alone, reliability at use at {rounded(shown.time)} {unit} is at least "
            f"{at_least_percent(shown.reliability)}, with {percent(shown.confidence)} confidence."
        )
    explained = _EXPLAINED | ({"completion": "completion"} if study.status == "running" else {})
    missing = [(label, why) for p, label in explained.items() if (why := study.unavailable.get(p))]
    return rows, remarks + why_missing(missing)


def _parameters(study: StudyAssessment) -> list[AnswerRow]:
    if (fit := study.fit) is None or study.plan.assumptions().exact_shape:
        return []
    rows, (low, high) = list[AnswerRow](), fit.sigma_interval or (None, None)
    if len(fit.weights) > 1:
        rows.append(("Weights", ", ".join(f"{n} {w:.0%}" for n, w in fit.weights.items()), ""))
    if fit.shape:
        rows.append(("Shape β", *between(fit.shape, high and 1 / high, low and 1 / low)))
    whose = f" ({fit.distribution})" * (len(fit.weights) > 1)
    return [*rows, (f"σ{whose}", *between(fit.sigma, low, high))]


def forecast_in_words(forecast: Forecast, unit: str) -> tuple[str, str]:
    """A forecast and its interval, as an age or, on own clocks, as a wait."""
    is_a_wait = forecast.median is None and forecast.wait is not None
    figure = forecast.wait if is_a_wait and forecast.wait else forecast
    if figure.median is None:
        return "may never come", ""
    estimate, interval = between(figure.median, figure.lower, figure.upper)
    return f"{'in ' * is_a_wait}{estimate} {unit}".strip(), interval


def cell_figures(cell: CellSummary) -> list[tuple[str, str]]:
    """A cell's acceleration factor, B10 life, next failure and completion, with intervals."""
    lives = [_life(life) for life in (cell.acceleration_factor, cell.b10)]
    forecasts = cell.next_failure, cell.completion
    return lives + [forecast_in_words(one, "") if one else ("–", "") for one in forecasts]


def _life(life: Life | None) -> tuple[str, str]:
    if life is None:
        return "–", ""
    estimate, interval = in_words(life, "")
    return estimate.strip(), "" if life.lower == life.upper else interval.strip()


def estimate_rows(found: StudyEstimates, unit: str) -> tuple[list[AnswerRow], list[str]]:
    rows = [
        (label, *in_words(life, unit))
        for name, label in LIFE_NAMES.items()
        if (life := getattr(found, name))
    ]
    if found.acceleration_factor:
        rows.append(("Acceleration factor", *_life(found.acceleration_factor)))
    asked = found.model_dump(include={"reliability", "life", "confidence", "notes", "unavailable"})
    more, remarks = answer_rows(Estimates(**asked), unit)
    return more + rows, remarks
