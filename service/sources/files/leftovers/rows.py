"""Rows and sheets that were passed over and hold numbers, and rows that may be no units."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from service.sources.files.advice import FileDoubt, Fix, fix
from service.sources.files.frames.asides import STATISTIC, SUMMARY, SkippedRow
from service.sources.files.frames.framing import Frame, skipping
from service.sources.files.leftovers.summaries import doubts_of_summaries
from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.headings import heading_of
from service.sources.files.meanings.states import SURVIVAL
from service.sources.files.meanings.values import is_value, kind_of_value
from service.sources.files.meanings.vocabulary import plain
from service.sources.files.roles.layout import Layout
from service.sources.files.rows.records import Record

_SIZE = re.compile(
    r"\b(?:n|units(?: on test| tested)?|sample size|samples|specimens|quantity|qty|total units)"
    r" (\d{1,9})$|\b(\d{1,9}) (?:units|samples|specimens|devices|parts|pcs|pieces)\b"
)
_ROUGHLY = re.compile(
    r"(?:about|approx\w*|around|ca|circa|roughly|nearly|over|under|after|before|by|at least|"
    r"(?:more|less) than)\.? ?(\d{1,18}(?:\.\d+)?)\D*"
    r"|[(\[]?(\d{1,18}(?:\.\d+)?)(?:[)\]]| ?\(?(?:s|f|ok|\?)\)?)",
    re.IGNORECASE | re.ASCII,
)
_FAILED_AT = re.compile(r"\b(fail\w*|broke\w*|died) (at|after) \d")


def doubts_of_rows(frame: Frame, layout: Layout, records: list[Record]) -> Iterator[FileDoubt]:
    listed = sum(record.units for record in records)
    all_failed = all(record.state == "failed" for record in records)
    times = min(record.time for record in records), max(record.time for record in records)
    for aside in frame.asides:
        if aside.why != "asked" and (
            doubt := _of_skipped_row(aside, layout, listed, all_failed, times)
        ):
            yield doubt
    if layout.has("time") and not layout.is_readout:
        has_no_states = all_failed and layout.lacks("status")
        yield from doubts_of_summaries(layout, records, has_no_states)
        if has_no_states:
            yield from _of_ties(records)


def _of_skipped_row(
    aside: SkippedRow, layout: Layout, listed: int, all_failed: bool, times: tuple[float, float]
) -> FileDoubt | None:
    given, (number, cells, why) = layout.given, aside
    text, key = plain(" ".join(cells)), f"row-{number}"
    shown = f"row {number}, {' '.join(filter(None, cells))[:400]!r}, is passed over"
    skip = fix("it does not matter", skip_rows=skipping([number], given))
    sizes = [int(found[1] or found[2]) for found in _SIZE.finditer(text)]
    if why == "a summary" and layout.has("count") and text.startswith("total"):
        total = "".join(cells[layout.roles["count"].index :][:1])
        sizes += [int(total)] if total.isdecimal() else []
    if not given.on_test and max(sizes, default=0) > listed:
        way = Fix("the others are running", {"units": max(sizes)})
        return FileDoubt(key, f"{shown}, and speaks of more units than are listed", [way, skip])
    has_survivors = all_failed and not given.on_test and SURVIVAL.search(text)
    is_above = number < layout.row_numbers[0]
    if (has_survivors and (re.search(r"\d", text) or not is_above)) or _FAILED_AT.search(text):
        return FileDoubt(key, f"{shown}, and may speak of units that are not listed", [skip])
    bare = [cells[0].lstrip("# "), *cells[1:]]
    is_like_one = _is_like_a_record(bare, layout) or _is_a_time_in_words(bare, *times)
    if why == "a title or remark" and is_like_one:
        return FileDoubt(key, f"{shown}, but looks like a unit", [skip])
    return None


def _is_like_a_record(cells: list[str], layout: Layout) -> bool:
    role = next(role for role in ("time", "end", "failures", "suspensions") if layout.has(role))
    column = layout.roles[role]
    if column.index >= len(cells) or kind_of_value(cells[column.index]) != column.kind:
        return False
    return not any(is_a_label(cell) for cell in cells if cell and not is_value(cell))


def _is_a_time_in_words(cells: list[str], least: float, most: float) -> bool:
    """Whether a row is a time such as "about 300" or "300 S", as opposed to "Batch 300"."""
    parts = _ROUGHLY.fullmatch(cells[0]) if len(cells) == 1 else None
    return bool(parts and least / 10 <= float(parts[1] or parts[2]) <= most * 10)


def is_a_label(cell: str) -> bool:
    """Whether a cell labels a setting or a statistic, as opposed to naming a unit."""
    heading = heading_of(cell)
    is_known = heading.topic not in (None, "identifier") or heading.role or heading.is_physical
    is_known = is_known or heading.suggests_time or heading.has(words.COUNT, words.ON_TEST)
    is_a_statistic = SUMMARY.fullmatch(cell) or STATISTIC.fullmatch(cell)
    is_a_phrase = not re.search(r"\d", cell) and (is_known or len(heading.words) > 1)
    return bool(cell.endswith((":", "=")) or is_a_statistic or is_a_phrase)


def _of_ties(records: list[Record]) -> Iterator[FileDoubt]:
    units = Counter[float]()
    for record in records:
        units[record.time] += record.units * (record.last_ok is None)
    latest = max(units)
    tied, is_round = units.pop(latest), float(f"{latest:.2g}") == latest
    if units and tied > max(units.values()) and (is_round or tied > 2 * max(units.values())):
        modes = {record.mode for record in records if record.time == latest}
        word = modes.pop() if len(modes) == 1 else None
        ways = [fix(f"{word!r} means running", status_word=[f"{word}=running"])] * bool(word)
        yield FileDoubt(
            "run-outs",
            "several units share the largest time, as run-outs do, and with no status they are "
            "read as failures. If they did not fail, write their time with a +, as in 2000+",
            [*ways, fix("every row is a failure", status_column="none")],
        )
