"""An assessment for a person to read in a terminal."""

from __future__ import annotations

from service.assessment.estimates import Estimates
from service.assessment.models import Assessment
from service.cli.grounds import print_grounds
from service.cli.terminal import columns, console
from service.views.answers import answer_rows
from service.views.figures import figure_rows
from service.wording import counted, exact, percent


def print_summary(lot: Assessment, answers: Estimates | None = None) -> None:
    out, figures = console(), figure_rows(lot)
    out.print(f"{lot.lot}: {counted(lot.units, 'unit')}, {lot.life_model} life", style="bold")
    out.print(
        f"{lot.failures:,} failed, {lot.removed:,} removed and {lot.running:,} running "
        f"at {exact(lot.clock)} {lot.time_unit}\n"
    )
    if lot.decision:
        out.print(f"{lot.decision.reason}\n", style="bold")
    rows, remarks = answer_rows(answers, lot.time_unit) if answers else ([], [])
    figures.rows[:0] = rows
    if figures.rows:
        table = columns("", "Estimate", f"{percent(lot.confidence)} interval")
        for row in figures.rows:
            table.add_row(*row)
        out.print(table, "")
    for remark in [*remarks, *figures.remarks]:
        out.print(remark)
    print_grounds(out, lot)
