"""Which column counts a row's units, or the failures and survivors of a readout."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Set
from dataclasses import replace
from itertools import pairwise

from service.sources.files.advice import Fix, Unclear, fix
from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.states import holds_marks, holds_states, yes_means_failed
from service.sources.files.roles.layout import Layout, assigning, ignoring

_MOST_IN_TURN_BY_CHANCE = 5
_FRACTION = re.compile(r"\d{1,9} ?/ ?\d{1,9}", re.ASCII)
_RANGE = re.compile(r"(.{0,30}?)(\d{1,9}) ?(?:[-–~]|\.\.+|to|thru|through) ?(\1)?(\d{1,9})")
_OR_SOMETHING_ELSE = ("count or measure", "count or numbering")
_OF_COUNTS = (words.COUNT | words.FAILED | words.SUSPENDED) - {"freq"} | frozenset(
    ("n", "no", "num", "number", "of", "in", "how", "ea", "each", "unit", "sample", "optional")
)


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
            _find_planned_readouts(layout)
            return
        if len(modes := _counts_of_modes(failed)) > 1 and layout.lacks("failed_count"):
            layout.count_by_mode(modes)
        elif not (_counts_failures(failed[0], layout) and layout.take("failed_count", failed)):
            return
    layout.take("suspended_count", _counting(layout, words.SUSPENDED))
    totals = _counting(layout, words.COUNT, {"n", "total", "sample"})
    sizes = _on_test(layout) or _counting(layout, words.SURVIVING) or totals
    layout.take("sample_size", [column for column in sizes if not column.heading.has(words.FAILED)])


def mode_counted_in(column: Column) -> str:
    """The mode in a header such as "Failed (open)" or "Leak failures"; else empty."""
    said = re.findall(r"[^\W_]+", column.header)
    usual = _OF_COUNTS | words.CUMULATIVE | {"new", "by", "mode", "so", "far"}
    return " ".join(word for word in said if word.casefold() not in usual)


def _counts_of_modes(failed: list[Column]) -> list[Column]:
    """The columns of failures that each name another mode, rather than another lot or stress."""
    named = [c for c in failed if mode_counted_in(c) and c.heading.topic in (None, "identifier")]
    named = [column for column in named if not re.search(r"\d", column.header)]
    return named if any(max(column.present) > 1 for column in named) else []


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


def _find_planned_readouts(layout: Layout) -> None:
    """With no count filled in yet, the rows are still readouts, and no failures."""
    has_sizes = _on_test(layout) or _counting(layout, words.COUNT)
    for column in layout.free_if(lambda c: c.kind == "empty" and c.heading.words <= _OF_COUNTS):
        is_a_count = column.heading.has(words.FAILED if has_sizes else words.FAILED_UNITS)
        if is_a_count and layout.lacks("failed_count") and layout.lacks("status"):
            layout.roles["failed_count"] = column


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
    """A column multiplies rows only if its header can mean nothing else, or the user says so."""
    if (given := layout.roles.get("count")) and (sizes := sizes_of_ranges(given)):
        _refuse_a_unit_within_a_range(given, sizes)
        cells = [str(sizes.get(cell) or 1) for cell in given.cells]
        layout.roles |= {"count": replace(given, cells=cells)}
        layout.roles.setdefault("name", given)
    if layout.lacks("count"):
        layout.take("count", layout.free_if(lambda column: _counts_units(column, layout)))


def _refuse_a_unit_within_a_range(names: Column, sizes: dict[str, int]) -> None:
    numbered = (re.fullmatch(r"(.*?)(\d{1,9})", c) for c in names.distinct if c not in sizes)
    singles = [(found[1], int(found[2]), found[0]) for found in numbered if found]
    for span in list(filter(None, map(_RANGE.fullmatch, sizes)))[:100]:
        for stem, number, name in singles:
            if stem == span[1] and int(span[2]) <= number <= int(span[4]):
                finding = f"{name!r} has its own row, and is also among {span[0]!r}"
                raise Unclear(finding, remedy="give each row its count, in a column of its own")


def _counts_units(column: Column, layout: Layout) -> bool:
    heading, counts, rows = column.heading, column.present, len(column.cells)
    is_usual, is_bare = heading.role == "count", heading.role in _OR_SOMETHING_ELSE
    says_only_that = heading.words <= _OF_COUNTS and heading.has(words.COUNT, words.FAILED)
    if heading.is_physical or not (
        is_usual or (column.could_count and (is_bare or says_only_that))
    ):
        return False
    if max(counts, default=0) <= 1:
        return True
    is_unbroken = column.is_numbering and max(counts) - min(counts) < len(set(counts))
    rises = counts == sorted(set(counts)) and max(counts) - min(counts) < 3 * rows
    if heading.name in ("no", "nr", "num") and (column.is_numbering or rises):
        return False
    if is_unbroken and heading.role == "count or numbering":
        return False
    names, status = layout.roles.get("name"), layout.roles.get("status", column)
    has_its_states = is_usual and (layout.is_our_own or not status.is_constant)
    names = None if layout.is_our_own else names
    if heading.bracket and _OF_COUNTS.isdisjoint(heading.bracket.split()):
        but = f"is in {heading.bracket!r}"
    elif column.is_numbering and rows > _MOST_IN_TURN_BY_CHANCE:
        but = "could number the rows"
    elif column.is_constant and len(counts) == rows > 2 and not has_its_states:
        but = "is the same in every row"
    elif names and _name_single_units(names, is_usual) and min(counts) > 1:
        but = "is above 1 for units that have names"
    elif not (is_usual or says_only_that or _are_grouped(column, layout)):
        but = "could be a measurement, a setting or a label"
    else:
        return True
    fixes = [assigning("count", column), fix("each row is one unit", **ignoring(column).settings)]
    fixes = [*as_a_size(column, layout), *fixes] if column.is_constant else fixes
    raise Unclear(f"{column.title} is named like a count, but {but}", *fixes)


def _name_single_units(names: Column, may_name_groups: bool) -> bool:
    is_of_units = names.heading.name not in ("name", "id") and not sizes_of_ranges(names)
    return len(names.distinct) == len(names.cells) > 1 and (is_of_units or not may_name_groups)


def _are_grouped(column: Column, layout: Layout) -> bool:
    """Whether the rows are plainly groups of units.

    They are so as intervals, beside Minitab's Censor, or as single units before one large row.
    """
    if layout.is_bounded or layout.has("last_ok"):
        return not layout.has("name")
    counts, times = column.present, layout.roles.get("time", column).numbers
    is_minitabs = "cens" in layout.roles.get("status", column).heading.name
    if is_minitabs and 1 in Counter(counts).values():
        return True
    largest = column.numbers.index(max(counts))
    is_at_the_end = times[largest] == max(filter(None, times), default=0) and layout.has("time")
    return is_at_the_end and counts.count(max(counts)) == 1 and 2 * counts.count(1) >= len(counts)


def as_a_size(column: Column, layout: Layout) -> list[Fix]:
    """The fixes for a number that is that of all the units, or of a sudden-death set."""
    size = int(column.present[0])
    of_all = fix("that many units were on test", units=size, **ignoring(column).settings)
    is_of_all = column.is_constant and size > len(column.cells)
    of_a_set, lots = assigning("set_size", column), layout.roles.get("lot")
    if lots and len(lots.distinct) == len(lots.cells):  # which then names the sets
        of_a_set = fix(of_a_set.when, **of_a_set.settings, lot_column="none")
    return [*[of_all] * is_of_all, of_a_set]


def sizes_of_ranges(names: Column) -> dict[str, int]:
    """The cells such as U05-U24 or "U5, U6", each with its number of units; 0 for "the rest"."""
    found, stems = {}, {re.sub(r"\d+$", "", cell) for cell in names.distinct}
    for cell in (cell for cell in names.distinct if not cell.isalnum() or cell.isalpha()):
        parts, listed = _RANGE.fullmatch(cell), re.split(r"\s*(?:[,&+/]|and)\s*", cell)
        if parts and (parts[3] or parts[1] in stems) and int(parts[4]) > int(parts[2]):
            found[cell] = int(parts[4]) - int(parts[2]) + 1
        elif len({re.sub(r"\d+$", "#", part) for part in listed}) == 1 < len(listed):
            found |= {cell: len(listed)} if cell[0].isalpha() else {}
        elif re.search(r"(?i)\b(others|remaining|rest|remainder)\b", cell):
            found[cell] = 0
    return found
