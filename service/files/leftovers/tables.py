"""Tables below each other that are read as one."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import groupby, pairwise

from service.files.advice import Doubt, fix
from service.files.frames.framing import Frame
from service.files.frames.parts import breaks_in
from service.files.hints import Given
from service.files.leftovers.differences import DIFFER_IF_SUSPECTED, chance_if_alike
from service.files.rows.records import Record


def doubt_of_tables(frame: Frame, records: list[Record], given: Given) -> Iterator[Doubt]:
    """With no gap or title, a header may come again at a page break or a rig's restart."""
    breaks = [each for each in breaks_in(frame) if each.position]
    if not breaks or given.split == "none":
        return
    rows, ordered = [each.row for each in breaks], sorted(records, key=lambda record: record.row)
    tables = [bisect_left(rows, record.row) for record in ordered]
    lots = {(record.lot, table) for record, table in zip(ordered, tables, strict=True)}
    if len(lots) == len({lot for lot, _ in lots}):
        return
    apart = [each for each in breaks if each.is_set_apart]
    may_differ = not (apart or _goes_on(ordered, tables))
    if apart or (may_differ and chance_if_alike(ordered, tables) <= DIFFER_IF_SUSPECTED):
        yield Doubt(
            "tables",
            f"another table begins at row {(apart or breaks)[0].row}, and all are one lot",
            [fix("each table is a lot", split="tables"), fix("they are one test", split="none")],
        )


def _goes_on(records: list[Record], tables: list[int]) -> bool:
    """Each table takes up the times where the last left off, with no leap wider than a table."""
    runs = [
        [math.log1p(record.time) for record, _ in rows]
        for _, rows in groupby(zip(records, tables, strict=True), lambda pair: pair[1])
    ]
    widest = max(max(run) - min(run) for run in runs)
    return all(0 <= min(after) - max(before) <= widest for before, after in pairwise(runs))
