"""The time to read a file, at ten times the rows: `python -m benchmarks.reading [LAYOUT ...]`."""

from __future__ import annotations

import random
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.lots import markdown
from service.sources.files.hints import Hints
from service.sources.files.table import read_content

FEW, MANY = 50_000, 500_000

Row = Callable[[int, int, random.Random], str]
"""From a row's number and the number of rows."""


def _life(rng: random.Random) -> str:
    return f"{rng.weibullvariate(1000, 2):.2f}"


def _with_bystanders(row: int, rows: int, rng: random.Random) -> str:
    rig, who, weight = rng.randrange(4), rng.choice(["Ana", "Li"]), rng.gauss(52, 1)
    return f"u{row},{_life(rng)},{rng.choice('FFS')},R{rig},{who},{weight:.1f}"


def _inspection(row: int, rows: int, rng: random.Random) -> str:
    look, unit = divmod(row, rows // 10)
    return f"u{unit},{100 * (look + 1)},{'F' if look == 9 and unit % 2 else 'OK'}"


LAYOUTS: dict[str, tuple[str, Row]] = {
    "a list with run-outs": ("Hours", lambda row, _, rng: _life(rng) + "+" * (row % 3 == 0)),
    "named units with three unused columns": (
        "Serial,Hours,Status,Rig,Operator,Weight (g)",
        _with_bystanders,
    ),
    "a row for each unit at each inspection": ("Unit,Hours,Status", _inspection),
    "readouts": (
        "Hours,New failures,Sample size",
        lambda row, _, rng: f"{row + 1},{rng.randrange(4)},5000000",
    ),
}


def seconds_to_read(layout: str, rows: int) -> float:
    (header, row_of), rng = LAYOUTS[layout], random.Random(1)
    content = "\n".join([header, *(row_of(row, rows, rng) for row in range(rows))]).encode()
    began = time.process_time()
    (table,) = read_content(content, Hints()).tables.values()
    seconds = time.process_time() - began
    if table.listed < rows // 10 or table.doubts:
        sys.exit(f"{layout} was not read plainly: {table.listed} units, {table.doubts}")
    return seconds


def reading_rows(_: Path | None = None, __: float = 0, *layouts: str) -> Iterator[list[str]]:
    for layout in layouts or LAYOUTS:
        few = sum(seconds_to_read(layout, FEW) for _ in range(3)) / 3
        many = seconds_to_read(layout, MANY)
        work = f"Reading {layout}, {FEW:,} → {MANY:,} rows"
        yield [work, f"{few:.2f} → {many:.1f} s", f"{many / few:.1f}×"]


if __name__ == "__main__":
    print(markdown(["Work", "Measured", "Ratio"], reading_rows(None, 0, *sys.argv[1:])))
