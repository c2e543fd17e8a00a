"""An unused column that may count units, or that tells of units that are not listed."""

from __future__ import annotations

import difflib
import math
from itertools import accumulate, pairwise

from service.sources.files.advice import FileDoubt, Fix, Unclear, fix
from service.sources.files.leftovers.beside import AlignedRows, doubt_of
from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.values import to_number
from service.sources.files.roles.layout import assigning, ignoring

_MOST_TIED_BY_CHANCE, _LEAST_STEP = 5, 12


def like_a_count(column: Column, rows: AlignedRows) -> FileDoubt | None:
    """Doubt a column that may count units. Values outrank the header, which may be Batch size."""
    layout, heading = rows.layout, column.heading
    if not column.could_count or heading.suggests_time or max(column.present) <= 1:
        return None
    is_named = heading.has(words.COUNT, {"size"})
    has_a_topic = heading.topic is not None and not is_named
    if layout.is_readout:
        return None if has_a_topic else _at_readouts(column, rows)
    if heading.role in ("count or numbering", "name", "start", "end"):
        return None
    if not has_a_topic:
        _refuse_a_misspelling(column, rows)
        _refuse_failures_among_a_count(column, rows)
    numbers_units = column.is_numbering and not (
        rows.all_failed_by_default and _are_readouts(rows.times)
    )
    if column.is_constant or numbers_units or not layout.lacks("count") or _are_named(rows):
        return None
    fixes = [assigning("count", column)]
    if rows.all_failed_by_default:
        fixes.insert(0 not in column.present, assigning("failed_count", column))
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
    is_the_rest = layout.has("sample_size") and heading.has(words.SURVIVING)
    if is_a_total or is_the_rest or column.is_constant or column.is_numbering:
        return None
    fixes = assigning("suspended_count", column), assigning("sample_size", column)
    return doubt_of(column, f"{column.title} may count units too, and is not used", *fixes)
