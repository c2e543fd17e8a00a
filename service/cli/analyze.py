"""`lotwatch analyze`: the service's assessment, straight from a table."""

from __future__ import annotations

import json
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import typer
from pydantic import ValidationError

from service.assessment.build import assess
from service.assessment.context import Context
from service.assessment.estimates import Questions, answer
from service.assessment.hindsight import walk_through
from service.cli.history import hindsight, print_history
from service.cli.progress import counting
from service.cli.summary import print_summary
from service.cli.table_lot import load
from service.errors import Refusal
from service.events.models import EVENT, Event, LotStarted
from service.events.parsing import explain
from service.files.advice import Unclear, fix
from service.files.flags import with_flag_names
from service.files.lot_table import NAMELESS_GROUP, Table
from service.files.lots import events_of
from service.files.studies import Stresses
from service.files.submission import FileSettings, Submission
from service.pipeline.contexts import ledger_of, table_context
from service.wording import exact


@dataclass(frozen=True)
class Wanted:
    """Beside the assessment itself."""

    as_json: bool
    report: Path | None
    history: bool
    questions: dict[str, float | None]
    at_stress: list[str]


def run_analyze(file: Path, settings: FileSettings, wanted: Wanted) -> None:
    """As JSON, one lot or a study is an object, and several lots are an array."""
    try:
        questions = Questions(**wanted.questions)
    except ValidationError as error:
        reason = re.sub(r"`(age|fraction)`", r"--at-\1", explain(error))
        raise Refusal(with_flag_names(reason)) from None
    if wanted.report and wanted.report.exists() and file.exists() and wanted.report.samefile(file):
        raise Refusal(f"--report would overwrite the table {file}; name another file")
    if wanted.at_stress and not settings.stresses:
        raise Refusal("--at-stress is for an accelerated test; give --stress and --use")
    found = load(file, settings)
    if found.study:
        documents = [_of_study(found, settings, wanted)]
    elif wanted.report and len(found.lots) > 1:
        ways = [fix(f"it is {name!r}", lot=name) for name in list(found.reading.tables)[:20]]
        raise Unclear("a report is for one lot", *ways)
    else:
        documents = []
        for started, table in (
            counting(found.lots, "Assessing lots") if wanted.as_json else found.lots
        ):
            if documents and not wanted.as_json:
                typer.echo()
            documents.append(_of_lot(started, table, found, questions, wanted))
    if wanted.as_json:
        typer.echo(json.dumps(documents if len(documents) > 1 else documents[0], indent=2))


def _of_lot(
    started: LotStarted, table: Table, found: Submission, questions: Questions, wanted: Wanted
) -> dict[str, Any]:
    """Prints its summary, unless JSON is wanted."""
    if wanted.history and table.own_clocks:
        raise Refusal("--history needs a shared clock: own ages do not say what was known when")
    ledger = ledger_of(_events(started, table))
    context = table_context(started.lot, ledger)
    context.notes += [
        f"In the file, {each.with_flags().finding}." for each in found.notes_on(table)
    ]
    assessment, sample = assess(context), context.sample
    document, steps, answers = assessment.model_dump(mode="json"), [], None
    if wanted.report or wanted.history:
        steps = list(counting(walk_through(started.lot, started.plan(), sample), "Looking back"))
    if wanted.report:
        from service.views.downloads import report
        from service.views.lot_view import view_of

        _write(report(view_of(assessment, ledger, [s.model_dump() for s in steps])), wanted.report)
    if wanted.history:
        document["history"] = hindsight(steps, sample)
    if any(value is not None for value in wanted.questions.values()):
        behind = Context.behind(assessment, sample, context.on_test)
        answers = answer(behind, questions, assessment.reservations)
        document["estimates"] = answers.model_dump(mode="json", exclude_unset=True)
    if not wanted.as_json:
        print_summary(assessment, answers)
        if wanted.history:
            print_history(document["history"], assessment)
    return document


def _of_study(found: Submission, settings: FileSettings, wanted: Wanted) -> dict[str, Any]:
    from service.cli.study_summary import print_study
    from service.studies import estimates
    from service.studies.offline import view_of_events

    assert found.study
    asked = dict(wanted.questions)
    if wanted.history or asked.pop("within") is not None:
        raise Refusal("--history and --within are for one lot; pick it with --lot, and no --stress")
    stress = Stresses(settings.stresses.settings | {"at_stress": wanted.at_stress}).numbers(
        "at_stress"
    )
    cells = [event for started, table in found.lots for event in _events(started, table)]
    view, answers = view_of_events([found.study, *cells]), None
    document = view.study.model_dump(mode="json")
    if stress or any(value is not None for value in asked.values()):
        answers = estimates.answer(view, estimates.Questions(stress=stress, **asked))
        document["estimates"] = answers.model_dump(mode="json")
    if wanted.report:
        from service.views.study_downloads import study_report

        _write(study_report(view), wanted.report)
    if not wanted.as_json:
        print_study(view.study, answers)
    return document


def _events(started: LotStarted, table: Table) -> list[Event]:
    """They are not stored, so a doubt can name flags, a row its number and a group its age."""
    advised = replace(table, doubts=[doubt.with_flags() for doubt in table.doubts])
    events = events_of(started, advised)
    rows = (event for event in events if event["type"] in ("failure", "removal"))
    used = Counter[int]()
    for event, record in zip(rows, advised.ended, strict=True):
        used[record.row] += 1
        event["id"] = f"row {record.row}" + f" ({used[record.row]})" * (used[record.row] > 1)
    ages = {
        event["group"]: event["time"] for event in events if event.get("group") and "time" in event
    }
    for event in events:
        if NAMELESS_GROUP.fullmatch(event.get("group", "")):
            event["group"] = f"the units at {exact(ages[event['group']])}"
    try:
        return list(map(EVENT.validate_python, events))
    except ValidationError as error:
        raise Refusal(f"lot {started.lot!r}: {explain(error, skip=1)}") from None


def _write(report: str, path: Path) -> None:
    try:
        path.write_text(report, encoding="utf-8")
    except OSError as error:
        raise Refusal(f"cannot write {path}: {error.strerror}") from None
    typer.echo(f"Wrote {path}.", err=True)
