"""Rows that are read as units, but whose label or value is that of a summary."""

from __future__ import annotations

import math
import re
import statistics
from collections.abc import Iterator
from itertools import takewhile

from service.sources.files.advice import FileDoubt, fix
from service.sources.files.frames.asides import STATISTIC, SUMMARY
from service.sources.files.frames.framing import skipping
from service.sources.files.meanings.columns import Column
from service.sources.files.roles.layout import Layout
from service.sources.files.rows.records import Record

_MOST_SUMMARIES, _LEAST_UNITS, _NAMES_COMPARED = 8, 3, 200


def doubts_of_summaries(
    layout: Layout, records: list[Record], has_no_states: bool
) -> Iterator[FileDoubt]:
    """Doubt rows that may be summaries. One with a state is a unit, unless its name says not."""
    rows = layout.row_numbers
    names = [
        column
        for column in layout.columns
        if column.kind in ("text", "number") and column.heading.topic in (None, "identifier")
        if column is layout.roles.get("name") or column in layout.free
    ]
    labelled_by = names if layout.has("status") else [*names, *layout.free]
    first, last = 0, int(any(SUMMARY.fullmatch(column.cells[-1]) for column in labelled_by))
    if has_no_states:
        first = max((_odd_ones(column.cells[:_NAMES_COMPARED]) for column in names), default=0)
        labelled = [_odd_ones(column.cells[: -_NAMES_COMPARED - 1 : -1]) for column in names]
        last = max(last, _computed_rows([record.time for record in sorted(records)]), *labelled)
    strays = [p for column in names if has_no_states for p in _strays(column.cells)]
    amid = [range(p, p + 1) for p in strays if first <= p < len(rows) - last]
    for some in (range(first), *amid[:_MOST_SUMMARIES], range(len(rows) - last, len(rows))):
        if some and len(some) < len(rows):
            yield _doubt(layout, names, some)


def _doubt(layout: Layout, names: list[Column], positions: range) -> FileDoubt:
    first, last = layout.row_numbers[positions[0]], layout.row_numbers[positions[-1]]
    label = next((c.cells[positions[0]] for c in names if c.cells[positions[0]]), "")
    named = f"row {first}, {(label or layout.roles['time'].cells[positions[0]])[:40]!r},"
    rows = skipping([first if first == last else f"{first}-{last}"], layout.given)
    way = fix("it is no unit" if first == last else "those rows are no units", skip_rows=rows)
    return FileDoubt(f"row-{first}", f"{named} is read as a unit, but may be a summary", [way])


def _odd_ones(cells: list[str]) -> int:
    """How many cells at the start are unlike the names of the units that follow."""
    usual = cells[len(cells) // 2 :]
    if len(cells) <= _LEAST_UNITS or not all(usual):
        return 0
    stems = {re.sub(r"\d+", "", cell.casefold()) for cell in cells[-_LEAST_UNITS:] + usual[1:]}
    are_numbered = all(re.search(r"\d", cell) for cell in cells[-_LEAST_UNITS:])
    longest = max(map(len, cells[-_LEAST_UNITS:]))

    def is_odd(cell: str) -> bool:
        is_a_statistic = bool(STATISTIC.fullmatch(cell)) and cells.count(cell) == 1
        if re.search(r"\d", cell):  # B10 may also be a socket
            return is_a_statistic and len(stems) == 1 and cell[0].casefold() not in stems
        is_longer = longest < len(cell) and (is_a_statistic or longest < 3 < len(cell))
        return bool(cell) and (are_numbered or is_longer)

    return len(list(takewhile(is_odd, cells[: min(_MOST_SUMMARIES, len(cells) - _LEAST_UNITS)])))


def _strays(cells: list[str]) -> list[int]:
    """The positions of a few words among names that have numbers."""
    found = [position for position, cell in enumerate(cells) if cell and not re.search(r"\d", cell)]
    return found if 4 * len(found) < len(set(cells)) else []


def _computed_rows(times: list[float]) -> int:
    """The number of last rows, of which the first is the sum or the mean of all before it."""
    for count in range(1, min(_MOST_SUMMARIES, len(times) - _LEAST_UNITS) + 1):
        above, value = times[:-count], times[-count]
        total = math.fsum(above)
        # A mean is rounded to the digits shown. Among many units, one may hit it by chance.
        step = 10.0 ** -len(repr(value).removesuffix(".0").partition(".")[2]) / 2
        is_mean = abs(total / len(above) - value) <= step
        is_mean = is_mean and statistics.pstdev(above[:_NAMES_COMPARED]) > 200 * step
        is_sum = count == 1 and math.isclose(total, value, rel_tol=1e-6)
        is_evidence = float(f"{value:.1g}") != value or (is_mean and len(above) > _LEAST_UNITS)
        if (is_mean or is_sum) and is_evidence:
            return count
    return 0
