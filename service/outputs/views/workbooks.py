"""Results as Excel workbooks. Numbers are numbers, dates are in UTC, and text is no formula."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import chain

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from service.analysis.results.lot import Assessment
from service.analysis.results.study import StudyAssessment
from service.analysis.studies.view import StudyView
from service.events.origins import is_bookkeeping
from service.outputs.views import tidy
from service.outputs.views.downloads import data_rows
from service.outputs.views.entries import details, without_ids
from service.outputs.views.lot_view import LotView
from service.outputs.views.requirements import requirement_in_words
from service.outputs.views.study_downloads import study_records
from service.outputs.views.study_figures import stress_of, stresses_of
from service.record.state.records import Logged
from service.wording import steps_in_words

SheetRows = Iterable[Sequence[object]]
Logs = Mapping[str, Sequence[Logged]]

_OF_A_RECORD = ("Age", "Status", "Count", "Last seen working")
_WIDE = {"Value": 110, "Details": 70, "Figure": 38, "Stress": 38, "Item": 24}


def as_workbook(sheets: Mapping[str, SheetRows]) -> bytes:
    """The first row of each sheet is its header."""
    book = Workbook(write_only=True)
    for title, table in sheets.items():
        sheet, rows = book.create_sheet(title), iter(table)
        header, sheet.freeze_panes = next(rows), "A2"
        for number, name in enumerate(header, 1):
            sheet.column_dimensions[get_column_letter(number)].width = _WIDE.get(str(name), 20)
        for number, row in enumerate(chain([header], rows)):
            cells = [WriteOnlyCell(sheet, _storable(value)) for value in row]
            for cell, name in zip(cells, header, strict=True):
                if isinstance(cell.value, str):
                    cell.data_type = "s"
                if not number:
                    cell.font = Font(bold=True)
                elif name == "Value":
                    cell.alignment = Alignment("left", "top", wrap_text=True)
            sheet.append(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()


def _storable(value: object) -> str | float | datetime | None:
    if isinstance(value, datetime):
        return value.astimezone(UTC).replace(tzinfo=None)
    if value is None or isinstance(value, int | float):
        return value
    return ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", str(value))


def _summary(test: Assessment | StudyAssessment, *about: tuple[str, object]) -> SheetRows:
    decision = test.decision
    rows = [
        *about,
        ("Status", test.status),
        ("Verdict", decision and decision.verdict),
        ("Decision", decision and without_ids(decision.reason)),
        ("Requirement", requirement_in_words(test.plan.requirement, test.time_unit)),
        ("Units", test.units),
        ("Failures", test.failures),
        ("Running", test.running),
        ("Greatest age", test.clock),
        ("Time unit", test.time_unit),
        ("Confidence of intervals", test.confidence),
        *(("Doubt", without_ids(doubt.message)) for doubt in test.doubts),
        *(("Caveat", caveat) for caveat in (test.requirement.caveats if test.requirement else ())),
        *(("Check", check.explanation) for _, check in test.checks if check),
        *(
            ("Note", note)
            for note in test.notes
            if not note.startswith("Caveat") or not test.requirement
        ),
    ]
    return [("Item", "Value"), *(row for row in rows if row[1] not in (None, ""))]


def _figures(test: Assessment | StudyAssessment) -> dict[str, SheetRows]:
    def titles(fields: Sequence[str]) -> list[str]:
        return [f.replace("_", " ").capitalize() + " (UTC)" * f.startswith("date") for f in fields]

    return {
        "Estimates": [titles(tidy.FigureRow._fields), *tidy.estimate_rows(test)],
        "Forecasts": [titles(tidy.ForecastRow._fields), *tidy.forecast_rows(test)],
    }


def _log(logs: Logs) -> Iterator[Sequence[object]]:
    yield "Lot", "When (UTC)", "Event", "Time", "Details", "By", "Not applied, since"
    for lot, log in logs.items():
        by_name = {entry.event.name: entry.event for entry in log}
        for _, event, received_at, refused in log:
            if not is_bookkeeping(event):
                what = event.type.replace("_", " "), getattr(event, "time", None)
                yield (
                    lot,
                    event.at or received_at,
                    *what,
                    details(event, by_name),
                    event.by,
                    refused,
                )


def lot_workbook(view: LotView, log: Sequence[Logged] = ()) -> bytes:
    lot, plan = view.lot, view.lot.plan
    about = {"Lot": lot.lot, "Product": plan.product, "Conditions": plan.conditions}
    about |= {"Engineer": plan.engineer, "Life model": lot.life_model}
    about["Steps of stress"] = steps_in_words(view.facts.steps)
    return as_workbook(
        {"Summary": _summary(lot, *about.items()), **_figures(lot)}
        | {"Data": chain([(*_OF_A_RECORD, "Name", "Mode")], data_rows(view))}
        | ({"Log": _log({lot.lot: log})} if log else {})
    )


def study_workbook(view: StudyView, logs: Logs | None = None) -> bytes:
    study = view.study
    about = [("Study", study.study), ("Use", stress_of(study, study.plan.use))]
    about += [("Left out", sentence) for sentence in study.left_out]
    cells = {c.lot: (stresses_of(study, c), c.left_out or c.problem) for c in study.cells}
    data = ((c.lot, cells[c.lot][0], *rest, cells[c.lot][1]) for c, *rest in study_records(view))
    return as_workbook(
        {"Summary": _summary(study, *about), **_figures(study)}
        | {"Data": chain([("Cell", "Stress", *_OF_A_RECORD, "Mode", "Left out, since")], data)}
        | ({"Log": _log(logs)} if logs else {})
    )


def lots_workbook(lots: Iterable[Assessment]) -> bytes:
    def columns(lot: Assessment | None) -> dict[str, object]:
        plan, b10 = lot and lot.plan, lot and lot.life and lot.life.b10
        end = lot and lot.completion
        return {
            "Lot": lot and lot.lot,
            "Product": plan and plan.product,
            "Engineer": plan and plan.engineer,
            "Study": plan and plan.study,
            "Status": lot and ("archived" if lot.archived else lot.status),
            "Verdict": lot and lot.decision and lot.decision.verdict,
            "Doubts": lot and len(lot.doubts),
            "Units": lot and lot.units,
            "Failures": lot and lot.failures,
            "Greatest age": lot and lot.clock,
            "Time unit": lot and lot.time_unit,
            "B10 life": b10 and b10.estimate,
            "B10 lower": b10 and b10.lower,
            "B10 upper": b10 and b10.upper,
            "Confidence": lot and lot.confidence,
            "End (UTC)": end and end.eta,
            "End lower (UTC)": end and end.eta_lower,
            "End upper (UTC)": end and end.eta_upper,
            "Deadline (UTC)": plan and plan.deadline,
        }

    rows = (list(columns(lot).values()) for lot in lots)
    return as_workbook({"Lots": chain([list(columns(None))], rows)})
