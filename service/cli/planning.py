"""`lotwatch plan`: designs side by side."""

from __future__ import annotations

import json

import typer
from rich.table import Table

from service.analysis.planning.assumptions import PlanningInputs
from service.analysis.planning.demonstration import SizedTest, demonstration
from service.analysis.planning.designs import work_out
from service.analysis.planning.tables import tables
from service.cli.terminal import columns, console
from service.outputs.views.passing_plot import truth_in_words
from service.wording import rounded, share


def run_plan(given: PlanningInputs, as_json: bool) -> None:
    if as_json:
        typer.echo(json.dumps(work_out(given), indent=2))
        return
    out = console()
    for found in tables(given):
        rows = [[row[title] for title in found.titles] for row in found.rows]
        out.print(f"{found.heading}\n", style="bold")
        out.print(columns(*found.titles, rows=rows))
        if found.notes:
            out.print(f"\n{' '.join(found.notes)}\n", style="dim")
    if given.sizes_a_test and (solved := demonstration(given)):
        out.print(_chances(given, solved))


def _chances(given: PlanningInputs, solved: SizedTest) -> Table:
    curve = solved.chance_of_passing
    titles = ["Chance of passing", *["If sequential"] * bool(solved.sequential)]
    table = columns(truth_in_words(given, solved), *titles)
    for truth, *chances in (point.values() for point in curve[:: len(curve) // 8]):
        shown = rounded(truth) if "life" in curve[0] else share(truth)
        table.add_row(shown, *(f"{chance:.0%}" for chance in chances))
    return table
