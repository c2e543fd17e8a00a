"""From an xlsx workbook to its sheets, as rows of text."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta

from service.errors import Refusal
from service.sources.files.meanings.values import EXCEL_EPOCH
from service.sources.files.sheets import (
    LARGEST_UNPACKED,
    MOST_COLUMNS,
    LocaleFreeText,
    Row,
    cleaned,
    filled_rows,
)

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)""")


def workbook_sheets(data: bytes) -> dict[str, list[Row]]:
    """The sheets that hold anything, by name."""
    import openpyxl  # a fifth of a second, which a CSV does not need

    sheets = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile stops at the stated size, so a false one gains nothing.
            if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
                raise Refusal(
                    f"the workbook unpacks to over {LARGEST_UNPACKED >> 20} MiB; save it as CSV"
                )
            with warnings.catch_warnings(action="ignore"):  # about styles that it cannot keep
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
                for sheet in book.worksheets:
                    sheet.reset_dimensions()  # some writers state too few rows
                    rows = ((n, list(map(_text, cells))) for n, cells in enumerate(sheet.values, 1))
                    source = archive.read(sheet._worksheet_path)  # type: ignore[attr-defined]
                    sheets[sheet.title] = list(filled_rows(_unmerged(rows, source)))
    except Refusal:
        raise
    except Exception as error:  # a damaged archive surfaces as nearly any kind
        raise Refusal(f"this is not a readable xlsx workbook ({type(error).__name__})") from None
    return {name: rows for name, rows in sheets.items() if rows}


def _unmerged(rows: Iterable[Row], source: bytes) -> Iterator[Row]:
    """A cell that is merged downward stands in each of its rows that holds anything else.

    openpyxl gives merged ranges only when it holds the whole workbook in memory.
    """
    from openpyxl.utils import column_index_from_string

    begins = defaultdict(list)
    for letters, first, last in _MERGED.findall(source):
        if (index := column_index_from_string(letters.decode()) - 1) < MOST_COLUMNS:
            begins[int(first)].append((index, int(last)))
    merged: dict[int, tuple[str, int]] = {}
    for number, cells in rows:
        if merged and any(cells):
            merged = {index: found for index, found in merged.items() if found[1] >= number}
            for index, (text, _) in merged.items():
                cells += [""] * (index + 1 - len(cells))
                cells[index] = text
        for index, last in begins.get(number, ()):
            if index < len(cells):
                merged[index] = cells[index], last
        yield number, cells


def _text(value: object) -> str:
    if isinstance(value, datetime) and value.year <= 1901:  # a day or more, formatted as h:mm
        # Excel counts a 29 February 1900 that there never was.
        value = value - EXCEL_EPOCH - timedelta(days=value < EXCEL_EPOCH + timedelta(days=61))
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.combine(date.min, time())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        whole_or_not = f"{seconds:06.3f}".removesuffix(".000")
        return LocaleFreeText(f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{whole_or_not}")
    if isinstance(value, date):
        return LocaleFreeText(value.isoformat())
    if isinstance(value, int | float) and not isinstance(value, bool):
        return LocaleFreeText(repr(value).removesuffix(".0"))
    return "" if value is None else cleaned(str(value))
