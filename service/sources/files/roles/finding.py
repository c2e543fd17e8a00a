"""The order in which roles are found. Each search sees only the columns that are still free."""

from __future__ import annotations

from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.headings import life_unit_in
from service.sources.files.meanings.states import codes_in
from service.sources.files.roles.counts import find_count, find_readouts
from service.sources.files.roles.groups import find_groups
from service.sources.files.roles.layout import Layout
from service.sources.files.roles.status import find_mode, find_status
from service.sources.files.roles.times import find_last_ok, find_times


def find_roles(layout: Layout) -> None:
    layout.take("time_unit", layout.named("time_unit") or layout.free_if(_holds_time_units))
    layout.take("lot", [column for column in layout.named("lot") if column.distinct])
    if lots := layout.roles.get("lot"):
        layout.replace(lots, lots.filled_down())
    layout.take("name", layout.named("name")[:1])
    find_times(layout)
    find_last_ok(layout)
    if layout.has("time", "end"):
        find_readouts(layout)
        if not layout.is_readout:
            find_status(layout)
        find_mode(layout)
    if not layout.is_readout:
        find_count(layout)
    if layout.given.clocks == "own":
        layout.take("name", layout.free_if(_names_each_row)[:1])
    find_groups(layout)


def _names_each_row(column: Column) -> bool:
    return column.heading.topic == "identifier" and len(column.distinct) == len(column.cells)


def _holds_time_units(column: Column) -> bool:
    """Whether every cell is a unit of time. A lone S or D is more likely a status or a grade."""
    codes = codes_in(column) if column.kind == "text" else []
    is_spelled = column.heading.has({"unit", "units", "uom"}) or any(len(c) > 1 for c in codes)
    is_spelled |= "h" in codes and column.heading.topic is None
    return bool(codes) and is_spelled and all(map(life_unit_in, codes))
