"""`lotwatch plan`: designs side by side."""

from __future__ import annotations

import json

import typer

from service.analysis.planning.assumptions import PlanningInputs
from service.analysis.planning.designs import work_out
from service.analysis.planning.tables import tables
from service.cli.terminal import columns, console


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
