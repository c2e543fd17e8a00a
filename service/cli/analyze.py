"""`lotwatch analyze`: the service's assessment, straight from a table."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import typer
from pydantic import ValidationError

from service.assessment.build import assess
from service.assessment.context import Context
from service.assessment.estimates import Questions, answer
from service.assessment.hindsight import walk_through
from service.cli.history import hindsight, print_history
from service.cli.summary import print_summary
from service.cli.table_lot import load_lots
from service.errors import Refusal
from service.events.parsing import explain
from service.files.flags import with_flag_names
from service.state.ledger import sample_of
from service.views.lot_view import LotView


def run_analyze(
    file: Path,
    lot: str | None,
    plan: dict[str, Any],
    hints: dict[str, Any],
    as_json: bool,
    report: Path | None,
    history: bool,
    asked: dict[str, float | None],
) -> None:
    """With `as_json`, one lot is an object and several are an array."""
    try:
        questions = Questions(**asked)
    except ValidationError as error:
        reason = re.sub(r"`(age|fraction)`", r"--at-\1", explain(error))
        raise Refusal(with_flag_names(reason)) from None
    lots, documents = load_lots(file, lot, plan, hints), []
    if report and len(lots) > 1:
        raise Refusal("a report is for one lot; pick it with --lot")
    for started, table in lots:
        age = started.age_of
        records = [
            row._replace(time=age(row.time), last_ok=row.last_ok and age(row.last_ok))
            for row in table.observations
        ]
        sample = sample_of(records, started.units, age(table.clock))
        assessment = assess(Context(started.lot, started.plan(), sample))
        steps = list(walk_through(started.lot, started.plan(), sample)) if report or history else []
        if report:
            entries = [step.model_dump() for step in steps]
            _write_report(LotView(assessment, sample, records, entries), report, file)
        rows = hindsight(steps, sample) if history else []
        documents.append(
            assessment.model_dump(mode="json") | ({"history": rows} if history else {})
        )
        answers = None
        if any(value is not None for value in asked.values()):
            answers = answer(Context.behind(assessment, sample), questions, assessment.reservations)
            documents[-1]["estimates"] = answers.model_dump(mode="json", exclude_unset=True)
        if not as_json:
            if len(documents) > 1:
                typer.echo()
            print_summary(assessment, answers)
            if history:
                print_history(rows, assessment)
    if as_json:
        typer.echo(json.dumps(documents if len(documents) > 1 else documents[0], indent=2))


def _write_report(view: LotView, path: Path, source: Path) -> None:
    from service.views.downloads import report

    if path.exists() and path.samefile(source):
        raise Refusal(f"--report would overwrite the table {source}; name another file")
    try:
        path.write_text(report(view), encoding="utf-8")
    except OSError as error:
        raise Refusal(f"cannot write {path}: {error.strerror}") from None
    typer.echo(f"Wrote {path}.", err=True)
