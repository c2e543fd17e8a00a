"""Every check of a column that has no role. The first that finds anything speaks for it."""

from __future__ import annotations

from collections.abc import Iterator

from service.sources.files.advice import FileDoubt, Unclear
from service.sources.files.leftovers.beside import AlignedRows
from service.sources.files.leftovers.counts import (
    like_a_count,
    like_a_noted_count,
    like_a_range,
    like_plotting_positions,
)
from service.sources.files.leftovers.groups import like_a_second_stress, like_groups
from service.sources.files.leftovers.names import doubt_of_names, like_unit_names
from service.sources.files.leftovers.states import (
    doubt_of_a_survivors_mode,
    like_a_measurement,
    like_a_status,
)
from service.sources.files.leftovers.times import (
    doubt_of_a_running_total,
    like_an_earlier_time,
    like_the_life,
    like_time_units,
)
from service.sources.files.roles.layout import Layout, assigning, ignoring
from service.sources.files.roles.schedules import refuse_measurements
from service.sources.files.rows.records import Record

_CHECKS = (
    like_time_units,
    like_unit_names,
    like_a_status,
    like_a_range,
    like_a_noted_count,
    like_a_second_stress,
    like_an_earlier_time,
    like_plotting_positions,
    like_a_count,
    like_the_life,
    like_a_measurement,
    like_groups,
)


def doubts_of_columns(layout: Layout, records: list[Record]) -> Iterator[FileDoubt]:
    """The doubts. Raises Unclear where the reading is probably wrong, or LayoutChanged."""
    rows, times = AlignedRows(layout, records), layout.roles.get("time")
    if names := layout.roles.get("name"):
        yield from filter(None, (doubt_of_names(names, rows), like_a_range(names, rows)))
    for column in filter(None, map(layout.roles.get, ("status", "mode"))):
        yield from filter(None, [like_a_noted_count(column, rows)])
    if modes := layout.roles.get("mode"):
        yield from filter(None, [doubt_of_a_survivors_mode(modes, rows)])
    yield from doubt_of_a_running_total(rows)
    is_a_curve = len(set(rows.times)) == len(records) or len({r.state for r in records}) == 1
    are_single = len(records) == len(layout.row_numbers) and not layout.has("count", "last_ok")
    are_named = names and len(names.distinct) == len(records)
    if times and is_a_curve and are_single and not (are_named or layout.is_readout):
        refuse_measurements(layout, times)
    for column in layout.free_if(lambda column: column.distinct):
        if doubt := next(filter(None, (check(column, rows) for check in _CHECKS)), None):
            yield doubt
    if layout.lacks("count") and not any(column.header for column in layout.columns):
        for column in layout.free_if(lambda column: column.kind == "number"):
            raise Unclear(
                f"with no header, {column.title} could be anything",
                assigning("count", column),
                ignoring(column),
                remedy="add a header",
            )
