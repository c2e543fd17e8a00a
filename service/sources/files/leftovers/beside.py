"""The records, aligned with the cells of any unused column."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise

from service.sources.files.advice import FileDoubt, Fix
from service.sources.files.meanings.columns import Column
from service.sources.files.roles.layout import Layout, ignoring
from service.sources.files.rows.records import Record
from service.wording import some_of


class LayoutChanged(Exception):
    """An unused column has been given a role in the layout, so the rows have to be read again."""


class AlignedRows:
    def __init__(self, layout: Layout, records: list[Record]) -> None:
        self.layout, self.records = layout, records
        self.times = [record.time for record in records]

    @cached_property
    def _positions(self) -> list[int]:
        return [bisect_left(self.layout.row_numbers, record.row) for record in self.records]

    def cells(self, column: Column) -> list[str]:
        return [column.cells[position] for position in self._positions]

    def where(
        self, column: Column, test: Callable[[str, Record], object]
    ) -> Iterator[tuple[str, str]]:
        """Each text that passes the test, quoted, after the rows and units that have it."""
        found: dict[str, list[Record]] = {}
        for cell, record in zip(self.cells(column), self.records, strict=True):
            if test(cell, record):
                found.setdefault(cell, []).append(record)
        return ((rows_named(some), repr(cell[:120])) for cell, some in found.items())

    def numbers(self, column: Column) -> list[tuple[float, Record]]:
        found = zip(map(column.numbers.__getitem__, self._positions), self.records, strict=True)
        return [(number, record) for number, record in found if number is not None]

    @cached_property
    def by_first_number(self) -> dict[float, list[list[float]]]:
        """The numbers of each unused column that could hold ages."""
        found: dict[float, list[list[float]]] = {}
        for column in self.layout.free_if(lambda column: column.is_age):
            if numbers := [number for number, _ in self.numbers(column)]:
                found.setdefault(round(numbers[0], 6), []).append(numbers)
        return found

    @cached_property
    def all_failed_by_default(self) -> bool:
        """Whether all rows are failures only because neither file nor user gives any state."""
        layout = self.layout
        has_states = layout.has("suspensions", "failed_count") or not layout.lacks("status")
        all_failed = all(record.state == "failed" for record in self.records)
        return all_failed and not (has_states or layout.is_bounded)

    def follows_time(self, column: Column) -> bool:
        """Whether a column only rises, or only falls, with the life, as a rank or a total does."""
        rows = [(record.lot or "", record.time, n) for n, record in self.numbers(column)]
        for sign in (1, -1):
            ordered = sorted((lot, time, sign * number) for lot, time, number in rows)
            if all(a[2] <= b[2] for a, b in pairwise(ordered) if a[0] == b[0]):
                return True
        return False

    def is_the_life_again(self, column: Column) -> bool:
        """Whether a column is the life again or in another unit, perhaps rounded."""
        pairs = self.numbers(column)
        top, last = max(pairs, key=lambda pair: pair[1].time)
        ratio, life = top / last.time if last.time else 0, self.layout.roles.get("time")
        if life and column.heading.names_a_life_unit:
            ratio = 1 if column.heading.life_unit == life.heading.life_unit else ratio
        return all(math.isclose(n, r.time * ratio, abs_tol=0.02 * abs(top)) for n, r in pairs)


def rows_named(records: list[Record]) -> str:
    """Such as "row 2 (u1; also u5, u6)". Only its number changes when the sheet is sorted."""
    first, *others = sorted(records, key=lambda record: (record.name or "", record.row))
    names = [record.name or "" for record in others]
    also = f"also {some_of(names, 12) if all(names) else f'{len(names):,} more'}" * bool(others)
    said = "; ".join(filter(None, (first.name, also)))
    return f"row {first.row}" + f" ({said})" * bool(said)


def doubt_of(column: Column, finding: str, *fixes: Fix) -> FileDoubt:
    return FileDoubt(f"column-{column.number}", finding, [*fixes, ignoring(column)])
