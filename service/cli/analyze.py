"""`lotwatch analyze`: the service's assessment, straight from a table."""

from __future__ import annotations

import json
import re
from collections import Counter
from dataclasses import replace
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
from service.cli.table_lot import load
from service.errors import Refusal
from service.events.models import EVENT, Event, LotStarted
from service.events.parsing import explain
from service.files.advice import Unclear, fix
from service.files.flags import with_flag_names
from service.files.lot_table import Table
from service.files.lots import events_of
from service.files.submission import FileSettings
from service.pipeline.contexts import ledger_of, table_context
from service.views.lot_view import LotView, view_of


def run_analyze(
    file: Path,
    settings: FileSettings,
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
    found, documents = load(file, settings), list[dict[str, Any]]()
    if report and len(found.lots) > 1:
        ways = [fix(f"it is {name!r}", lot=name) for name in list(found.reading.tables)[:20]]
        raise Unclear("a report is for one lot", *ways)
    for started, table in found.lots:
        if history and table.own_clocks:
            raise Refusal("--history needs a shared clock: own ages do not say what was known when")
        ledger = ledger_of(_events(started, table))
        context = table_context(started.lot, ledger)
        if not found.reading.is_of_readouts and (late := table.late_starters()):
            context.notes.append(f"In the file, {late.with_flags().finding}.")
        assessment, sample = assess(context), context.sample
        steps = list(walk_through(started.lot, started.plan(), sample)) if report or history else []
        if report:
            view = view_of(assessment, ledger, [step.model_dump() for step in steps])
            _write_report(view, report, file)
        rows = hindsight(steps, sample) if history else []
        documents.append(
            assessment.model_dump(mode="json") | ({"history": rows} if history else {})
        )
        answers = None
        if any(value is not None for value in asked.values()):
            behind = Context.behind(assessment, sample, context.on_test)
            answers = answer(behind, questions, assessment.reservations)
            documents[-1]["estimates"] = answers.model_dump(mode="json", exclude_unset=True)
        if not as_json:
            if len(documents) > 1:
                typer.echo()
            print_summary(assessment, answers)
            if history:
                print_history(rows, assessment)
    if as_json:
        typer.echo(json.dumps(documents if len(documents) > 1 else documents[0], indent=2))


def _events(started: LotStarted, table: Table) -> list[Event]:
    """They are not stored, so a doubt can name flags, and a row can go by its number."""
    advised = replace(table, doubts=[doubt.with_flags() for doubt in table.doubts])
    events = events_of(started, advised)
    rows = (event for event in events if event["type"] in ("failure", "removal"))
    used = Counter[int]()
    for event, record in zip(rows, advised.ended, strict=True):
        used[record.row] += 1
        event["id"] = f"row {record.row}" + f" ({used[record.row]})" * (used[record.row] > 1)
    try:
        return list(map(EVENT.validate_python, events))
    except ValidationError as error:
        raise Refusal(f"lot {started.lot!r}: {explain(error, skip=1)}") from None


def _write_report(view: LotView, path: Path, source: Path) -> None:
    from service.views.downloads import report

    if path.exists() and path.samefile(source):
        raise Refusal(f"--report would overwrite the table {source}; name another file")
    try:
        path.write_text(report(view), encoding="utf-8")
    except OSError as error:
        raise Refusal(f"cannot write {path}: {error.strerror}") from None
    typer.echo(f"Wrote {path}.", err=True)
