"""The sheets of an OpenDocument workbook. It stores what each cell shows beside its value."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from service.sources.files.sheets import MOST_COLUMNS, Row
from service.sources.files.workbooks.shown import NO_RESULT, Sheet, as_text, with_signs

_TABLE, _OFFICE, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office", "style")
)
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_AROUND_A_NUMBER = re.compile(r"(\D*?)-?[\d.,]*\d(?:.*\d)?(\D*)")


def sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, Sheet]]:
    content = fromstring(archive.read("content.xml"))

    def styles_with(setting: str) -> set[str | None]:
        styles = content.iterfind(f".//{_STYLE}style/*[@{setting}]/..")
        return {style.get(f"{_STYLE}name") for style in styles}

    hidden = styles_with(f"{_TABLE}display='false'")
    struck = styles_with(f"{_STYLE}text-line-through-style='solid'")
    for table in content.iter(f"{_TABLE}table"):
        sheet = Sheet(table.get(f"{_TABLE}style-name") in hidden)
        yield table.get(f"{_TABLE}name", ""), sheet.filled(_rows(table, sheet, struck))


def _across(nodes: Iterable[Element]) -> list[Element]:
    """The columns or cells, each as often as it is repeated, up to one past the limit."""
    found: list[Element] = []
    for node in nodes:
        times = int(node.get(f"{_TABLE}number-columns-repeated", 1))
        found += [node] * min(times, max(MOST_COLUMNS + 1 - len(found), 1))
    return found


def _rows(table: Element, sheet: Sheet, struck: set[str | None]) -> Iterator[Row]:
    def is_hidden(node: Element) -> bool:
        return node.get(f"{_TABLE}visibility", "visible") != "visible"

    columns, first = _across(table.iter(f"{_TABLE}table-column")), 1
    sheet.hidden_columns = {index for index, column in enumerate(columns) if is_hidden(column)}
    usual = {n: column.get(f"{_TABLE}default-cell-style-name") for n, column in enumerate(columns)}
    for row in table.iter(f"{_TABLE}table-row"):
        cells, times = _across(row), int(row.get(f"{_TABLE}number-rows-repeated", 1))
        known = {cell: _text(cell) for cell in row}
        filled = [(index, cell) for index, cell in enumerate(cells) if known[cell]]
        for number in range(first, first + times) if filled else ():
            sheet.hidden_rows |= {number} if is_hidden(row) else set()
            for index, cell in filled:
                if cell.get(f"{_TABLE}style-name", usual.get(index)) in struck:
                    sheet.struck.add((number, index))
                if (rows := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    sheet.merged.setdefault(number, {})[index] = number + rows - 1
            yield number, [known[cell] for cell in cells[: filled[-1][0] + 1]]
        first += times


def _text(cell: Element) -> str:
    shown = "\n".join("".join(line.itertext()) for line in cell.iterfind("{*}p"))
    if cell.tag == f"{_TABLE}covered-table-cell":
        return ""
    if day := cell.get(f"{_OFFICE}date-value"):
        return as_text(datetime.fromisoformat(day))
    if parts := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        days, hours, minutes, seconds = map(float, parts.groups("0"))
        return as_text(timedelta(days, seconds, minutes=minutes, hours=hours))
    if (value := cell.get(f"{_OFFICE}value")) and (
        signs := _AROUND_A_NUMBER.fullmatch(shown or "0")
    ):
        return with_signs(signs[1], float(value), signs[2])
    return NO_RESULT if cell.get(f"{_TABLE}formula") and not len(cell) else as_text(shown)
