"""What a workbook holds and does not show: hidden or struck cells, and formulas with no result."""

from __future__ import annotations

from collections.abc import Iterator

from service.sources.files.advice import FileDoubt, Unclear, fix
from service.sources.files.frames.framing import skipping
from service.sources.files.leftovers.rows import is_a_label
from service.sources.files.meanings.values import is_value, kind_of_value
from service.sources.files.meanings.vocabulary import plain
from service.sources.files.roles.layout import Layout, ignoring
from service.sources.files.rows.records import Record
from service.sources.files.workbooks.shown import NO_RESULT, Sheet
from service.wording import exact, listed_rows, some_of


def refuse_formulas(layout: Layout) -> None:
    for column in layout.columns:
        if column not in layout.ignored and NO_RESULT in (column.header, *column.distinct):
            raise Unclear(
                f"{column.title} has formulas whose results were never worked out",
                *[ignoring(column)] * (column.heading.role is None),
                remedy="open the workbook in Excel or LibreOffice, recalculate it and save it",
            )


def doubts_of_cells(sheet: Sheet, layout: Layout, records: list[Record]) -> Iterator[FileDoubt]:
    """Such rows count until the user says otherwise, since a filter may have hidden failures."""
    used = {
        column.index: column
        for column in (*layout.roles.values(), *layout.groups, *layout.value_columns)
    }
    struck = {row for row, index in sheet.struck if index in used}
    for how, marked in (("hidden", sheet.hidden_rows), ("struck through", struck)):
        if rows := sorted(marked.intersection(layout.row_numbers)):
            they, are = ("they", "are") if len(rows) > 1 else ("it", "is")
            units = some_of(sorted(_unit_in(r) for r in records if r.row in marked), 20)
            yield FileDoubt(
                f"{how.split()[0]}-{rows[0]}" + f"-and-{len(rows) - 1}" * (len(rows) > 1),
                f"{listed_rows(rows)} {are} {how}, and {are} read like the others"
                + f" ({units})" * bool(units),
                [fix(f"{they} {are} to be left out", skip_rows=skipping(rows, layout.given))],
            )
    for column in layout.value_columns:
        if column.index in sheet.hidden_columns and not layout.has("value"):
            finding = f"{column.title} is hidden, and is read like the others"
            yield FileDoubt(f"hidden-column-{column.number}", finding, [ignoring(column)])
    for role, column in layout.roles.items():
        if column.index in sheet.hidden_columns and not layout.given.column_for(role):
            finding = f"{column.title} is hidden, and is read as the {role.replace('_', ' ')}"
            yield FileDoubt(f"hidden-column-{column.number}", finding, [ignoring(column)])


def _unit_in(record: Record) -> str:
    is_failed = record.state == "failed"
    return record.name or (f"a failure at {exact(record.time)}" if is_failed else "a suspension")


def doubts_of_sheets(sheets: dict[str, Sheet], chosen: list[str]) -> Iterator[FileDoubt]:
    for name, sheet in sheets.items():
        key, title = f"sheet-{plain(name)}", f"{'the hidden ' * sheet.is_hidden}sheet {name!r}"
        if name in chosen and sheet.is_hidden:
            yield FileDoubt(key, f"the table is on {title}", [fix("that is meant", sheet=name)])
        elif name not in chosen and any(_is_a_record(cells) for _, cells in sheet.rows):
            ways = [fix(f"only {chosen[0]!r} matters", sheet=chosen[0])] * (len(chosen) == 1)
            ways += [fix("each sheet is a lot", split="sheets")] * (not sheet.is_hidden)
            yield FileDoubt(key, f"{title} holds numbers too, and is passed over", ways)


def _is_a_record(cells: list[str]) -> bool:
    labels = [cell for cell in cells if cell and not is_value(cell)]
    has_numbers = any(cell and kind_of_value(cell) in ("number", "duration") for cell in cells)
    return has_numbers and not (labels and is_a_label(labels[0]) and cells.index(labels[0]) < 2)
