"""The plain table: `time`, `status`, and optionally `count` and `last_ok`."""

from __future__ import annotations

import csv
import difflib
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from service.errors import Refusal
from service.events.fields import LARGEST_TIME, MOST_UNITS
from service.sources.text import read_text
from service.state.ledger import Observation
from service.wording import counted

_COLUMNS = ("time", "status", "count", "last_ok")
_STATUSES = {"failed": True, "suspended": False}
# Ignoring one of these would silently change the answer.
_OTHER_NAMES = dict.fromkeys(
    ("n", "qty", "quantity", "freq", "frequency", "number", "number_in_state", "units"), "count"
) | dict.fromkeys(("start", "last_inspected", "last_inspection"), "last_ok")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Table:
    """Units suspended at the largest time are running; those suspended earlier were removed."""

    observations: list[Observation]
    """In time order, each named for its line."""
    running: int
    clock: float
    ignored_columns: list[str]

    @property
    def listed(self) -> int:
        return self.running + sum(record.units for record in self.observations)

    def describe(self) -> str:
        failed = sum(record.units for record in self.observations if record.failed)
        text = f"{counted(failed, 'failure')} and {counted(self.listed - failed, 'suspension')}"
        if self.ignored_columns:
            text += f"; columns not used: {', '.join(map(repr, self.ignored_columns))}"
        return text


def read_table(path: Path) -> Table:
    text = read_text(path)
    try:
        delimiter, header, lines = _find_header(text)
        _check_header(header)
        rows = [_Row(number, header, cells, delimiter) for number, cells in lines]
        records = [row.observation() for row in rows]
    except (Refusal, csv.Error) as problem:
        raise Refusal(f"{path}: {problem}") from None
    if not records:
        raise Refusal(f"{path}: there are no rows below the header")
    clock = max(record.time for record in records)
    records.sort(key=lambda record: (record.time, not record.failed))
    return Table(
        [record for record in records if record.failed or record.time < clock],
        sum(record.units for record in records if not record.failed and record.time == clock),
        clock,
        [name for name in header if name and name not in _COLUMNS],
    )


def _lines(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        if any(cell.strip() for cell in cells):
            yield reader.line_num, [cell.strip() for cell in cells]


def _find_header(text: str) -> tuple[str, list[str], Iterator[tuple[int, list[str]]]]:
    """The first line that names `time` and `status`. Only a title may stand above it."""
    for delimiter in ",;\t|":
        lines = _lines(text, delimiter)
        for _, cells in lines:
            header = [re.sub(r"[\s_-]+", "_", cell.lower()) for cell in cells]
            if {"time", "status"} <= set(header):
                return delimiter, header, lines
            if _STATUSES.keys() & set(header):
                break
    if not text.strip():
        raise Refusal("the file is empty")
    raise Refusal(
        "no header names the columns `time` and `status`; "
        f"the file begins {text.strip().splitlines()[0][:80]!r}"
    )


def _check_header(header: list[str]) -> None:
    for name in filter(None, header):
        if name in _COLUMNS:
            if header.count(name) > 1:
                raise Refusal(f"two columns are named `{name}`; keep one")
            continue
        near = difflib.get_close_matches(name, _COLUMNS, n=1, cutoff=0.75)
        meant = _OTHER_NAMES.get(name) or (near[0] if near else None)
        if meant and meant not in header:
            raise Refusal(f"the column {name!r} may be `{meant}`; rename it so, or remove it")
        if name == "lot":
            raise Refusal("a `lot` column would mix lots; give each lot a file without it")


class _Row:
    def __init__(self, number: int, header: list[str], cells: list[str], delimiter: str) -> None:
        if any(cells[len(header) :]):
            raise Refusal(
                f"line {number} has {len(cells)} cells under {len(header)} columns; "
                f"look for a stray {delimiter!r}"
            )
        self._line, self._delimiter = number, delimiter
        self._cells = dict(zip(header, cells, strict=False))

    def observation(self) -> Observation:
        time = self._number("time")
        if time is None:
            raise self._bad("time", "every row needs a time")
        failed = _STATUSES.get(self._cells.get("status", "").lower())
        if failed is None:
            raise self._bad("status", "write `failed` or `suspended`")
        count = self._number("count")
        if count is not None and not (count.is_integer() and 1 <= count <= MOST_UNITS):
            raise self._bad("count", f"write a whole number from 1 to {MOST_UNITS:,}")
        last_ok = self._number("last_ok")
        if last_ok is not None and last_ok > time:
            raise self._bad("last_ok", "it cannot be after the row's time")
        if not failed and last_ok not in (None, 0, time):
            raise self._bad("last_ok", "a suspended unit was last seen working at its `time`")
        name = f"line-{self._line}"
        return Observation(name, None, failed, time, last_ok if failed else None, int(count or 1))

    def _number(self, column: str) -> float | None:
        text = self._cells.get(column, "")
        if not text:
            return None
        # Files with semicolons come from places where 1.234 can mean a thousand and more.
        if _MAYBE_THOUSANDS.fullmatch(text) and ("," in text or self._delimiter == ";"):
            raise self._bad(
                column,
                "that could be thousands or decimals; save the table with commas between "
                "cells, decimal points, and no thousands separators",
            )
        text = text.replace(",", ".")
        if not _NUMBER.fullmatch(text):
            raise self._bad(column, "write a plain number, such as 1234.5")
        if not 0 <= float(text) <= LARGEST_TIME:
            raise self._bad(column, f"it must be from 0 to {LARGEST_TIME:g}")
        return float(text)

    def _bad(self, column: str, remedy: str) -> Refusal:
        value = self._cells.get(column, "")[:40]
        return Refusal(
            f"line {self._line}, `{column}` is {repr(value) if value else 'empty'}: {remedy}"
        )
