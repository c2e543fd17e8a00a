"""A sheet that holds several samples: in tables below each other, or in columns side by side."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import pairwise

from service.errors import Refusal
from service.sources.files.frames.asides import SkippedRow
from service.sources.files.frames.framing import Frame
from service.sources.files.hints import ReadingSettings
from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.states import SURVIVAL, holds_marks, holds_states
from service.sources.files.meanings.values import MISSING


@dataclass(frozen=True)
class FramePart:
    """One sample's share of a frame."""

    name: str | None
    frame: Frame
    columns: list[Column]
    time_column: Column | None = None
    """The times, where position alone shows them, as under Minitab's Temp80 beside Cens80."""


@dataclass(frozen=True)
class TableBreak:
    """Where rows start again under a title, under the header again, or after blank rows."""

    row: int
    position: int
    title: str | None
    is_set_apart: bool


def parts_of(frame: Frame, given: ReadingSettings) -> list[FramePart]:
    whole = FramePart(None, frame, frame.columns())
    if given.split == "none":
        return _wrapped(whole) or [whole]
    return _side_by_side(whole, given) or _stacked(frame, given) or [whole]


def _wrapped(whole: FramePart) -> list[FramePart]:
    """One sample in blocks side by side, which have the same headers."""
    columns = [column for column in whole.columns if column.distinct]
    headers = [words.plain(column.header) for column in columns]
    width = len(set(headers))
    if not all(headers) or headers != headers[:width] * max(len(headers) // width, 2):
        return []
    blocks = (columns[start : start + width] for start in range(0, len(columns), width))
    return [_of_block(whole.frame, None, block, None) for block in blocks]


def breaks_in(frame: Frame) -> list[TableBreak]:
    numbers = [number for number, _ in frame.rows]
    between: dict[int, list[SkippedRow]] = {}
    for aside in frame.asides:
        is_title = aside.why == "a title or remark" and aside.cells[0][:1] not in ("#", "`", "-")
        if is_title or aside.why == "the header again":
            between.setdefault(bisect_left(numbers, aside.number), []).append(aside)
    found = []
    for position, asides in between.items():
        titles = [a.cells[0] for a in asides if a.why != "the header again" and len(a.cells) == 1]
        if position < len(numbers):
            gap = asides[0].number - numbers[position - 1] > numbers[position] - asides[-1].number
            title = titles[-1].rstrip(":") if titles else None
            found.append(TableBreak(asides[0].number, position, title, gap or bool(titles)))
    return found if any(each.position for each in found) else found + _gaps_in(frame, numbers)


def _gaps_in(frame: Frame, numbers: list[int]) -> list[TableBreak]:
    """The breaks at blank rows, unless blank rows are the rule."""
    filled = {aside.number for aside in frame.asides}
    gaps = [
        TableBreak(after, position, None, after > before + 2)
        for position, (before, after) in enumerate(pairwise(numbers), 1)
        if after > before + 1 and after - 1 not in filled
    ]
    return gaps if len(gaps) < len(numbers) / 3 else []


def _stacked(frame: Frame, given: ReadingSettings) -> list[FramePart]:
    breaks = breaks_in(frame)
    titles = {each.position: each.title for each in breaks}
    edges = sorted({0, *titles, len(frame.rows)})
    names = [titles.get(edge) or "" for edge in edges[:-1]]
    is_titled = _are_names(names)
    are_states = any(SURVIVAL.search(words.plain(name)) for name in names)
    is_plain = is_titled and not (given.growing or given.units or are_states)
    if len(names) < 2 or not (is_plain or given.split == "tables"):
        return []
    parts = []
    for number, (start, end) in enumerate(pairwise(edges), 1):
        after = frame.rows[start - 1][0] if start else 0
        until = frame.rows[end - 1][0] if end < len(frame.rows) else float("inf")
        asides = [aside for aside in frame.asides if after < aside.number < until]
        section = replace(frame, rows=frame.rows[start:end], asides=asides)
        name = titles[start] if is_titled else f"table {number}"
        parts.append(FramePart(name, section, section.columns()))
    return parts


def _side_by_side(whole: FramePart, given: ReadingSettings) -> list[FramePart]:
    is_asked = given.split == "columns"
    if not is_asked and (given.time_column or given.status_column or given.end_column):
        return []
    columns = [c for c in whole.columns if c.distinct and c.heading.topic != "remark"]
    blocks = _blocks(columns, is_asked)
    if not blocks and columns and columns[0].is_numbering:
        blocks = _blocks(columns[1:], is_asked)
    if is_asked and not blocks:
        raise Refusal("the columns do not repeat, one set for each sample")
    times = list(map(_time_in, blocks))
    headers = [(time or block[0]).header for block, time in zip(blocks, times, strict=True)]
    above = [[], *(a.cells for a in whole.frame.asides if a.number < whole.frame.rows[0][0])][-1]
    titles = ["".join(above[block[0].index : block[-1].index + 1]) for block in blocks]
    numbered = [f"sample {number}" for number in range(1, len(blocks) + 1)]
    names = next(filter(_are_names, (titles, headers, numbered)))
    return [_of_block(whole.frame, *each) for each in zip(names, blocks, times, strict=True)]


def _are_names(names: list[str]) -> bool:
    return all(0 < len(name) < 60 for name in names) and len(set(names)) == len(names)


def _blocks(columns: list[Column], is_asked: bool) -> list[list[Column]]:
    """Runs of columns that are alike, one for one."""
    kinds = list(map(_kind_of, columns))
    for width in range(1 if is_asked else 2, len(columns) // 2 + 1):
        if kinds != kinds[:width] * (len(kinds) // width):
            continue
        key_columns = [i for i in range(width) if kinds[i] in ("state", "end")]
        shared = [
            frozenset.intersection(*(column.heading.words for column in columns[i::width]))
            for i in key_columns
        ]
        if is_asked or any(shared):
            return [columns[start : start + width] for start in range(0, len(columns), width)]
    return []


def _kind_of(column: Column) -> str:
    heading = column.heading
    says_state = (
        heading.has(words.STATUS, words.FAILED, words.SUSPENDED) or heading.role == "status"
    )
    if holds_states(column) or (says_state and holds_marks(column)):
        return "state"
    return "end" if heading.has(words.END) and column.kind != "text" else column.kind


def _time_in(block: list[Column]) -> Column | None:
    """A block's time column: the one headed as a time, or else the last number before the state."""
    kinds = list(map(_kind_of, block))
    if "end" in kinds:
        return None
    before = block[: kinds.index("state")] if "state" in kinds[1:] else block
    ages = [c for c in block if c.kind in ("number", "duration") and _kind_of(c) != "state"]
    named = [column for column in ages if column.heading.suggests_time]
    placed = [c for c in reversed(ages) if c in before and not c.heading.has(words.COUNT)]
    return next(iter(named + placed), None)


def _of_block(
    frame: Frame, name: str | None, block: list[Column], time: Column | None
) -> FramePart:
    """A block of columns as a sample, less the blanks or stars that pad the shorter samples."""
    filled = [
        position
        for position, cells in enumerate(zip(*(column.cells for column in block), strict=True))
        if any(cell.casefold() not in MISSING for cell in cells)
    ]
    columns = [Column(c.index, c.header, [c.cells[position] for position in filled]) for c in block]
    part = replace(frame, rows=[frame.rows[position] for position in filled])
    return FramePart(name, part, columns, columns[block.index(time)] if time else None)
