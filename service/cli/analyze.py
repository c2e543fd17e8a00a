"""`lotwatch analyze`: the service's assessment, straight from a table."""

from __future__ import annotations

import json
import re
from collections import Counter
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import typer
from pydantic import ValidationError

from service.analysis.assessment.conventional import conventional
from service.analysis.assessment.estimates import Questions, answer
from service.analysis.assessment.hindsight import walk_through
from service.analysis.core.analysis import analyse
from service.analysis.results.lot import Assessment
from service.cli.history import history_rows, print_history
from service.cli.progress import counting, showing
from service.cli.summary import print_conventional, print_prospects, print_summary
from service.cli.table_lot import load
from service.errors import Refusal
from service.events.models import LotStarted
from service.events.parsing import explain
from service.flags import with_flag_names
from service.outputs.views.of_a_table import TableLot, study_of_a_table
from service.record.facts.lot import LotFacts
from service.sources.files.advice import Unclear, fix
from service.sources.files.lot_table import LotTable
from service.sources.files.studies import StressSettings
from service.sources.files.submission import FileSettings, Submission


@dataclass(frozen=True)
class AnalyzeOptions:
    """What the flags ask for, beside the assessment itself."""

    as_json: bool
    report: Path | None
    history: bool
    questions: dict[str, float | None]
    at_stress: list[str]
    compare: str | None
    conventional: bool = False
    prospects: bool = False
    xlsx: Path | None = None

    @property
    def prints_lots(self) -> bool:
        return not (self.as_json or self.compare)

    @property
    def asked(self) -> Questions:
        try:
            return Questions(**self.questions)
        except ValidationError as error:
            reason = re.sub(r"`(age|fraction)`", r"--at-\1", explain(error))
            raise Refusal(with_flag_names(reason)) from None

    @property
    def fraction(self) -> float:
        """The fraction failed at the life on which lots are compared, such as 0.1 for B10."""
        text = (self.compare or "b10").casefold().replace("median", "b50")
        parts = re.fullmatch(r"b(\d\d?(?:\.\d+)?)|(0?\.\d+)", text, re.ASCII)
        fraction = (float(parts[1]) / 100 if parts[1] else float(parts[2])) if parts else 0
        if not 1e-6 <= fraction <= 0.999:
            raise Refusal(f"--compare is {self.compare!r}; give b10, median or a fraction as 0.01")
        return fraction


class AssessedLot(NamedTuple):
    lot: Assessment
    facts: LotFacts
    document: dict[str, Any]


def run_analyze(files: list[tuple[Path, FileSettings]], options: AnalyzeOptions) -> None:
    """As JSON, one lot, a study or a comparison is an object, and several lots are an array."""
    _refuse_what_does_not_go_together(files, options)
    found = [load(file, settings) for file, settings in files]
    lots = [(started, table, each) for each in found for started, table in each.lots]
    if found[0].study:
        documents = [_of_study(found[0], files[0][1], options)]
    elif (options.report or options.xlsx) and len(lots) > 1:
        ways = [fix(f"it is {name!r}", lot=name) for name in list(found[0].reading.tables)[:20]]
        raise Unclear(
            f"a {'report' if options.report else 'workbook'} is for one lot",
            *ways * (len(files) == 1),
        )
    else:
        _refuse_repeated_names([started.lot for started, _, _ in lots])
        assessed: list[AssessedLot] = []
        for each in lots if options.prints_lots else counting(lots, "Assessing lots"):
            if assessed and options.prints_lots:
                typer.echo()
            assessed.append(_of_lot(*each, options))
        documents = [each.document for each in assessed]
        are_comparable = len(lots) > 1 and not found[0].reading.varied_stresses
        if options.compare or (options.prints_lots and are_comparable):
            documents = _compared(assessed, options)
    if options.as_json:
        typer.echo(json.dumps(documents if len(documents) > 1 else documents[0], indent=2))


def _refuse_what_does_not_go_together(
    files: list[tuple[Path, FileSettings]], options: AnalyzeOptions
) -> None:
    is_a_study, asked = bool(files[0][1].stresses), options.asked
    for flag, output in (("--report", options.report), ("--xlsx", options.xlsx)):
        for file, _ in files:
            if output and output.exists() and file.exists() and output.samefile(file):
                raise Refusal(f"{flag} would overwrite the table {file}; name another file")
    if options.at_stress and not is_a_study:
        raise Refusal("--at-stress is for an accelerated test; give --stress and --use")
    if is_a_study and (options.compare or len(files) > 1):
        raise Refusal("a study is read from one file, and its cells are not compared as lots")
    if options.compare and (
        options.history
        or options.conventional
        or options.prospects
        or asked.model_dump(exclude_none=True)
    ):
        raise Refusal("--compare prints only the comparison; ask about each lot without it")


def _refuse_repeated_names(names: list[str]) -> None:
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise Refusal(f"two files have a lot named {repeated[0]!r}; analyze them one at a time")


def _compared(assessed: list[AssessedLot], options: AnalyzeOptions) -> list[dict[str, Any]]:
    """Compare the lots. Without --compare, lots that cannot be compared are no error."""
    from service.analysis.comparisons.build import Entrant, compare
    from service.cli.comparison_summary import print_comparison

    entrants = [Entrant(each.lot, analyse(each.facts)) for each in assessed]
    fraction = options.fraction
    try:
        with showing(lambda: "Comparing the lots"):
            comparison = compare(entrants, fraction)
    except Refusal:
        if options.compare:
            raise
        return []
    if not options.as_json:
        typer.echo(nl=options.prints_lots)
        print_comparison(comparison)
    return [comparison.model_dump(mode="json")]


def _of_lot(
    started: LotStarted, table: LotTable, found: Submission, options: AnalyzeOptions
) -> AssessedLot:
    if options.history and table.own_clocks:
        raise Refusal("--history needs a shared clock: own ages do not say what was known when")
    with showing(lambda: f"Assessing {started.lot}") if options.prints_lots else nullcontext():
        assessment, facts, _ = lot = TableLot.of(started, table, found)
    document, steps, answers = assessment.model_dump(mode="json"), [], None
    if options.report or options.history:
        steps = list(counting(walk_through(facts), "Looking back"))
    if options.report:
        from service.outputs.views.downloads import report

        view = lot.view(step for step, _ in steps)
        _write(report(view, with_conventional=options.conventional).encode(), options.report)
    if options.xlsx:
        from service.outputs.views.workbooks import lot_workbook

        _write(lot_workbook(lot.view()), options.xlsx)
    if options.history:
        document["history"] = history_rows(steps, facts.sample)
    if any(value is not None for value in options.questions.values()):
        answers = answer(facts, options.asked, assessment.reservations)
        document["estimates"] = answers.model_dump(mode="json", exclude_unset=True)
    if reconciled := conventional(facts) if options.conventional else None:
        document["conventional"] = reconciled.model_dump(mode="json")
    ahead = None
    if options.prospects:
        from service.analysis.prospects.of_a_lot import prospects

        ahead = prospects(analyse(facts), assessment)
        document["prospects"] = ahead.model_dump(mode="json")
    if options.prints_lots:
        print_summary(assessment, answers)
        print_prospects(ahead)
        if reconciled:
            print_conventional(reconciled)
        if options.history:
            print_history(document["history"], assessment)
    return AssessedLot(assessment, facts, document)


def _of_study(found: Submission, settings: FileSettings, options: AnalyzeOptions) -> dict[str, Any]:
    from service.analysis.studies import estimates
    from service.cli.study_summary import print_study

    assert found.study
    asked = dict(options.questions)
    if options.history or options.conventional or asked.pop("within") is not None:
        which = "--conventional is" if options.conventional else "--history and --within are"
        raise Refusal(f"{which} for one lot; pick it with --lot, and no --stress")
    stresses = StressSettings(settings.stresses.settings | {"at_stress": options.at_stress})
    stress = stresses.numbers("at_stress")
    with showing(lambda: f"Assessing {len(found.lots):,} cells"):
        view, answers = study_of_a_table(found), None
    document = view.study.model_dump(mode="json")
    if stress or any(value is not None for value in asked.values()):
        answers = estimates.answer(view, estimates.StudyQuestions(stress=stress, **asked))
        document["estimates"] = answers.model_dump(mode="json")
    if options.report:
        from service.outputs.views.study_downloads import study_report

        _write(study_report(view).encode(), options.report)
    if options.xlsx:
        from service.outputs.views.workbooks import study_workbook

        _write(study_workbook(view), options.xlsx)
    ahead = None
    if options.prospects:
        from service.analysis.prospects.of_a_study import study_prospects

        with showing(lambda: "Playing the study forward"):
            ahead = study_prospects(view.facts, view.study)
        document["prospects"] = ahead.model_dump(mode="json")
    if not options.as_json:
        print_study(view.study, answers)
        print_prospects(ahead)
    return document


def _write(content: bytes, path: Path) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise Refusal(f"cannot write {path}: {error.strerror}") from None
    typer.echo(f"Wrote {path}.", err=True)
