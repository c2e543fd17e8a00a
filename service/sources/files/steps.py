"""A table of steps: for each, the age from which it holds, and its levels."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from service.errors import Refusal
from service.events.limits import MOST_CHANGES_A_LOT
from service.events.time_units import UNITS
from service.sources.files.advice import BadSetting
from service.sources.files.meanings.vocabulary import plain
from service.sources.files.sheets import Row, text_rows
from service.sources.files.source import Source

_OF_THE_START, _OF_THE_END = {"from", "start", "begin"}, {"to", "end", "until"}
_OF_THE_CELL, _OF_A_LENGTH = {"cell", "lot"}, {"duration", "length", "dwell"}
_ASIDE = {"step", "no", "note", "notes", "comment", "comments", "remark", "remarks", *_OF_A_LENGTH}
_FORM = "write it as from,temperature and then a row for each step, such as 800,125"


class StepRow(NamedTuple):
    cell: str
    age: float
    levels: dict[str, float]
    end: float | None
    time_unit: str | None


def as_text(data: bytes) -> str:
    """The table in a file: of a workbook, its only sheet or the one with "step" in its name."""
    source = Source.of(data, None)
    if source.sheets is None:
        return source.text
    names = [name for name in source.sheets if "step" in name.casefold()] or list(source.sheets)
    if len(names) != 1:
        raise Refusal('name the one sheet that has the steps "Steps"')
    return "\n".join("\t".join(cells) for _, cells in source.sheets[names[0]].rows)


@dataclass(frozen=True)
class _Columns:
    """The index of each column of a table of steps. One that it cannot explain is refused."""

    age: int
    levels: dict[str, int]
    cell: int | None
    end: int | None

    @classmethod
    def of(cls, header: list[str], stresses: Collection[str]) -> _Columns:
        words = [set(plain(title).split()) for title in header]

        def having(wanted: set[str], but: Iterable[int] = ()) -> list[int]:
            return [n for n, own in enumerate(words) if own & wanted and n not in but]

        ends, cells = having(_OF_THE_END), having(_OF_THE_CELL)
        ages = having(_OF_THE_START) or having({"time", "age"}, [*ends, *having(_OF_A_LENGTH)])
        named = {name: set(plain(name).split()) for name in stresses}
        levels = {name: n for name in named for n, own in enumerate(words) if named[name] <= own}
        if len(ages) != 1 or not levels:
            raise BadSetting(
                "`steps` needs one column for the age from which a step holds, and one for "
                f"{' or '.join(stresses)}; {_FORM}"
            )
        known = {*ages, *levels.values(), *cells[:1], *ends[:1], *having(_ASIDE)}
        if others := [title for n, title in enumerate(header) if n not in known]:
            raise BadSetting(
                f"`steps` has the column {others[0]!r}; give it a relation with `stress`, or take "
                "it out"
            )
        return cls(ages[0], levels, next(iter(cells), None), next(iter(ends), None))


def steps_in(
    text: str, stresses: Collection[str], level_of: Callable[[str, str, str], float]
) -> list[StepRow]:
    """`level_of` reads a stress's level from its name, its column's header and its text."""
    first_line = text.strip().partition("\n")[0]
    delimiter = next((mark for mark in "\t;," if mark in first_line), " ")
    (_, header), *rows = list(text_rows(text, delimiter)) or [(0, [])]
    columns = _Columns.of(header, stresses)
    unit = next((UNITS[w] for w in plain(header[columns.age]).split() if w in UNITS), None)

    def step(row: Row) -> StepRow:
        number, values = row[0], dict[int | None, str](enumerate(row[1]))
        given = {name: n for name, n in columns.levels.items() if values.get(n)}
        age, end = (_age_in(values.get(n, ""), number) for n in (columns.age, columns.end))
        if age is None or not given or len(values) > len(header):
            raise BadSetting(f"in `steps`, row {number} needs an age and a level; {_FORM}")
        found = {name: level_of(name, header[n], values[n]) for name, n in given.items()}
        return StepRow(values.get(columns.cell, ""), age, found, end, unit)

    found = sorted(map(step, rows), key=lambda row: row[:2])
    for one, later in pairwise(found):
        if one[:2] == later[:2]:
            raise BadSetting(f"`steps` has two steps at {one.age:g}, and one age takes one step")
        if one.cell == later.cell and one.end not in (None, later.age):
            raise BadSetting(
                f"in `steps`, one ends at {one.end:g} and the next begins at {later.age:g}"
            )
    if not 0 < max(Counter(row.cell for row in found).values(), default=0) <= MOST_CHANGES_A_LOT:
        raise BadSetting(f"`steps` takes 1 to {MOST_CHANGES_A_LOT} steps for a cell")
    return found


def _age_in(text: str, row: int) -> float | None:
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        raise BadSetting(
            f"in `steps`, row {row} has {text}; leave out the point if it marks thousands, or else "
            "add a 0 at the end"
        )
    if text and not re.fullmatch(r"\d{1,17}(\.\d+)?([eE][+-]?\d\d?)?", text, re.ASCII):
        raise BadSetting(f"in `steps`, row {row} has {text!r} for an age; {_FORM}")
    return float(text) if text else None
