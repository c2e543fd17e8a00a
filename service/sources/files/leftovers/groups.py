"""An unused column whose values repeat: it may name groups that differ, or be a stress."""

from __future__ import annotations

import statistics
from bisect import bisect_left
from itertools import pairwise

from service.sources.files.advice import FileDoubt, Fix
from service.sources.files.leftovers.beside import AlignedRows, LayoutChanged, doubt_of
from service.sources.files.leftovers.differences import (
    DIFFER,
    DIFFER_IF_SUSPECTED,
    p_value_of_groups,
)
from service.sources.files.meanings import vocabulary as words
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.states import code_of, holds_marks
from service.sources.files.roles.groups import (
    MOST_GROUPS,
    can_split,
    is_a_varied_stress,
    is_temperature,
)
from service.sources.files.roles.layout import assigning

_LARGEST_LABEL = 9
_OF_THE_END = words.END, words.FAILED, words.SUSPENDED, words.INSPECTED, words.BOUND, {"logged"}


def like_a_second_stress(column: Column, rows: AlignedRows) -> FileDoubt | None:
    """Doubt a level that differs between a study's cells."""
    layout, heading, by_cell = rows.layout, column.heading, dict[str | None, list[float]]()
    is_a_label = (
        heading.topic is None and column.could_count and max(column.present) <= _LARGEST_LABEL
    )
    if not layout.stresses or heading.topic not in ("stress", "measure", None) or is_a_label:
        return None
    is_the_same = is_temperature(column) and any(map(is_temperature, layout.stresses.values()))
    if is_the_same or heading.suggests_time or heading.role or "1/" in column.header:
        return None
    finding = f"{column.title} changes with the stress, whose slope then takes up its effect"
    if heading.topic and not column.present:  # in words, such as dry and wet
        said = set(zip(rows.cells(column), (record.lot for record in rows.records), strict=True))
        is_by_cell = len(said) == len({lot for _, lot in said}) and not column.is_constant
        return doubt_of(column, finding) if is_by_cell else None
    for number, record in rows.numbers(column):
        by_cell.setdefault(record.lot, []).append(number)
    middles = [statistics.median(some) for some in by_cell.values()] or [0.0]
    within = max((max(some) - min(some) for some in by_cell.values()), default=0.0)
    if max(middles) - min(middles) <= max(2 * within, max(map(abs, middles)) / 20):
        return None
    named = f"{heading.name}="
    way = Fix(
        "it is a stress too", {"stress": [f"{named}power"]}, {"use": [named], "slope": [named]}
    )
    return doubt_of(column, finding, way)


def like_groups(column: Column, rows: AlignedRows) -> FileDoubt | None:
    layout, heading = rows.layout, column.heading
    if "lot" in layout.declined:
        return None
    is_few = len(column.distinct) <= min(MOST_GROUPS, len(column.cells) * 0.7)
    as_lots = [assigning("lot", column)] * (is_few and not layout.has("lot"))
    pairs = rows.numbers(column)
    if len({(n, record.lot) for n, record in pairs}) == len({r.lot for _, r in pairs}) > 0:
        return None  # it is the same within each lot
    if is_a_varied_stress(column):
        finding = f"units at different levels of {column.title} are fitted as one lot"
        return doubt_of(column, finding, *as_lots)
    is_unrelated = heading.topic in ("remark", "derived", "target") or heading.suggests_time
    is_of_the_end = heading.role in ("time", "end") or heading.has(*_OF_THE_END)
    is_an_outcome = column.kind in ("date", "duration") and (is_of_the_end or not is_few)
    if is_unrelated or column.is_constant or is_an_outcome:
        return None
    if heading.topic != "design" and (_is_one_series(rows) or _is_steady(column)):
        return None
    labels = _by_value(column, rows) if is_few else _in_bands(column, rows)
    known = [pair for pair in zip(rows.records, labels, strict=False) if pair[1] != ""]
    counted = [record for record, _ in known if record.state != "failed" and record.units > 1]
    if heading.topic in ("equipment", "measure") and len(counted) == 1:
        # One row for all the survivors has one cell, which cannot be true of them all.
        known = [pair for pair in known if pair[0] is not counted[0]]
    is_design = heading.topic == "design"
    is_set = is_few and len(column.distinct) <= len(column.cells) / 3
    is_suspect = is_design or (is_set and heading.topic in ("measure", None))
    level = DIFFER_IF_SUSPECTED if is_suspect else DIFFER
    if not known or p_value_of_groups(*zip(*known, strict=True)) > level:
        if is_design and as_lots:
            finding = f"the groups in {column.title} do not clearly differ, and are one lot"
            layout.suggestions.append(FileDoubt(f"column-{column.number}", finding, as_lots))
        return None
    if is_design and can_split(layout, [column]):
        layout.groups.append(column)
        raise LayoutChanged
    finding = f"life differs with {column.title}, and all its units are fitted as one lot"
    return doubt_of(column, finding, *as_lots)


def _is_one_series(rows: AlignedRows) -> bool:
    """Whether each row is another interval of one test. Groups would repeat the intervals."""
    if rows.layout.is_readout:
        return True
    spans = sorted((r.lot or "", r.last_ok, r.time) for r in rows.records if r.last_ok is not None)
    failures = sum(record.state == "failed" for record in rows.records)
    follow = all(a[0] != b[0] or a[2] <= b[1] for a, b in pairwise(spans))
    return rows.layout.has("count") and follow and len(spans) == failures


def _is_steady(column: Column) -> bool:
    """Whether a column is a measurement that stays within a tenth of its size."""
    found, heading = column.present, column.heading
    is_measured = heading.is_physical or heading.topic in ("stress", "measure")
    is_scattered = len(set(found)) > max(2, len(found) / 3)
    return is_measured and is_scattered and max(found) - min(found) < 0.1 * abs(max(found))


def _by_value(column: Column, rows: AlignedRows) -> list[str]:
    """Each record's group; or none, if the column only repeats the state or describes failures."""
    codes = list(map(code_of, rows.cells(column)))
    pairs = set(zip(codes, (record.state == "failed" for record in rows.records), strict=True))
    mirrors = len(pairs) == len(set(codes)) and len({failed for _, failed in pairs}) == 2
    is_of_state = holds_marks(column) or column.heading.has(words.STATUS, words.FAILED)
    return [] if mirrors and (is_of_state or "" in codes) else codes


def _in_bands(column: Column, rows: AlignedRows) -> list[str]:
    """A measurement as low and high, or in a longer file as low, middle and high."""
    heading, ordered = column.heading, sorted(column.present)
    if not ordered or heading.topic == "identifier" or heading.role or column.is_numbering:
        return []
    if not (heading.is_physical or heading.topic) and rows.follows_time(column):
        return []
    bands = 2 if len(ordered) < 12 else 3
    edges = [ordered[(len(ordered) - 1) * part // bands] for part in range(1, bands)]
    found = {record.row: str(bisect_left(edges, n)) for n, record in rows.numbers(column)}
    return [found.get(record.row, "") for record in rows.records]
