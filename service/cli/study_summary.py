"""A study's assessment for a person to read in a terminal."""

from __future__ import annotations

from rich.console import Console

from service.analysis.results.study import StudyAssessment
from service.analysis.studies.estimates import StudyEstimates
from service.cli.terminal import columns, console
from service.outputs.views.answers import AnswerRow
from service.outputs.views.study_figures import (
    CHECKS,
    cell_figures,
    estimate_rows,
    stress_of,
    stresses_of,
    study_rows,
)
from service.wording import counted, exact, p_value, percent


def print_study(study: StudyAssessment, answers: StudyEstimates | None = None) -> None:
    out, cells = console(), counted(sum(cell.included for cell in study.cells), "cell")
    out.print(
        f"{study.study}: {counted(study.units, 'unit')} in {cells}, {study.distribution} life",
        style="bold",
    )
    out.print(f"{study.failures:,} failed. Use is {stress_of(study, study.plan.use)}.\n")
    reason = study.decision.reason if study.decision else ""
    out.print(f"{reason}\n", style="bold")
    for doubt in study.doubts:
        if doubt.message not in reason:
            out.print(f"{doubt.message}\n", style="yellow")
    _print_rows(out, study, *study_rows(study))
    if answers:
        out.print(f"\nAt {stress_of(study, answers.stress)}", style="bold")
        _print_rows(out, study, *estimate_rows(answers, study.time_unit))
    _print_cells(out, study)
    _print_checks(out, study)


def _print_rows(
    out: Console, study: StudyAssessment, rows: list[AnswerRow], remarks: list[str]
) -> None:
    if rows:
        table = columns("", "Estimate", f"{percent(study.confidence)} interval", rows=rows)
        out.print(table, *[""] * bool(remarks))
    for remark in remarks:
        out.print(remark)


def _print_cells(out: Console, study: StudyAssessment) -> None:
    stresses = sorted(study.plan.relations)
    titles = ["Acceleration", "B10", *["Next failure", "Completion"] * (study.status == "running")]
    table = columns("Cell", *stresses, "Failed", *titles)
    for cell in study.cells:
        levels = [exact(cell.stress[name]) if name in cell.stress else "–" for name in stresses]
        figures = ["\n".join(filter(None, pair)) for pair in cell_figures(cell)[: len(titles)]]
        if not cell.included:
            figures = ["left out" if cell.left_out else "not usable"]
        table.add_row(cell.lot, *levels, f"{cell.failures:,} of {cell.units:,}", *figures)
    out.print(f"\nCells ({study.time_unit})", style="bold")
    out.print(table)
    for cell in (cell for cell in study.cells if cell.steps):
        out.print(f"{cell.lot}: {stresses_of(study, cell)}. Its figures are at its present stress.")


def _print_checks(out: Console, study: StudyAssessment) -> None:
    table = columns("", "", "", header=False)
    for name, check in study.checks:
        if check:
            figure = f" (p {p_value(check.p_value)})" * (check.state == "ok")
            table.add_row(CHECKS[name], check.state.replace("_", " "), check.explanation + figure)
    if table.rows:
        out.print("\nChecks", style="bold")
        out.print(table)
