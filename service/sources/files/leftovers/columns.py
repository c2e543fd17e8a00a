"""Every check of a column that has no role. The first that finds anything speaks for it."""

from __future__ import annotations

from collections.abc import Iterator

from service.sources.files.advice import FileDoubt, Unclear
from service.sources.files.leftovers.beside import AlignedRows
from service.sources.files.leftovers.counts import like_a_count, like_plotting_positions
from service.sources.files.leftovers.groups import like_groups, like_unit_names
from service.sources.files.leftovers.states import like_a_measurement, like_a_status
from service.sources.files.leftovers.times import (
    like_an_earlier_time,
    like_the_life,
    like_time_units,
)
from service.sources.files.roles.layout import Layout, assigning, ignoring
from service.sources.files.rows.records import Record

_CHECKS = (
    like_time_units,
    like_a_status,
    like_unit_names,
    like_an_earlier_time,
    like_plotting_positions,
    like_a_count,
    like_the_life,
    like_a_measurement,
    like_groups,
)


def doubts_of_columns(layout: Layout, records: list[Record]) -> Iterator[FileDoubt]:
    """The doubts. Raises Unclear where the reading is probably wrong, or LayoutChanged."""
    rows = AlignedRows(layout, records)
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
