"""A name that recurs: the rows may be a unit's inspections, its measurements or its repairs."""

from __future__ import annotations

import math
import re
from itertools import groupby, pairwise

from service.record.doubts.names import plain_spelling
from service.sources.files.advice import FileDoubt, Unclear, doubt_of_cases, fix
from service.sources.files.leftovers.beside import AlignedRows, LayoutChanged
from service.sources.files.meanings.columns import Column
from service.sources.files.roles.layout import assigning
from service.sources.files.roles.schedules import refuse_measurements
from service.sources.files.rows.inspections import UnitHistory, histories, is_a_log

_EACH_ITS_OWN = fix("each row is another unit", name_column="none")


def like_unit_names(column: Column, rows: AlignedRows) -> FileDoubt | None:
    layout, heading = rows.layout, column.heading
    may_name = heading.topic in (None, "identifier", "equipment") and not heading.is_physical
    may_name &= column.kind == "text" or column.could_count
    may_name &= not layout.given.replacement
    if not (layout.lacks("name") and may_name and 1 < len(column.distinct) < len(column.cells)):
        return None
    cells, are_tied = rows.cells(column), len(set(rows.times)) < len(rows.times)
    if len(set(zip(cells, rows.times, strict=True))) < len(cells) and not layout.has("lot"):
        return None
    named = [record._replace(name=cell) for record, cell in zip(rows.records, cells, strict=True)]
    if 2 * len(named := [record for record in named if record.name]) < len(cells):
        return None
    units = histories(named)
    repeats = are_tied or (heading.topic != "equipment" and len(units) < len(cells) - 2)
    if not (repeats and is_a_log(named, units)):
        are_read_in_turn = len({*map(len, units)}) == 1 and len(units[0]) > 2 and _rise(units)
        if are_read_in_turn and rows.all_failed_by_default and layout.has("time"):
            refuse_measurements(layout, layout.roles["time"], column)
        return _of_histories(column, rows, units) if _are_machines(column, rows, units) else None
    first = min(rows.times)
    all_at_first = {cell for cell, time in zip(cells, rows.times, strict=True) if time == first}
    if heading.topic == "identifier" or len(all_at_first) == len(column.distinct) > 2:
        layout.roles["name"] = column
        raise LayoutChanged
    finding = f"{column.title} may name units that have a row for each inspection"
    raise Unclear(finding, assigning("name", column), _EACH_ITS_OWN)


def doubt_of_names(column: Column, rows: AlignedRows) -> FileDoubt | None:
    """Doubt a name that comes twice, in any spelling, in the column of names."""
    units = histories(rows.records, plain_spelling)
    if rows.layout.given.replacement:  # a station may fail again, but leaves only once
        units = [[record for record in own if record.state != "failed"] or own[:1] for own in units]
    is_a_label = column.is_constant or column.heading.name == "name"
    if all(len(own) == 1 for own in units) or (
        is_a_label and not _are_machines(column, rows, units)
    ):
        return None
    return _of_histories(column, rows, units)


def _rise(units: list[UnitHistory]) -> bool:
    """Whether each unit fails at later and later times, down the file."""
    steps = [step for own in units for step in pairwise(own)]
    return all(a.time < b.time and a.row < b.row and a.state == "failed" for a, b in steps)


def _are_machines(column: Column, rows: AlignedRows, units: list[UnitHistory]) -> bool:
    """Whether the names are those of repaired machines, as opposed to rigs or designs."""
    heading, sizes = column.heading, [len(own) for own in units]
    if rows.layout.has("count") or sum(size > 1 for size in sizes) < 2 or not _rise(units):
        return False
    if column.is_numbering:  # as of the rows of one page after another
        return False
    is_a_rig = heading.topic == "equipment" and "machine" not in heading.words
    are_together = len(list(groupby(rows.cells(column)))) == len(units)
    if all(own[-1].state != "failed" for own in units):  # each is watched up to an end
        return (len(units) > 2) + are_together > is_a_rig
    is_an_id = heading.topic == "identifier" and "of" not in heading.words
    are_numbered = column.kind == "text" and all(re.search(r"\d", c) for c in column.distinct)
    by_chance = rows.times == sorted(rows.times) or sum(math.lgamma(n + 1) for n in sizes) < 4
    is_evident = is_an_id or are_numbered or (len(units) > 3 and not by_chance)
    return len(units) > 2 and is_evident and not is_a_rig


def _of_histories(column: Column, rows: AlignedRows, units: list[UnitHistory]) -> FileDoubt | None:
    subject, cases = f"column-{column.number}", [_read_twice(own) for own in units if len(own) > 1]
    if _rise(units) and (times := rows.layout.roles.get("time")):
        if rows.all_failed_by_default and 2 * len(units) < len(rows.records):
            refuse_measurements(rows.layout, times, column)
        then = f". With its rising times, {column.title} looks like repairs or measurements"
        return doubt_of_cases(subject, cases, _EACH_ITS_OWN, then=then)
    return doubt_of_cases(subject, cases, _EACH_ITS_OWN)


def _read_twice(own: UnitHistory) -> str:
    *others, last = sorted(record.row for record in own)
    name, units = min(record.name or "" for record in own), len(own) if len(own) > 2 else "two"
    shown = ", ".join(map(str, others[:8]))
    return f"unit {name!r} is in rows {shown} and {last}, which are read as {units} units"
