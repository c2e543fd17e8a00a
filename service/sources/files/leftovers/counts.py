"""An unused column that may count units, or that tells of units that are not listed."""

from __future__ import annotations

import difflib
import math
import re
from itertools import accumulate, pairwise

from service.sources.files.advice import FileDoubt, Fix, Unclear, doubt_of_cases, fix
from service.sources.files.leftovers.beside import AlignedRows, doubt_of
from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.values import to_number
from service.sources.files.roles.counts import as_a_size, sizes_of_ranges
from service.sources.files.roles.layout import assigning, ignoring
from service.sources.files.rows.records import Record

_MOST_TIED_BY_CHANCE, _LEAST_STEP = 5, 12
_NOTED_COUNT = re.compile(
    r"(?<![\w.])(?:(\d+) ?(?i:pcs|pieces|units|parts|samples|off|ea)"
    r"|(?:^|(?<=[a-z] ))[x×] ?(\d+)|^(\d+) ?[x×]|(?i:qty|n ?=)[ .:=]*(\d+))(?![\w.])"
)
_HOW_MANY = re.compile(r"#|n |(no|number|num|nr)\.? (of|at|in) ", re.IGNORECASE)


def like_a_count(column: Column, rows: AlignedRows) -> FileDoubt | None:
    """Doubt a column that may count units. Values outrank the header, which may be Batch size."""
    layout, heading = rows.layout, column.heading
    if (
        not column.could_count
        or heading.suggests_time
        or max(column.present) <= (not layout.is_readout)
    ):
        return None
    is_named = heading.has(words.COUNT, {"size"}) or bool(_HOW_MANY.match(column.header))
    has_a_topic = heading.topic is not None and not is_named
    if layout.is_readout:
        return None if has_a_topic else _at_readouts(column, rows)
    if heading.role in ("count or numbering", "name", "start", "end"):
        return None
    if doubt := _like_a_size(column, rows, is_named):
        return doubt
    if not has_a_topic:
        _refuse_a_misspelling(column, rows)
        _refuse_failures_among_a_count(column, rows)
    numbers_units = column.is_numbering and not (
        rows.all_failed_by_default and _are_readouts(rows.times)
    )
    is_of_single_units = _are_named(rows) and not (is_named and _counts_survivors(column, rows, 3))
    if column.is_constant or numbers_units or not layout.lacks("count") or is_of_single_units:
        return None
    fixes = [assigning("count", column)]
    if rows.all_failed_by_default:
        fixes.insert(0 not in column.present, assigning("failed_count", column))
        fixes = _as_counts_of_modes(rows) + fixes
    has_none_failed = rows.all_failed_by_default and 0 in column.present and not has_a_topic
    if has_none_failed or _counts_survivors(column, rows, 3 if has_a_topic else 2):
        if not has_a_topic:
            raise Unclear(f"{column.title} may count units", *fixes, ignoring(column))
    elif (
        has_a_topic
        or _are_many_alike(rows)
        or not (is_named or _is_a_plausible_count(column, rows))
    ):
        return None
    return doubt_of(column, f"{column.title} may count units, and each row is read as one", *fixes)


def _as_counts_of_modes(rows: AlignedRows) -> list[Fix]:
    modes = rows.layout.free_if(lambda c: c.could_count and not (c.heading.topic or c.heading.role))
    modes = [c for c in modes if not c.heading.has(words.COUNT, words.ON_TEST, {"test"})][:12]
    when = f"{' and '.join(c.title for c in modes)} each count a mode's failures"
    return [fix(when, mode_count_column=[c.number for c in modes])] * (len(modes) > 1)


def _like_a_size(column: Column, rows: AlignedRows, is_named: bool) -> FileDoubt | None:
    """Doubt a number that may be that of all the units, or of each sudden-death set."""
    layout, heading, listed = rows.layout, column.heading, sum(r.units for r in rows.records)
    counts_something = is_named or (heading.plural and heading.topic not in ("stress", "measure"))
    is_of_sets = counts_something and heading.has({"set", "sets", "group"})
    only_failures = all(record.state == "failed" for record in rows.records)
    is_of_all = heading.has(words.COUNT, words.ON_TEST, {"test"})
    is_of_all &= heading.topic not in ("design", "stress")
    size = int(column.present[0])
    is_told = size in (listed, layout.given.on_test) or not column.is_constant
    is_suspect = (is_of_all and size > listed) or (counts_something and only_failures)
    is_open = (is_of_sets and column.is_constant) or (is_of_sets and only_failures)
    if not layout.lacks("set_size") or not (is_open or (is_suspect and not is_told)):
        return None
    finding = f"{column.title} may tell of units that have no row"
    return doubt_of(column, finding, *as_a_size(column, layout)[:: -1 if is_of_sets else 1])


def like_a_range(column: Column, rows: AlignedRows) -> FileDoubt | None:
    """Doubt a name that may stand for several units, unless its row counts that many."""
    if column.kind not in ("text", "number") or column.heading.topic not in (None, "identifier"):
        return None
    if column.heading.is_physical or not (sizes := sizes_of_ranges(column)):
        return None
    found = rows.where(column, lambda cell, record: cell in sizes and record.units == 1)
    cases = (f"{cell} in {row} may name several units, and is read as one" for row, cell in found)
    ways = [fix("it counts them", count_column=column.number)]
    ways *= all(sizes.values()) and rows.layout.lacks("count")
    return doubt_of_cases(f"range-{column.number}", cases, *ways)


def like_a_noted_count(column: Column, rows: AlignedRows) -> FileDoubt | None:
    """Doubt a count within words, such as "Failed (6 pcs)", in a row that is read as one unit."""
    is_worded = column.heading.topic == "remark" or column not in rows.layout.free
    if column.kind != "text" or not is_worded:
        return None

    def counts_several(cell: str, record: Record) -> bool:
        count = _NOTED_COUNT.search(cell[:200]) if record.units == 1 else None
        return bool(count and int("".join(count.groups(""))) > 1)

    found = rows.where(column, counts_several)
    cases = (f"{cell} in {row} may count units, and is read as one" for row, cell in found)
    return doubt_of_cases(f"count-{column.number}", cases, then=". Give counts their own column")


def like_plotting_positions(column: Column, rows: AlignedRows) -> FileDoubt | None:
    """A sheet made for probability paper lists only the failures, but ranks them among all."""
    is_a_rank = column.heading.has({"rank", "ranks", "unreliability", "probability"})
    if not (is_a_rank and rows.all_failed_by_default) or rows.layout.given.on_test:
        return None
    numbers = (to_number(cell.rstrip("% ").replace(",", "."), "point") for cell in column.filled)
    shares = sorted(filter(None, numbers))
    if len(shares) < 3 or column.is_numbering:
        return None
    whole, step = 100 if shares[-1] > 1 else 1, (shares[-1] - shares[0]) / (len(shares) - 1)
    is_even = all(math.isclose(b - a, step, rel_tol=0.1) for a, b in pairwise(shares))
    if not (is_even and 0 < shares[0] < 1.1 * step):
        return None
    units = round((whole - 2 * shares[0]) / step) + 1  # the positions are symmetric about a half
    if units <= sum(record.units for record in rows.records):
        return None
    finding = f"{column.title} ranks the failures among about {units:,} units, and fewer are listed"
    return doubt_of(column, finding, Fix("the others are running", {"units": units}))


def _counts_survivors(column: Column, rows: AlignedRows, times: int) -> bool:
    """Whether a column is small for the failures, and `times` as large for a row of survivors."""
    pairs = rows.numbers(column)
    failed = [number for number, record in pairs if record.state == "failed"]
    survived = [number for number, record in pairs if record.state != "failed"]
    least = max(times * max(failed, default=math.inf), _MOST_TIED_BY_CHANCE)
    is_small = not column.heading.topic or (len(failed) > 1 and min(failed) == 1)
    return is_small and max(survived, default=0) >= least


def _is_a_plausible_count(column: Column, rows: AlignedRows) -> bool:
    """Whether it may be a count. Exact times seldom tie, so large counts need a plural header."""
    name = column.heading.name
    is_inspected = any(record.last_ok is not None for record in rows.records)
    is_plural = name.endswith("s") and not name.endswith("ss")
    return is_inspected or is_plural or min(column.present) <= _MOST_TIED_BY_CHANCE


def _refuse_failures_among_a_count(column: Column, rows: AlignedRows) -> None:
    """With no status, the column that was taken for a count may be the units on test."""
    sizes = rows.layout.roles.get("count")
    if sizes and rows.all_failed_by_default and not column.is_numbering:
        pairs = rows.numbers(column)
        if all(number <= record.units for number, record in pairs) and not column.is_constant:
            named = {"failed_count_column": column.number, "sample_size_column": sizes.number}
            raise Unclear(
                f"{column.title} may count the failures among {sizes.title}",
                fix("it does", **named, count_column="none"),
                ignoring(column),
            )


def _are_readouts(times: list[float]) -> bool:
    """Whether the times rise in round steps, as readouts do and exact lives do not."""
    are_whole = times == sorted(set(times)) and all(time.is_integer() for time in times)
    return are_whole and len(times) > 2 and math.gcd(*map(int, times)) >= _LEAST_STEP


def _are_named(rows: AlignedRows) -> bool:
    names = rows.layout.roles.get("name")
    return bool(names and len(names.distinct) == len(names.cells))


def _are_many_alike(rows: AlignedRows) -> bool:
    """Whether many rows are equal, as few are in a table that has counts."""
    kinds = {(r.lot, r.state, r.time, r.last_ok, r.mode) for r in rows.records}
    return len(kinds) < 0.9 * len(rows.records)


def _refuse_a_misspelling(column: Column, rows: AlignedRows) -> None:
    near = difflib.get_close_matches(column.heading.name, words.NAMES, n=1, cutoff=0.8)
    meant = words.NAMES[near[0]].partition(" ")[0] if near and not column.heading.role else ""
    if meant in ("count", "last_ok") and rows.layout.lacks(meant):
        finding = f"{column.title} may be the {meant.replace('_', ' ')}"
        raise Unclear(finding, assigning(meant, column), ignoring(column))


def _at_readouts(column: Column, rows: AlignedRows) -> FileDoubt | None:
    layout, heading = rows.layout, column.heading
    failed = [number or 0 for number in layout.roles["failed_count"].numbers]
    is_a_total = heading.has(words.CUMULATIVE) or column.numbers == [*accumulate(failed)]
    sums = [
        sum(filter(None, n)) for n in zip(*(c.numbers for c in layout.mode_counts), strict=True)
    ]
    is_a_total |= column.numbers in (sums, [*accumulate(sums)])
    is_the_rest = layout.has("sample_size") and heading.has(words.SURVIVING)
    if (
        is_a_total
        or is_the_rest
        or column.is_numbering
        or (column.is_constant and column.present[0] > 1)
    ):
        return None
    fixes = [assigning("suspended_count", column), assigning("sample_size", column)]
    modes = [c.number for c in (layout.roles["failed_count"], column)]
    if layout.given.mode_count_column or not layout.mode_counts:
        added = modes[bool(layout.mode_counts) :]
        fixes.append(fix("it counts another mode's failures", mode_count_column=added))
    return doubt_of(column, f"{column.title} may count units too, and is not used", *fixes)
