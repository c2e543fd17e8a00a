"""`lotwatch analyze`: the service's assessment, straight from a table."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import typer

from service.assessment.build import assess
from service.assessment.context import Context
from service.cli.summary import print_summary
from service.cli.table_lot import load_lot
from service.state.ledger import sample_of


def run_analyze(file: Path, lot: str | None, plan: dict[str, Any], as_json: bool) -> None:
    started, table = load_lot(file, lot, plan)
    sample = sample_of(table.observations, started.units, table.clock)
    assessment = assess(Context(started.lot, started.plan(), sample))
    if as_json:
        typer.echo(assessment.model_dump_json(indent=2, ensure_ascii=True))
    else:
        print_summary(assessment)
