"""A table of steps: for each, the age from which it holds, and its levels."""

from __future__ import annotations

from collections.abc import Callable, Collection
from itertools import pairwise
from typing import NamedTuple

from service.errors import Refusal
from service.events.limits import MOST_CHANGES_A_LOT
from service.sources.files.advice import BadSetting
from service.sources.files.meanings.vocabulary import plain
from service.sources.files.sheets import Row, text_rows
from service.sources.files.source import Source

_OF_THE_AGE, _OF_THE_CELL = {"from", "start", "begin", "time", "age"}, {"cell", "lot"}
_OF_AN_END = {"to", "end", "until", "duration", "length", "dwell"}
_FORM = "write it as from,temperature and then a row for each step, such as 800,125"


class StepRow(NamedTuple):
    cell: str
    age: float
    levels: dict[str, float]


def as_text(data: bytes) -> str:
    """The table in a file: of a workbook, its only sheet or the one with "step" in its name."""
    source = Source.of(data, None)
    if source.sheets is None:
        return source.text
    names = [name for name in source.sheets if "step" in name.casefold()] or list(source.sheets)
    if len(names) != 1:
        raise Refusal('name the one sheet that has the steps "Steps"')
    return "\n".join("\t".join(cells) for _, cells in source.sheets[names[0]].rows)


def steps_in(
    text: str, stresses: Collection[str], level_of: Callable[[str, str, str], float]
) -> list[StepRow]:
    """`level_of` reads a stress's level from its name, its column's header and its text."""
    first_line = text.strip().partition("\n")[0]
    delimiter = next((mark for mark in "\t;," if mark in first_line), " ")
    (_, header), *rows = list(text_rows(text, delimiter)) or [(0, [])]
    words = [set(plain(title).split()) for title in header]

    def columns(wanted: set[str]) -> list[int]:
        return [n for n, own in enumerate(words) if own & wanted and not own & _OF_AN_END]

    ages, cells = columns({"from", "start", "begin"}) or columns(_OF_THE_AGE), columns(_OF_THE_CELL)
    levels = {
        name: n
        for name in stresses
        for n, own in enumerate(words)
        if set(plain(name).split()) <= own
    }
    if len(ages) != 1 or not (levels and rows):
        wanted = (
            f"one column for the age from which a step holds, and one for {', '.join(stresses)}"
        )
        raise BadSetting(f"`steps` needs {wanted}; {_FORM}")

    def step(row: Row) -> StepRow:
        number, values = row[0], dict(enumerate(row[1]))
        given = {name: n for name, n in levels.items() if values.get(n)}
        try:
            age = float(values.get(ages[0], ""))
        except ValueError:
            age = -1.0
        if not (0 <= age < 1e18 and given) or len(values) > len(header):
            raise BadSetting(f"in `steps`, row {number} needs a plain age and a level; {_FORM}")
        found = {name: level_of(name, header[n], values[n]) for name, n in given.items()}
        return StepRow(values.get(cells[0], "") if cells else "", age, found)

    found = sorted(map(step, rows), key=lambda row: row[:2])
    for one, other in pairwise(found):
        if one[:2] == other[:2]:
            raise BadSetting(f"`steps` has two steps at {one.age:g}, and one age takes one step")
    if any(
        sum(row.cell == cell for row in found) > MOST_CHANGES_A_LOT
        for cell in {r.cell for r in found}
    ):
        raise BadSetting(f"`steps` has over {MOST_CHANGES_A_LOT} steps for one cell")
    return found
