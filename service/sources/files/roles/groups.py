"""Columns that split the units into groups, which must not be fitted as one lot if they differ."""

from __future__ import annotations

import re
from collections import Counter

from service.sources.files.meanings.columns import Column
from service.sources.files.roles.layout import Layout

MOST_GROUPS = 24
_WIDE_DEGREES, _WIDE_SHARE, _WIDE_SHARE_IF_MEASURED = 10, 0.1, 0.25


def find_groups(layout: Layout) -> None:
    """Find the columns that are groups by nature. `leftovers` tests whether others differ."""
    for column in layout.free:
        if column.heading.topic in ("stress", "design"):
            layout.replace(column, column.filled_down())
    stresses = layout.free_if(is_a_varied_stress)
    if stresses and can_split(layout, stresses):
        layout.groups += stresses
    for column in layout.free:
        is_subset = "subset" in column.heading.words
        is_series = layout.is_readout and column.heading.topic == "design"
        if (is_subset or is_series) and can_split(layout, [column]):
            layout.groups.append(column)


def is_a_varied_stress(column: Column) -> bool:
    """Whether a column is a stress set at several levels, as opposed to measured about one."""
    if column.heading.topic != "stress" or column.is_constant or not column.present:
        return False
    if column.heading.words & {"failure", "breakdown", "final", "end", "drop", "rise", "residual"}:
        return False  # an outcome
    low, high = min(column.present), max(column.present)
    is_set = len(set(column.present)) <= len(column.present) / 2
    share = _WIDE_SHARE if is_set else _WIDE_SHARE_IF_MEASURED
    return high - low >= (
        _WIDE_DEGREES if is_temperature(column) else share * max(abs(low), abs(high))
    )


def is_temperature(column: Column) -> bool:
    heat = {"temperature", "temp", "t", "celsius", "kelvin", "degrees", "degc"}
    return column.heading.has(heat) or "°" in column.header


def varied_stresses(layout: Layout) -> dict[str, str]:
    return {
        column.heading.name: "arrhenius" if is_temperature(column) else "power"
        for column in (*layout.groups, *layout.free)
        if is_a_varied_stress(column)
    }


def can_split(layout: Layout, columns: list[Column]) -> bool:
    """Whether each group would be a sample in its own right, and the user expects no single lot."""
    given = layout.given
    is_one_lot = (given.units and not layout.is_readout) or "lot" in layout.declined
    if is_one_lot or given.growing or layout.stresses:
        return False
    if any("" in column.cells for column in columns):
        return False
    counts = layout.roles["count"].numbers if layout.has("count") else [1] * len(columns[0].cells)
    sizes = Counter[tuple[str, ...]]()
    for count, *cells in zip(counts, *(column.cells for column in columns), strict=True):
        sizes[tuple(map(_spelling, cells, columns))] += int(min(count or 1, 2))
    if "subset" in columns[0].heading.words:
        sizes = Counter(zip(map(str.casefold, columns[0].cells)))
    return 1 < len(sizes) <= MOST_GROUPS and min(sizes.values()) > 1


def lot_names(layout: Layout) -> list[str | None]:
    """Each row's lot. A name is spelled as it first is, whatever its letter case later."""
    parts = [_named(layout.roles["lot"], "")] if layout.has("lot") else []
    for column in layout.groups:
        label = column.header.partition("(")[0].strip() if column.kind in ("number", "date") else ""
        parts.append(_named(column, f"{label} " if label else ""))
    if not parts:
        return [None] * len(layout.row_numbers)
    return list(parts[0]) if len(parts) == 1 else list(map(", ".join, zip(*parts, strict=True)))


def _named(column: Column, label: str) -> list[str]:
    first: dict[object, str] = {}
    keys = column.numbers if label else [None] * len(column.cells)
    return [
        first.setdefault(_spelling(cell, column) if key is None else key, label + cell)
        for key, cell in zip(keys, column.cells, strict=True)
    ]


def _spelling(cell: str, column: Column) -> str:
    """85C and 85 °C are one level."""
    return (
        re.sub(r"[\s°]", "", cell.casefold())
        if column.present
        else " ".join(cell.casefold().split())
    )
