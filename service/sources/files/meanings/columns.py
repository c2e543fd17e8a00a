"""One column of a table: what its header claims, and what its cells are."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from service.sources.files.meanings import values
from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.headings import Heading, heading_of
from service.sources.files.meanings.levels import level_and_unit
from service.sources.files.sheets import LocaleFreeText

_CELLS_SAMPLED = 200


@dataclass(eq=False)
class Column:
    index: int
    header: str
    cells: list[str]

    @property
    def number(self) -> str:
        """The column's number from 1, as a setting names it."""
        return str(self.index + 1)

    @cached_property
    def title(self) -> str:
        return f"column {self.header[:60]!r}" if self.header else f"column {self.number}"

    @cached_property
    def heading(self) -> Heading:
        return heading_of(self.header)

    @cached_property
    def distinct(self) -> list[str]:
        return [cell for cell in dict.fromkeys(self.cells) if cell]

    @cached_property
    def filled(self) -> list[str]:
        """The distinct cells, less those such as n/a."""
        return [cell for cell in self.distinct if cell.casefold() not in values.MISSING]

    @cached_property
    def kind(self) -> str:
        """What most cells are: number, duration, date or text; or empty."""
        kinds = Counter(map(values.kind_of_value, self.filled[:_CELLS_SAMPLED]))
        return max(kinds, key=lambda kind: (kinds[kind], kind != "text"), default="empty")

    @cached_property
    def numbers(self) -> list[float | None]:
        """The cells as numbers, near enough to judge the column by. `rows/` is stricter."""
        if self.kind == "text" and self._holds_levels():
            levels = {cell: level_and_unit(cell)[0] for cell in self.filled}
            return list(map(levels.get, self.cells))
        if self.kind != "number":
            return [None] * len(self.cells)
        bare = {cell: values.bare(cell) for cell in self.filled}
        some = list(bare.values())[:_CELLS_SAMPLED]
        decimal = max(
            ("point", "comma"), key=lambda d: sum(values.to_number(c, d) is not None for c in some)
        )
        known = {cell: values.to_number(text, decimal) for cell, text in bare.items()}
        return list(map(known.get, self.cells))

    def _holds_levels(self) -> bool:
        """Whether it is a stress or measurement, by its header or by one unit, as in 5V and 12V."""
        if self.heading.topic or self.heading.role:
            return self.heading.topic in ("stress", "measure")
        found = [level_and_unit(cell) for cell in self.filled[:_CELLS_SAMPLED]]
        return len({unit for _, unit in found}) == 1 and all(n is not None for n, _ in found)

    @cached_property
    def present(self) -> list[float]:
        return [number for number in self.numbers if number is not None]

    @cached_property
    def units(self) -> set[str]:
        """The units of life that the cells hold, as in 52 h."""
        worded = (cell for cell in self.filled if not cell[-1].isdigit())
        found = (values.without_unit(values.unmarked(cell)[1])[1] for cell in worded)
        return set(filter(None, found)) if self.kind == "number" else set()

    @property
    def is_age(self) -> bool:
        """Whether the column could hold ages."""
        return self.kind in ("number", "duration") and not self.heading.is_physical

    @cached_property
    def is_constant(self) -> bool:
        return len(set(self.present or map(str.casefold, self.filled))) <= 1

    @cached_property
    def could_count(self) -> bool:
        """Whether the column holds whole numbers, with no unit of measure or of life."""
        has_unit = self.heading.is_physical or self.heading.names_a_life_unit or self.units
        whole = all(number >= 0 and number.is_integer() for number in self.present)
        return self.kind == "number" and bool(self.present) and whole and not has_unit

    @cached_property
    def is_numbering(self) -> bool:
        """Whether it numbers the rows: each number once with few gaps, or 1, 2, 3 repeatedly."""
        found = self.present
        if len(found) < 2 or not self.could_count:
            return False
        if len(set(found)) == len(found):
            is_in_order = found == sorted(found) or (len(found) > 5 and min(found) > 0)
            return max(found) - min(found) < (1.5 if is_in_order else 1) * len(found)
        steps = [(before, after) for before, after in pairwise(found) if after != before + 1]
        starts_again = all(after == found[0] < before for before, after in steps)
        return starts_again and len(steps) < len(found) / 2 and found[-1] > found[0]

    def as_dates(self) -> Column:
        """The column with each number that can be a date as that date."""
        dates = [values.numbered_date(number or 0) for number in self.numbers]
        cells = [
            LocaleFreeText(date.isoformat()) if date else cell
            for date, cell in zip(dates, self.cells, strict=True)
        ]
        return Column(self.index, self.header, cells)

    def filled_down(self) -> Column:
        """The column with each name copied down, where merged cells left it only at the top."""
        named = [cell for cell in self.cells if cell]
        if not self.cells[0] or len(named) == len(self.cells) or len(named) > len(self.distinct):
            return self
        cells = self.cells[:1]
        for cell in self.cells[1:]:
            cells.append(cell or cells[-1])
        return Column(self.index, self.header, cells)


def with_dates_whole(columns: list[Column]) -> list[Column]:
    """Day numbers under a header that says date become dates, and take in their time of day."""
    found: list[Column] = []
    numbered = list(filter(_holds_numbered_dates, columns))
    for column in columns:
        if column in numbered or any(_is_like(column, dates) for dates in numbered[:1]):
            column = column.as_dates()
        dates = found[-1] if found else None
        if dates and dates.kind == "date" and _is_time_of(column, dates):
            cells = [
                f"{date.removesuffix('T00:00:00')} {time.zfill(5)}" if date and time else date
                for date, time in zip(dates.cells, column.cells, strict=True)
            ]
            found[-1] = Column(dates.index, dates.header, cells)
        else:
            found.append(column)
    return found


def _is_like(column: Column, days: Column) -> bool:
    """Whether a column with no other use is all within 20 years before `days`, or all after."""
    heading = column.heading
    is_a_life = heading.suggests_time and not heading.has(words.START, words.END)
    if heading.topic or heading.is_physical or heading.names_a_life_unit or is_a_life:
        return False
    gaps = [a - b for a, b in zip(column.numbers, days.numbers, strict=True) if a and b]
    return bool(gaps) and min(gaps) * max(gaps) >= 0 and max(map(abs, gaps)) < 20 * 365


def _holds_numbered_dates(column: Column) -> bool:
    heading = column.heading
    is_stamp = "timestamp" in heading.words  # may as well be the seconds since the start
    if not (heading.has(words.DATE) or is_stamp or heading.name == "in service"):
        return False
    lowest = 1e9 if is_stamp else 0
    dates = [number >= lowest and values.numbered_date(number) for number in column.present]
    return not heading.names_a_life_unit and sum(map(bool, dates)) > len(dates) / 2


def _is_time_of(column: Column, dates: Column) -> bool:
    return (
        column.kind == "duration"
        and column.heading.words - dates.heading.words <= {"time", "of", "day"}
        and all(map(values.is_time_of_day, column.filled))
        and not any(":" in date.removesuffix("T00:00:00") for date in dates.filled)
    )
