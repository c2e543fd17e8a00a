"""`lotwatch analyze`: the service's assessment, straight from a table."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import typer

from service.assessment.build import assess
from service.assessment.context import Context
from service.assessment.hindsight import walk_through
from service.cli.summary import print_summary
from service.cli.table_lot import load_lot
from service.errors import Refusal
from service.state.ledger import sample_of
from service.views.lot_view import LotView


def run_analyze(
    file: Path, lot: str | None, plan: dict[str, Any], as_json: bool, report: Path | None
) -> None:
    started, table = load_lot(file, lot, plan)
    sample = sample_of(table.observations, started.units, table.clock)
    assessment = assess(Context(started.lot, started.plan(), sample))
    if report:
        history = [
            entry.model_dump() for entry in walk_through(started.lot, started.plan(), sample)
        ]
        _write_report(LotView(assessment, sample, table.observations, history), report, file)
    if as_json:
        typer.echo(assessment.model_dump_json(indent=2, ensure_ascii=True))
    else:
        print_summary(assessment)


def _write_report(view: LotView, path: Path, source: Path) -> None:
    from service.views.downloads import report

    if path.exists() and path.samefile(source):
        raise Refusal(f"--report would overwrite the table {source}; name another file")
    try:
        path.write_text(report(view), encoding="utf-8")
    except OSError as error:
        raise Refusal(f"cannot write {path}: {error.strerror}") from None
    typer.echo(f"Wrote {path}.", err=True)
