"""The rows of a sheet of measurements. An empty cell is a value that was not read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from service.sources.files.meanings import values
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.levels import without_a_unit
from service.sources.files.meanings.states import code_of, state_of
from service.sources.files.roles.layout import Layout
from service.sources.files.rows.cells import BadCell, CellReader

ONE_CURVE = "curve"
_LARGEST_VALUE, _ENDS = 1e100, ("failed", "removed")
_UNIT = re.compile(r"(?:[%°]?[^\W\d]{0,5}(?:/[^\W\d]{1,3})?)")


class MeasuredValue(NamedTuple):
    time: float
    unit: str
    value: float
    row: int


class PathEnd(NamedTuple):
    """A word in place of a value, or beside it, that says that the unit failed or was removed."""

    time: float
    unit: str
    has_failed: bool


class MeasuredRows:
    """Settles the file's conventions when built, or refuses."""

    def __init__(self, layout: Layout, delimiter: str, around: str) -> None:
        self._layout, self._columns = layout, layout.value_columns
        timed = [layout.roles["time"]] if layout.has("time") else []
        cells = (
            (without_a_unit(cell), f"row {number}, {column.title}")
            for column in (*self._columns, *timed)
            for number, cell in zip(layout.row_numbers, column.cells, strict=True)
            if cell
        )
        self._decimal = layout.given.decimal or values.decimal_mark(cells, delimiter)
        layout.given = layout.given.model_copy(update={"decimal": self._decimal})
        self.cells = CellReader(layout, delimiter, around)
        self._ages_are_headers = not layout.has("time", "end")
        self.time_unit, self.missing = self.cells.time_unit, 0
        self._unit_of_values: str | None = None
        if self._ages_are_headers:
            units = {values.without_unit(column.header)[1] for column in self._columns} - {None}
            if len(units) > 1:
                raise BadCell(0, "the ages in the header are in several units", remedy="use one")
            self.time_unit = self.time_unit or next(iter(units), None)

    @property
    def quantity(self) -> dict[str, str]:
        """What the header and the cells say of `degradation`."""
        header = self._columns[0].header if self._layout.has("value") else ""
        name, _, unit = re.sub(r"[\[(]", "(", header).rstrip(")] ").partition("(")
        is_plain = self._columns[0].heading.name in ("value", "values")
        found = {"quantity": "" if is_plain else name, "unit": unit or self._unit_of_values or ""}
        return {field: " ".join(text.split())[:60] for field, text in found.items() if text.strip()}

    def in_this_row(self) -> Iterator[MeasuredValue | PathEnd]:
        """Those of the row at `cells.position`."""
        cells, layout = self.cells, self._layout
        filled = [
            c for c in self._columns if c.cells[cells.position].casefold() not in values.MISSING
        ]
        self.missing += len(self._columns) - len(filled)
        state = state_of(code_of(cells.text("status"))) if layout.has("status") else None
        if not (filled or state in _ENDS):
            return
        if layout.has("name") and not cells.text("name"):
            raise cells.bad("name", "every measurement needs its unit")
        name = cells.name("name") or (ONE_CURVE if layout.has("value") else "")
        age = None
        if not self._ages_are_headers:
            age = cells.age_by_dates() if layout.is_dated else cells.age("time")
        for column in filled:
            unit = name or " ".join(column.header.split())[:200] or column.number
            time = self._age_in(column) if age is None else age
            text = column.cells[cells.position]
            if text[0].isalpha() and (said := state_of(code_of(text))) in _ENDS:
                yield PathEnd(time, unit, said == "failed")
            else:
                yield MeasuredValue(time, unit, self._value_in(column), cells.row)
        if state in _ENDS and age is not None:
            yield PathEnd(age, name, state == "failed")

    def _age_in(self, column: Column) -> float:
        age = values.to_number(values.without_unit(column.header)[0], self._decimal)
        if age is None or not 0 <= age <= 1e18:
            raise BadCell(
                self.cells.row, f"{column.title} is no age", remedy="write a number there"
            )
        return abs(age)

    def _value_in(self, column: Column) -> float:
        text, row = column.cells[self.cells.position], self.cells.row
        value, unit = values.to_number(text, self._decimal), ""
        if value is None:
            number = without_a_unit(text)
            value, unit = values.to_number(number, self._decimal), text[len(number) :].strip()
        finding = f"row {row}, {column.title} is {text[:40]!r}"
        if value is None or abs(value) > _LARGEST_VALUE or not _UNIT.fullmatch(unit):
            raise BadCell(
                row, finding, remedy="write a plain number, failed or removed, or nothing"
            )
        if unit and unit != (self._unit_of_values or unit):
            raise BadCell(row, finding, remedy=f"write every value in {self._unit_of_values}")
        self._unit_of_values = self._unit_of_values or unit or None
        return value
