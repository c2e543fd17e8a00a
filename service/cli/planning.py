"""`lotwatch plan`: designs side by side."""

from __future__ import annotations

import json

import typer

from service.cli.assumptions import Assumptions
from service.cli.terminal import columns, console
from service.planning.designs import work_out
from service.planning.tables import tables


def run_plan(given: Assumptions, as_json: bool) -> None:
    if as_json:
        typer.echo(json.dumps(work_out(given), indent=2))
        return
    out = console()
    for found in tables(given):
        table = columns(*found.titles)
        for row in found.rows:
            table.add_row(*(row[title] for title in found.titles))
        out.print(f"{found.heading}\n", style="bold")
        out.print(table)
        if found.notes:
            out.print(f"\n{' '.join(found.notes)}\n", style="dim")
