"""Which column counts a row's units, or the failures and survivors of a readout."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Set
from dataclasses import replace
from itertools import pairwise

from service.sources.files.advice import FileDoubt, Fix, Unclear, fix
from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.states import holds_marks, holds_states, yes_means_failed
from service.sources.files.roles.layout import Layout, assigning, ignoring

_MOST_TIED_BY_CHANCE = 4
_MOST_IN_TURN_BY_CHANCE = 5
_HOW_MANY = re.compile(r"#|n |(no|number|num|nr)\.? (of|at|in) ", re.IGNORECASE)
_FRACTION = re.compile(r"\d{1,9} ?/ ?\d{1,9}", re.ASCII)
_OF_COUNTS = words.COUNT | words.FAILED | {"n", "no", "number", "ea", "each", "unit", "optional"}


def find_readouts(layout: Layout) -> None:
    """Find the columns of a table that has a row for each inspection, and counts its failures."""
    if not layout.is_readout:
        failed = [column for column in _counting(layout, words.FAILED) if not _is_a_label(column)]
        failed = [column for column in failed if not column.heading.has(words.CUMULATIVE)] or failed
        has_states = layout.has("status") or layout.free_if(
            lambda column: column.distinct and not column.heading.topic and holds_states(column)
        )
        if has_states or any(c.distinct and holds_marks(c) for c in layout.named("status")):
            return
        if not failed:
            _find_fractions(layout)
            _find_survivors_alone(layout)
            return
        if not (_counts_failures(failed[0], layout) and layout.take("failed_count", failed)):
            return
    layout.take("suspended_count", _counting(layout, words.SUSPENDED))
    totals = _counting(layout, words.COUNT, {"n", "total", "sample"})
    sizes = _on_test(layout) or _counting(layout, words.SURVIVING) or totals
    layout.take("sample_size", [column for column in sizes if not column.heading.has(words.FAILED)])


def _find_fractions(layout: Layout) -> None:
    """Read results such as 2/77, for two failures among 77 units."""
    for column in layout.free_if(lambda c: c.filled and all(map(_FRACTION.fullmatch, c.filled))):
        failed, sizes = zip(*(cell.partition("/")[::2] for cell in column.cells), strict=True)
        is_result = column.heading.has(words.FAILED, words.STATUS, {"results"})
        if is_result and not column.heading.has(words.SURVIVING) and layout.lacks("failed_count"):
            first = layout.replace(column, replace(column, cells=list(map(str.strip, failed))))
            layout.roles["failed_count"] = first
            layout.roles["sample_size"] = replace(column, cells=list(map(str.strip, sizes)))


def _find_survivors_alone(layout: Layout) -> None:
    """Read a table of the units still working, in which every fall is failures."""
    found = [c for c in _counting(layout, words.SURVIVING) if max(c.present) > 1]
    if len(found) == 1 and layout.lacks("failed_count") and not _counting(layout, words.SUSPENDED):
        (column,) = found
        if column.numbers == sorted(column.present, reverse=True) and _is_in_order(layout):
            first = layout.given.on_test or _size_at_the_start(column, layout)
            falls = [f"{a - b:.0f}" for a, b in pairwise([first, *column.present])]
            layout.roles["failed_count"] = Column(column.index, column.header, falls)
            layout.roles["sample_size"] = column


def _size_at_the_start(survivors: Column, layout: Layout) -> float:
    if layout.roles["time" if layout.has("time") else "end"].numbers[0] != 0:
        raise Unclear(
            f"{survivors.title} counts survivors, but not at the start",
            Fix("that many units were on test", wanted={"units": int(survivors.present[0])}),
        )
    return survivors.present[0]


def _is_in_order(layout: Layout) -> bool:
    times = layout.roles["time" if layout.has("time") else "end"].present
    return len(times) > 1 and all(a < b for a, b in pairwise(times))


def _counting(layout: Layout, *some: Set[str]) -> list[Column]:
    return layout.free_if(
        lambda c: c.could_count and c.heading.has(*some) and not c.heading.suggests_time
    )


def _on_test(layout: Layout) -> list[Column]:
    phrased = [c for c in _counting(layout, {"test"}) if c.heading.has({"on", "in", "under"})]
    return [c for c in _counting(layout, words.ON_TEST) + phrased if c.heading.topic != "design"]


def _is_a_label(column: Column) -> bool:
    """Whether a column labels failures, as Failure code does, or numbers them."""
    is_numbered = column.is_numbering and "failure" in column.heading.words
    return is_numbered or column.heading.has(words.MODE, {"code", "id", "type"})


def _counts_failures(failed: Column, layout: Layout) -> bool:
    """Whether a column counts failures, as opposed to marking each row's unit with 1 or 0."""
    sizes = _on_test(layout) + _counting(layout, words.SURVIVING)
    if any(max(column.present) > 1 for column in (failed, *sizes)):
        return True
    if yes_means_failed(failed) is None:
        return failed.heading.has(words.COUNT, words.CUMULATIVE, {"number", "no", "n", "new"})
    sized = _counting(layout, words.COUNT, {"n"})
    shrinks = any(c.present == sorted(c.present)[::-1] and c.present[-1] > 1 for c in sized)
    is_plural = failed.heading.name.endswith("s")
    if _is_in_order(layout) and (shrinks or is_plural) and not layout.has("name"):
        raise Unclear(
            f"{failed.title} could mark the units that failed, or count those of each readout",
            assigning("status", failed),
            assigning("failed_count", failed),
        )
    return False


def find_count(layout: Layout) -> None:
    usual = [column for column in layout.named("count") if not column.heading.is_physical]
    if layout.take("count", usual) and _counts_in_turn(usual[0]):
        raise _question(usual[0], "numbers the rows")
    if layout.lacks("count"):
        unsure = layout.free_if(lambda column: column.could_count and _speaks_of_a_count(column))
        layout.take("count", [column for column in unsure if _counts_units(column, layout)])
    column = layout.roles.get("count")
    if column and not layout.given.count_column and (but := _objection(column, layout)):
        question = _question(column, but)
        layout.doubts.append(FileDoubt(f"column-{column.number}", question.finding, question.fixes))


def _objection(column: Column, layout: Layout) -> str | None:
    """What speaks against a column that is more likely the count than not."""
    heading, counts = column.heading, column.present
    if max(counts, default=0) <= 1:
        return None
    if heading.bracket and _OF_COUNTS.isdisjoint(heading.bracket.split()):
        return f"is in {heading.bracket!r}"
    rises = len(counts) > 2 and counts == sorted(set(counts)) and counts[-1] < 2 * len(counts)
    if heading.role == "count or numbering" and heading.name != "units" and rises:
        return "could number the rows"
    is_a_setting = min(counts) > 1 and min(Counter(counts).values()) > 1
    if heading.role == "count or measure" and is_a_setting and not layout.has("start", "last_ok"):
        return "could be a measurement or a setting"
    return None


def _counts_in_turn(column: Column) -> bool:
    return column.is_numbering and len(column.cells) > _MOST_IN_TURN_BY_CHANCE


def _speaks_of_a_count(column: Column) -> bool:
    heading = column.heading
    if heading.role in ("count or measure", "count or numbering"):
        return True
    is_unrelated = heading.topic in ("remark", "derived", "stress", "equipment")
    return not is_unrelated and bool(heading.has(words.COUNT) or _HOW_MANY.match(column.header))


def _counts_units(column: Column, layout: Layout) -> bool:
    """Whether a column counts units, under an ambiguous header such as Frequency, Weight or N."""
    counts, rows = column.present, len(column.cells)
    least, most = min(counts), max(counts)
    if most <= 1:
        return True
    rises = all(a < b for a, b in pairwise(counts))
    if column.heading.name in ("no", "nr", "num"):
        if column.is_numbering or (rises and most - least < 3 * rows):
            return False
        if counts.count(1) < 2 or most <= 2 * rows:
            raise _question(column, "could number the units")
    is_unbroken = column.is_numbering and most - least < len(set(counts))
    if is_unbroken and column.heading.role == "count or numbering":
        return False
    is_each_once = len(set(counts)) == len(counts) and not layout.has("start", "last_ok")
    may_number = column.heading.role == "count or numbering" and rows > 3
    is_dense = most - least < (3 if rises else 2) * rows
    if _counts_in_turn(column) or (may_number and is_each_once and is_dense):
        raise _question(column, "could number the rows")
    names = layout.roles.get("name")
    if names and len(names.distinct) == rows > 1 and least > 1:
        raise _question(column, "is above 1 for units that have names")
    are_ties = least > _MOST_TIED_BY_CHANCE and not layout.has("start", "last_ok")
    is_bare = column.heading.role is not None or column.heading.has({"freq"})
    if rows > 1 and (column.is_constant or (are_ties and is_bare)):
        raise _question(column, "could be a measurement or a setting")
    return True


def _question(column: Column, but: str) -> Unclear:
    return Unclear(
        f"{column.title} is named like a count, but {but}",
        assigning("count", column),
        fix("each row is one unit", **ignoring(column).settings),
    )
