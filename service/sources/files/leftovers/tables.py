"""Tables below each other that are read as one, and a table beside the one that is read."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import groupby, pairwise

from service.sources.files.advice import FileDoubt, fix
from service.sources.files.frames.framing import Frame
from service.sources.files.frames.parts import breaks_in
from service.sources.files.hints import ReadingSettings
from service.sources.files.leftovers.differences import DIFFER_IF_SUSPECTED, p_value_of_groups
from service.sources.files.leftovers.rows import is_a_label
from service.sources.files.roles.layout import Layout
from service.sources.files.rows.records import Record


def doubt_of_tables(
    frame: Frame, records: list[Record], given: ReadingSettings
) -> Iterator[FileDoubt]:
    """Doubt stacked tables. With no gap or title, a header may mark a new page or a restart."""
    breaks = [each for each in breaks_in(frame) if each.position]
    if not breaks or given.split == "none":
        return
    rows, ordered = [each.row for each in breaks], sorted(records, key=lambda record: record.row)
    tables = [bisect_right(rows, record.row) for record in ordered]
    lots = {(record.lot, table) for record, table in zip(ordered, tables, strict=True)}
    if len(lots) == len({lot for lot, _ in lots}):
        return
    apart = [each for each in breaks if each.is_set_apart]
    # Failures are often listed apart from survivors.
    with_failures = {n for r, n in zip(ordered, tables, strict=True) if r.state == "failed"}
    if len(with_failures) < 2 and not any(each.title for each in breaks):
        return
    may_differ = not (apart or _are_consecutive(ordered, tables))
    if apart or (may_differ and p_value_of_groups(ordered, tables) <= DIFFER_IF_SUSPECTED):
        yield FileDoubt(
            "tables",
            f"another table begins at row {(apart or breaks)[0].row}, and all are one lot",
            [fix("each table is a lot", split="tables"), fix("they are one test", split="none")],
        )


def doubt_of_a_table_beside(layout: Layout) -> Iterator[FileDoubt]:
    """Doubt unused numbers beyond an empty column, unless labelled as settings or results."""
    used = max(column.index for column in layout.roles.values())
    after = [column for column in layout.columns if column.index >= used]
    first = next((b for a, b in pairwise(after) if b.index > a.index + 1), None)
    beside = [column for column in layout.free if first and column.index >= first.index]
    numbers = [c for c in beside if c.is_age and not c.heading.topic and len(c.present) > 1]
    is_labelled = beside and beside[0].kind == "text" and all(map(is_a_label, beside[0].distinct))
    if numbers and not is_labelled:
        yield FileDoubt(
            f"column-{numbers[0].number}",
            f"{numbers[0].title} may belong to another table, and is passed over",
            [
                fix("only the first matters", ignore_column=[column.number for column in beside]),
                fix("each is a lot", split="columns"),
            ],
        )


def _are_consecutive(records: list[Record], tables: list[int]) -> bool:
    """Whether each table's times go on from the last one's, with no leap wider than a table."""
    runs = [
        [math.log1p(age) for r, _ in rows for age in (r.last_ok or r.time, r.time)]
        for _, rows in groupby(zip(records, tables, strict=True), lambda pair: pair[1])
    ]
    widest = max(max(run) - min(run) for run in runs)
    return all(0 <= min(after) - max(before) <= widest for before, after in pairwise(runs))
