"""An unused column of whole numbers that may count units."""

from __future__ import annotations

import difflib
import math
from itertools import accumulate

from service.files.advice import Doubt, Unclear
from service.files.leftovers.beside import Beside, doubt_of
from service.files.meanings import vocabulary as words
from service.files.meanings.columns import Column
from service.files.roles.layout import assigning, ignoring

_MOST_TIED_BY_CHANCE, _LEAST_STEP = 5, 12


def like_a_count(column: Column, rows: Beside) -> Doubt | None:
    layout, heading = rows.layout, column.heading
    if not column.could_count or heading.suggests_time or max(column.present) <= 1:
        return None
    if heading.topic and not heading.has(words.COUNT):
        return None if layout.is_readout else _under_another_name(column, rows)
    if layout.is_readout:
        return _at_readouts(column, rows)
    if heading.role in ("count or numbering", "name", "start", "end"):
        return None
    _refuse_a_misspelling(column, rows)
    numbers_units = column.is_numbering and not (
        rows.all_failed_by_default and _are_readouts(rows.times)
    )
    if column.is_constant or numbers_units or not _could_be_counted(rows):
        return None
    pairs, fixes = rows.numbers(column), [assigning("count", column)]
    if rows.all_failed_by_default:
        fixes.append(assigning("failed_count", column))
    most, longest = max(pairs, key=lambda pair: pair[0], default=(0, rows.records[0]))
    failed = max((number for number, record in pairs if record.state == "failed"), default=most)
    counts_survivors = longest.state != "failed" and most >= max(2 * failed, _MOST_TIED_BY_CHANCE)
    if counts_survivors or (rows.all_failed_by_default and 0 in column.present):
        raise Unclear(f"{column.title} may count units", *fixes, ignoring(column))
    is_inspected = any(record.last_ok is not None for record in rows.records)
    is_plural = heading.name.endswith("s") and not heading.name.endswith("ss")
    if not (is_inspected or is_plural) and min(column.present) > _MOST_TIED_BY_CHANCE:
        return None
    return doubt_of(column, f"{column.title} may count units, and each row is read as one", *fixes)


def _under_another_name(column: Column, rows: Beside) -> Doubt | None:
    """Such as Sample or Population: mostly 1 for the failures, and many for the survivors."""
    pairs = rows.numbers(column)
    failed = [number for number, record in pairs if record.state == "failed"]
    most = max(number for number, _ in pairs) if pairs else 0
    if failed.count(1) < max(2, len(failed) / 3) or most < 3 * max(failed):
        return None
    finding = f"{column.title} may count units, and each row is read as one"
    return (
        doubt_of(column, finding, assigning("count", column)) if _could_be_counted(rows) else None
    )


def _are_readouts(times: list[float]) -> bool:
    """They rise in round steps, as exact lives do not."""
    are_whole = times == sorted(set(times)) and all(time.is_integer() for time in times)
    return are_whole and len(times) > 2 and math.gcd(*map(int, times)) >= _LEAST_STEP


def _could_be_counted(rows: Beside) -> bool:
    """Where rows are counted, they have no names, and few are alike."""
    names = rows.layout.roles.get("name")
    if not rows.layout.lacks("count") or (names and len(names.distinct) == len(names.cells)):
        return False
    kinds = {(r.lot, r.state, r.time, r.last_ok, r.mode) for r in rows.records}
    return len(kinds) >= 0.9 * len(rows.records)


def _refuse_a_misspelling(column: Column, rows: Beside) -> None:
    near = difflib.get_close_matches(column.heading.name, words.NAMES, n=1, cutoff=0.8)
    meant = words.NAMES[near[0]].partition(" ")[0] if near and not column.heading.role else ""
    if meant in ("count", "last_ok") and rows.layout.lacks(meant):
        finding = f"{column.title} may be the {meant.replace('_', ' ')}"
        raise Unclear(finding, assigning(meant, column), ignoring(column))


def _at_readouts(column: Column, rows: Beside) -> Doubt | None:
    layout, heading = rows.layout, column.heading
    failed = [number or 0 for number in layout.roles["failed_count"].numbers]
    is_a_total = heading.has(words.CUMULATIVE) or column.numbers == [*accumulate(failed)]
    is_the_rest = layout.has("sample_size") and heading.has(words.SURVIVING)
    if is_a_total or is_the_rest or column.is_constant or column.is_numbering:
        return None
    fixes = assigning("suspended_count", column), assigning("sample_size", column)
    return doubt_of(column, f"{column.title} may count units too, and is not used", *fixes)
