"""An assessment for a person to read in a terminal."""

from __future__ import annotations

from service.analysis.assessment.conventional import Conventional
from service.analysis.assessment.estimates import Estimates
from service.analysis.results.lot import Assessment
from service.analysis.results.prospects import Prospects
from service.cli.grounds import print_details
from service.cli.terminal import columns, console
from service.outputs.views.answers import answer_rows
from service.outputs.views.conventional import conventional_table
from service.outputs.views.figures import figure_rows
from service.outputs.views.measured_units import unit_table
from service.outputs.views.modes import mode_table
from service.wording import counted, exact, percent

_MOST_UNITS_SHOWN = 20


def print_summary(lot: Assessment, answers: Estimates | None = None) -> None:
    out, figures = console(), figure_rows(lot)
    units = counted(lot.units, "station" if lot.plan.replacement else "unit")
    out.print(f"{lot.lot}: {units}, {lot.life_model} life", style="bold")
    counts = f"{lot.failures:,} failed, {lot.removed:,} removed and {lot.running:,} running"
    out.print(f"{counts}{_ages(lot)}\n")
    if lot.decision:
        out.print(f"{lot.decision.reason}\n", style="bold")
    rows, remarks = answer_rows(answers, lot.time_unit) if answers else ([], [])
    if rows := [*rows, *figures.rows]:
        out.print(columns("", "Estimate", f"{percent(lot.confidence)} interval", rows=rows), "")
    if lot.modes:
        header, modes = mode_table(lot)
        out.print(columns(*header, rows=modes), "")
    header, measured = unit_table(lot, _MOST_UNITS_SHOWN)
    if lot.degradation and measured:
        out.print(f"A unit fails with {lot.degradation.description}. The first to get there:")
        out.print(columns(*header, rows=measured), "")
    for remark in [*remarks, *figures.remarks]:
        out.print(remark)
    print_details(out, lot)


def print_conventional(found: Conventional) -> None:
    out, table = console(), conventional_table(found)
    out.print("\nNumbers to reconcile with other programs", style="bold")
    if table.rows:
        out.print(columns(*table.titles, rows=table.rows), "")
    out.print(" ".join(table.remarks))


def print_prospects(found: Prospects | None) -> None:
    if found:
        console().print("\nProspects, which are advice and no verdict", style="bold")
        verdict = found.verdict
        console().print(
            verdict.description if verdict else f"None: {found.unavailable['verdict']}."
        )


def _ages(lot: Assessment) -> str:
    if (own := lot.own_clocks) is None:
        return f" at {exact(lot.clock)} {lot.time_unit}"
    ages = " to ".join(dict.fromkeys(exact(age or 0.0) for age in (own.youngest, own.oldest)))
    running = f" at {ages} {lot.time_unit}" if lot.running else ""
    return running + (f"; {lot.waiting:,} waiting" if lot.waiting else "")
