"""The sheets of a workbook in the format of Excel 97 to 2003."""

from __future__ import annotations

import io
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from service.sources.files.sheets import Row
from service.sources.files.workbooks.shown import Sheet, as_text

_LONGEST_DURATION = 4 * 365


def sheets(data: bytes) -> Iterator[tuple[str, Sheet]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text_of(cell: Any) -> str:
        value, style = cell.value, book.xf_list[cell.xf_index]
        if cell.ctype == xlrd.XL_CELL_DATE:
            is_a_date = value > _LONGEST_DURATION
            value = xlrd.xldate_as_datetime(value, book.datemode) if is_a_date else timedelta(value)
        elif cell.ctype in (xlrd.XL_CELL_BOOLEAN, xlrd.XL_CELL_ERROR):
            is_an_error = cell.ctype == xlrd.XL_CELL_ERROR
            value = xlrd.error_text_from_code[value] if is_an_error else bool(value)
        return as_text(value, book.format_map[style.format_key].format_str)

    def rows(page: Any, sheet: Sheet) -> Iterator[Row]:
        for number, cells in enumerate(page.get_rows(), 1):
            for index, cell in enumerate(cells):
                if book.font_list[book.xf_list[cell.xf_index].font_index].struck_out:
                    sheet.struck.add((number, index))
            yield number, list(map(text_of, cells))

    for page in book.sheets():
        sheet = Sheet(bool(page.visibility))
        sheet.hidden_rows = {row + 1 for row, info in page.rowinfo_map.items() if info.hidden}
        sheet.hidden_columns = {index for index, info in page.colinfo_map.items() if info.hidden}
        for top, bottom, left, _ in page.merged_cells:
            sheet.merged.setdefault(top + 1, {})[left] = bottom
        yield page.name, sheet.filled(rows(page, sheet))
