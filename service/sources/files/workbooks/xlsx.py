"""The sheets of an xlsx workbook, in the usual or the strict form."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any

from defusedxml.ElementTree import iterparse

from service.sources.files.meanings.values import EXCEL_EPOCH
from service.sources.files.sheets import MOST_COLUMNS, Row
from service.sources.files.workbooks.shown import NO_RESULT, Sheet, as_text

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")
_MORE_THAN_VALUES = re.compile(rb"""hidden=["'][1t]|(?:ht|width)=["']0["']|mergeCell|[<:]f[ >/]""")
_TRUE = ("1", "true")


def sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, Sheet]]:
    import openpyxl  # a fifth of a second, which a CSV does not need

    parts = {
        name: _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
        for name in archive.namelist()
    }
    with zipfile.ZipFile(usual := io.BytesIO(), "w") as copy:
        for name, content in parts.items():
            copy.writestr(name, content)
    has_placeholders = re.search(rb"""fullCalcOnLoad=["'][1t]""", parts.get("xl/workbook.xml", b""))
    with warnings.catch_warnings(action="ignore"):  # about styles that it cannot keep
        book = openpyxl.load_workbook(usual, read_only=True, data_only=True)
        for page in book.worksheets:
            page.reset_dimensions()  # some writers state too few rows
            sheet, source = Sheet(page.sheet_state != "visible"), parts[page._worksheet_path]  # type: ignore[attr-defined]
            unknown = set(_scan(source, sheet, (None, "0") if has_placeholders else (None,)))
            yield page.title, sheet.filled(_rows(page, sheet, unknown, book.epoch))


def _scan(source: bytes, sheet: Sheet, blanks: tuple[str | None, ...]) -> Iterator[tuple[int, int]]:
    """Note what is hidden or merged, and yield the row and column of each formula with no result.

    openpyxl gives these only when it holds the whole workbook in memory.
    """
    from openpyxl.utils import column_index_from_string, range_boundaries

    row, column = 1, 0
    for _, node in iterparse(io.BytesIO(source)) if _MORE_THAN_VALUES.search(source) else ():
        tag, place = node.tag.rpartition("}")[2], node.get("r", "")
        is_hidden = node.get("hidden") in _TRUE or "0" in (node.get("ht"), node.get("width"))
        if tag == "c":
            letters = place.rstrip("0123456789")
            column = column_index_from_string(letters) if place else column + 1
            row, result = int(place[len(letters) :] or row), node.findtext("{*}v") or None
            is_text = node.get("t") in ("str", "inlineStr") and result is None
            if node.find("{*}f") is not None and result in blanks and not is_text:
                yield row, column - 1
        elif tag == "row":
            sheet.hidden_rows |= {int(place or row)} if is_hidden else set()
            row, column = int(place or row) + 1, 0
            node.clear()
        elif tag == "col" and is_hidden:
            last = min(int(node.attrib["max"]), MOST_COLUMNS)
            sheet.hidden_columns.update(range(int(node.attrib["min"]) - 1, last))
        elif tag == "mergeCell":
            left, top, _, bottom = (edge or 1 for edge in range_boundaries(node.attrib["ref"]))
            if left <= MOST_COLUMNS:
                sheet.merged.setdefault(top, {})[left - 1] = bottom


def _rows(page: Any, sheet: Sheet, unknown: set[tuple[int, int]], epoch: datetime) -> Iterator[Row]:
    for number, cells in enumerate(page.iter_rows(), 1):
        texts = [""] * len(cells)
        for index, cell in enumerate(cells):
            if (number, index) in unknown:
                texts[index] = NO_RESULT
            elif cell.value is not None:
                texts[index] = as_text(_as_duration(cell.value, epoch), cell.number_format)
                if cell.font.strike:
                    sheet.struck.add((number, index))
        yield number, texts


def _as_duration(value: object, epoch: datetime) -> object:
    """A duration that is formatted as h:mm comes as a time of day, or as a date near the epoch."""
    if isinstance(value, time):
        return datetime.combine(epoch, value) - epoch
    if isinstance(value, datetime) and value.year < epoch.year + 4:
        # Excel counts a 29 February 1900 that there never was.
        return value - epoch - timedelta(days=value < EXCEL_EPOCH + timedelta(days=61))
    return value
