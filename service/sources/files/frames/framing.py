"""Finding the table in a sheet: its header, its rows, and what stands around them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from service.errors import Refusal
from service.flags import ROLES
from service.sources.files.advice import Unclear, fix, with_a_limit
from service.sources.files.frames.asides import SkippedRow, partition_rows
from service.sources.files.hints import Hints
from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.columns import Column, with_dates_whole
from service.sources.files.meanings.headings import heading_of, is_physical_unit, life_unit_in
from service.sources.files.meanings.states import STATES
from service.sources.files.meanings.values import bare, is_date, is_number, is_value, to_number
from service.sources.files.meanings.vocabulary import plain
from service.sources.files.sheets import HEADER_WITHIN, Row
from service.sources.files.workbooks.shown import Sheet

NAMES_TIMES = 3
"""The least score of a header that has a column of times."""
_MOST_CELLS = 20_000_000
_TIMES = ("time", "start", "end", "failures", "suspensions")


class NoRows(Refusal):
    """Nothing to read, which for a file that is being written means not yet."""


@dataclass(frozen=True)
class Frame:
    header: list[str]
    rows: list[Row]
    asides: list[SkippedRow] = field(default_factory=list)
    """Every other row that holds anything."""
    delimiter: str = ""
    sheet: Sheet = field(default_factory=Sheet)

    def columns(self) -> list[Column]:
        width = max(len(self.header), *(len(cells) for _, cells in self.rows))
        if width * len(self.rows) > _MOST_CELLS:
            raise Refusal(f"there are over {_MOST_CELLS:,} cells; delete columns that are not used")
        header = [*self.header, *[""] * (width - len(self.header))]
        by_column = zip_longest(header, *(cells for _, cells in self.rows), fillvalue="")
        every = (Column(i, name, cells) for i, (name, *cells) in enumerate(by_column))
        return with_dates_whole([column for column in every if column.header or column.distinct])


def header_score(cells: Sequence[str], hints: Hints) -> int:
    """How well a row names columns. One that holds data names none."""
    if any(map(is_value, cells)):  # but for ages, or units' numbers, over measurements
        return (NAMES_TIMES + 1) * (hints.is_measured and _heads_a_grid(cells))
    named = {plain(hints.column_for(role) or "") for role in ROLES} - {""}
    known, has_times = [], False
    for cell in cells:
        heading = heading_of(cell)
        # A title may speak of time or life too, but then it stands alone.
        is_time = heading.role in _TIMES or plain(cell) in named
        is_time |= heading.suggests_time and sum(map(bool, cells)) > 1 and len(heading.words) < 7
        if is_time or heading.role or heading.has(words.STATUS, words.MODE):
            known.append(cell)
            has_times |= is_time
    if len(known) == 1 < len(cells) and plain(known[0]) in STATES:
        return 1
    return len(known) + 2 * has_times


def _heads_a_grid(cells: Sequence[str]) -> bool:
    heading = heading_of(cells[0])
    is_named = heading.role or heading.topic or heading.suggests_time or heading.name == "cell"
    numbers = [cell for cell in cells[1:] if is_value(cell)]
    return (
        bool(is_named) and not re.search(r"\d", cells[0]) and len(set(numbers)) == len(numbers) > 1
    )


def is_data(cells: Sequence[str]) -> bool:
    """Whether a row could be a record, and so must not be passed over as a title."""
    texts = [cell for cell in cells if cell and not is_value(cell)]
    return any(map(is_value, cells)) and (not texts or any(plain(t) in STATES for t in texts))


def best_header(rows: list[Row], hints: Hints) -> tuple[int, int]:
    """The score and position of the row, above any data, that is most like a header."""
    best, first = (0, 0), list[str]()
    for position, (_, cells) in enumerate(rows[:HEADER_WITHIN]):
        names = list(map(plain, cells))
        is_a_row = is_data(cells) or (hints.is_measured and any(map(is_value, cells)))
        if best[0] and (is_a_row or (names == first and position > best[1] + 1)):
            break
        below = [cell for _, row in rows[position + 1 : position + 6] for cell in row]
        # Failed and Censored head two lists of times, and stand in a record whose time is missing.
        is_record = position and any(name in STATES for name in names)
        if is_record and not any(map(is_value, below)):
            continue
        width = max((len(row) for _, row in rows[position + 1 : position + 6]), default=0)
        # A note may stand to the right of a header, over no column.
        over_cells = cells[:width] if width > 1 and any(map(is_value, cells[width:])) else cells
        if (score := header_score(over_cells, hints)) >= max(best[0], 1):
            best, first = (score, position), names
    return best


def frame_rows(rows: list[Row], hints: Hints, delimiter: str = "") -> Frame:
    rows, skipped = _without_skipped(rows, hints.skip_rows)
    if not rows:
        raise NoRows("the file is empty")
    if not hints.is_measured:
        _refuse_a_grid(rows)
    position, has_header = _find_header(rows, hints)
    above, below = rows[:position], rows[position + has_header :]
    header = rows[position][1] if has_header else []
    if stray := [n for n, cells in above if is_data(cells) and len(cells) >= min(len(header), 2)]:
        raise Unclear(
            f"row {stray[0]} looks like data, but stands above the header",
            fix("it is no unit of this test", skip_rows=skipping(stray, hints)),
            remedy="move it below",
        )
    asides = [SkippedRow(*row, "a title or remark") for row in above] + skipped
    if header and below and _is_a_row_of_units(below[0][1], header):
        asides.append(SkippedRow(*below[0], "a title or remark"))
        units = zip_longest(header, below.pop(0)[1], fillvalue="")
        header = [f"{name} ({u.strip('()[]')})" if plain(u) else name for name, u in units]
    _refuse_another_table(rows[position], below, hints)
    kept, within = partition_rows(rows[position][1] if has_header else [], below)
    if not kept:
        raise NoRows("there are no rows below the header")
    return Frame(header, kept, sorted(asides + within), delimiter)


def _refuse_a_grid(rows: list[Row]) -> None:
    """Refuse a table with a column for each inspection, whose times would pass for a unit's row."""
    for number, cells in rows[:HEADER_WITHIN]:
        times = [to_number(bare(cell), "point") for cell in cells[1:] if is_value(cell)]
        rise = len(times) > 2 and times == sorted({time for time in times if time is not None})
        if rise and _heads_a_grid(cells) and number < rows[-1][0]:
            raise Unclear(
                f"row {number} heads a column for each of several times, as in a table of "
                "measurements or inspections",
                *with_a_limit(),
                remedy="turn the table, so that each unit or readout has a row for each time",
            )
        if any(map(is_value, cells)) or header_score(cells, Hints()) >= NAMES_TIMES:
            return


def _find_header(rows: list[Row], hints: Hints) -> tuple[int, bool]:
    """The position of the header, or else of the first record; and whether there is a header."""
    score, position = best_header(rows, hints)
    if score:
        return position, True
    first = next((i for i, (_, row) in enumerate(rows[:HEADER_WITHIN]) if _starts_data(row)), None)
    if first is None:
        raise Refusal(f"there is no table of times; the file begins {' '.join(rows[0][1])[:80]!r}")
    above, record = rows[first - 1][1] if first else [], rows[first][1]
    is_header = len(above) >= len(record) and (
        len(record) > 1 or (len(above) == 1 and _names_a_unit(above[0]))
    )
    return first - is_header, is_header


def _names_a_unit(title: str) -> bool:
    heading = heading_of(title)
    return heading.names_a_life_unit or (heading.is_physical and len(heading.words) < 4)


def _starts_data(cells: list[str]) -> bool:
    """Whether a row is the first record. A mistyped or missing time is a bad cell, not a title."""
    if cells[0].endswith(":"):
        return False
    mistyped = re.fullmatch(r"\d\S*|#[A-Z].*|(?i:nan|inf|n/?a)|\S+ \d+[.,]\d+", cells[0])
    return any(map(is_value, cells)) or bool(mistyped)


def _is_a_row_of_units(cells: list[str], header: list[str]) -> bool:
    def is_unit(cell: str) -> bool:
        if re.match(r"(?!10[\^³⁶]|1000s? )\d", cell):
            return False
        is_of_life = life_unit_in(cell) or heading_of(f"({cell})").names_a_life_unit
        return bool(is_of_life) or is_physical_unit(cell) or plain(cell) in ("", "pcs")

    is_a_state = "" in cells and set(map(plain, cells)) - {""} in ({"f"}, {"s"}, {"c"})
    fits = len(cells) <= len(header) and cells != header and not any(map(is_value, cells))
    return fits and all(map(is_unit, cells)) and not is_a_state


def _refuse_another_table(first: Row, below: list[Row], hints: Hints) -> None:
    """Refuse a second table with other columns. One with the same is a matter for `parts`."""
    usual = list(map(plain, first[1]))
    for position, (number, cells) in enumerate(below[:-1]):
        if (
            position
            and len(cells) > 1
            and not any(map(is_value, cells))
            and header_score(cells, hints) >= NAMES_TIMES
            and list(map(plain, cells)) != usual
        ):
            end = below[position - 1][0]
            raise Unclear(
                f"row {number} begins another table, with other columns",
                fix("the first is wanted", skip_rows=skipping([f"{number}-"], hints)),
                fix("the second is wanted", skip_rows=skipping([f"1-{end}"], hints)),
            )


def skipping(rows: Sequence[int | str], hints: Hints) -> str:
    """The setting that passes over these rows too."""
    return ",".join(map(str, filter(None, [hints.skip_rows, *rows])))


def _without_skipped(rows: list[Row], setting: str | None) -> tuple[list[Row], list[SkippedRow]]:
    if not setting or not rows:
        return rows, []
    numbers: set[int] = set()
    for part in setting.split(",")[:1000]:
        if not (ends := re.fullmatch(r"\s*(\d{1,9})\s*(?:(-)\s*(\d{0,9}))?\s*", part, re.ASCII)):
            raise Refusal(f"the rows to pass over are {setting!r}; write them as 7,12-15 or 40-")
        last = int(ends[3] or rows[-1][0]) if ends[2] else int(ends[1])
        numbers.update(range(int(ends[1]), min(last, rows[-1][0]) + 1))
    skipped = [SkippedRow(*row, "asked") for row in rows if row[0] in numbers]
    return [row for row in rows if row[0] not in numbers], skipped


def as_list(frame: Frame, hints: Hints) -> Frame:
    """Several times to a line, as books print them, become one to a row."""
    is_one_line = not frame.header and len(frame.rows) == 1 and len(frame.rows[0][1]) > 2
    if hints.time_column == "all" or (is_one_line and all(map(is_value, frame.rows[0][1]))):
        rows = [(number, [cell]) for number, cells in frame.rows for cell in cells if cell]
    elif hints.separator != "none" and _spaces_separate_times(frame, hints):
        rows = [(number, [cell]) for number, cells in frame.rows for cell in cells[0].split(" ")]
    else:
        return frame
    return Frame(frame.header[:1], [row for row in rows if row[1][0]], frame.asides)


def _spaces_separate_times(frame: Frame, hints: Hints) -> bool:
    """Whether spaces separate times. 135 260 is one number in much of Europe, and two elsewhere."""
    if any(len(cells) > 1 for _, cells in frame.rows):
        return False
    spaced = {n: cell.split() for n, (cell,) in frame.rows if " " in cell and not is_date(cell)}
    if not spaced or not all(is_value(part) for parts in spaced.values() for part in parts):
        return False
    if hints.separator == "space" or any(
        len(parts) > 3 or (frame.header and not is_number(" ".join(parts)))
        for parts in spaced.values()
    ):
        return True
    if all(len(parts[0]) == 3 for parts in spaced.values()) and len(spaced) >= len(frame.rows) - 1:
        number, parts = next(iter(spaced.items()))
        raise Unclear(
            f"row {number} is {' '.join(parts)!r}, where spaces could part times or thousands",
            fix("they part times", separator="space", time_column="all"),
            fix("they part thousands", separator="none"),
        )
    return False
