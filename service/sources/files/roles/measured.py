"""The roles in a sheet of measurements: a row for each, a column for each unit, or for each age."""

from __future__ import annotations

import re
from collections.abc import Iterator

from service.sources.files.advice import FileDoubt, Unclear, doubt_of_cases, fix
from service.sources.files.frames.asides import STATISTIC, SUMMARY
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.levels import without_a_unit
from service.sources.files.meanings.states import code_of, holds_states, state_of
from service.sources.files.meanings.values import is_value
from service.sources.files.meanings.vocabulary import FAILED, plain
from service.sources.files.roles.groups import find_groups
from service.sources.files.roles.layout import Layout, assigning, ignoring

_OF_VALUES = ("value", "values", "measurement", "measured", "reading")
_OF_THE_CHAMBER = {"temp", "temperature", "ambient", "humidity", "rh"}
_ALL = fix("each column is a unit", value_column="all")


def find_measured_roles(layout: Layout) -> None:
    """Fill in the roles, and `value_columns`. With no time, the headers of those are the ages."""
    layout.take("lot", layout.named("lot"))
    ages = layout.free_if(lambda column: is_value(column.header))
    times = _times(layout)
    if len(ages) > 1 and not (times or layout.has("time")):
        layout.value_columns = ages
        layout.take("name", layout.named("name") or layout.free[:1])
    else:
        if not (layout.take("time", times) or layout.has("time")):
            ways = [assigning("time", c) for c in layout.free_if(lambda c: c.is_age)]
            raise Unclear("no column is headed as the age at each measurement", *ways)
        layout.take("name", layout.named("name") or _names(layout))
        layout.value_columns = _values(layout)
        if layout.roles["time"].kind == "date":
            layout.roles["end"] = layout.roles.pop("time")
    if layout.has("name") and layout.has("time", "end"):
        layout.take("status", layout.free_if(holds_states)[:1])
    if layout.has("name"):
        layout.replace(layout.roles["name"], layout.roles["name"].filled_down())
        varying = layout.free_if(lambda column: _varies_in_a_unit(column, layout))
        layout.ignored += [column for column in varying if not _telling_of_failures(column, layout)]
        find_groups(layout)
    layout.doubts += _doubts_of_the_rest(layout)


def _times(layout: Layout) -> list[Column]:
    def is_timed(column: Column) -> bool:
        return column.heading.suggests_time and not is_value(column.header)

    ages = layout.free_if(lambda column: column.is_age and is_timed(column))
    named = [column for column in ages if column.heading.role == "time"]
    return named or ages or layout.free_if(lambda column: column.kind == "date")


def _names(layout: Layout) -> list[Column]:
    """The columns whose entries recur, each with rising times, as a unit's name does."""
    times = layout.roles["time"].cells
    fewest = 1 if len(set(times)) < 3 else 2  # a sheet may hold only the newest readout

    def could_name(column: Column) -> bool:
        heading = column.heading
        if heading.topic in ("remark", "stress") or holds_states(column) or column.is_constant:
            return False
        pairs = set(zip(column.filled_down().cells, times, strict=True))
        is_a_label = column.kind == "text" or (column.could_count and len(set(times)) < len(pairs))
        return is_a_label and fewest * len(column.distinct) <= len(pairs) >= 0.8 * len(times)

    found = layout.free_if(could_name)
    return [column for column in found if column.heading.topic == "identifier"] or found


def _values(layout: Layout) -> list[Column]:
    if layout.has("value"):
        return [layout.roles["value"]]
    found = layout.free_if(lambda column: _has_values(column) and not _is_a_summary(column))
    if layout.has("name"):
        found = [column for column in found if _varies_in_a_unit(column, layout)] or found
    else:
        units = [column for column in found if not column.heading.has(_OF_THE_CHAMBER)]
        if layout.given.value_column == "all" or _are_units(units):
            return units
    found = [column for column in found if column.heading.name in _OF_VALUES] or found
    if not found:
        raise Unclear(
            "there is no column of measured values, and the lot has a limit",
            remedy="give a row for each measurement, with its unit, age and value",
        )
    if len(found) > 1:
        ways = [assigning("value", column) for column in found[:7]]
        titles = " and ".join(column.title for column in found[:4])
        raise Unclear(f"{titles} could each hold the values", *ways, *[_ALL] * layout.lacks("name"))
    times = layout.roles["time"]
    if layout.lacks("name") and 2 * len(times.distinct) <= len(times.cells):
        raise Unclear(
            f"the ages in {times.title} repeat, and no column says whose each value is",
            *(assigning("name", column) for column in layout.free if column not in found),
            fix("it is all one curve", name_column="none"),
        )
    layout.roles["value"] = found[0]
    return found


def _has_values(column: Column) -> bool:
    return bool(column.present) or 2 * sum(
        is_value(without_a_unit(c)) for c in column.filled
    ) > len(column.filled)


def _is_a_summary(column: Column) -> bool:
    header, heading = column.header, column.heading
    is_a_limit = heading.topic == "target" or heading.has({"limit", "threshold"})
    is_a_figure = SUMMARY.fullmatch(header) or (STATISTIC.fullmatch(header) and len(header) > 2)
    return bool(is_a_limit or (is_a_figure and not re.search(r"\d", header)))


def _are_units(columns: list[Column]) -> bool:
    """Whether the headers differ only as names do, such as Cell 1 and Cell 2, or A and B."""
    stems = {re.sub(r"[\d\W_]+|\b\w\b", "", column.header).casefold() for column in columns}
    are_codes = all(len(stem) < 3 for stem in stems)
    return len(columns) > 1 and (len(stems) == 1 or are_codes)


def _varies_in_a_unit(column: Column, layout: Layout) -> bool:
    names = layout.roles["name"].filled_down().cells
    pairs = {pair for pair in zip(names, column.cells, strict=True) if pair[1]}
    levels = len({cell for _, cell in pairs})
    return len(pairs) > len({name for name, _ in pairs}) and (
        levels > len(set(names)) or levels > 5
    )


def _telling_of_failures(column: Column, layout: Layout) -> list[str]:
    """A finding for each cell that may. So may any remark, such as "vented"."""
    if column.kind in ("number", "date"):
        return []
    is_a_remark = column.heading.topic == "remark"
    cells = (cell for cell in column.distinct if state_of(code_of(cell)) != "suspended")
    telling = {c for c in cells if is_a_remark or FAILED.intersection(plain(c).split())}
    names = layout.roles["name"].cells if layout.has("name") else [""] * len(column.cells)
    return [
        f"{column.title} says {cell[:120]!r}{f' of {name}' * bool(name)}, and is not read"
        for cell, name in dict.fromkeys(zip(column.cells, names, strict=True))
        if cell in telling
    ]


def _doubts_of_the_rest(layout: Layout) -> Iterator[FileDoubt]:
    units = len(layout.roles["name"].distinct) if layout.has("name") else 0
    for column in layout.free:
        is_a_label = column.heading.topic in ("remark", "equipment", "identifier")
        cases, subject = _telling_of_failures(column, layout), f"column-{column.number}"
        then = ": write failed in place of the value of a unit that did"
        if doubt := doubt_of_cases(subject, cases, ignoring(column), then=then, is_slight=True):
            yield doubt
        elif 1 < len(column.filled) <= units / 2 and not is_a_label and column.kind != "date":
            finding = f"the units differ in {column.title}, and are taken as one lot"
            ways = [assigning("lot", column), ignoring(column)]
            yield FileDoubt(subject, finding, ways)
