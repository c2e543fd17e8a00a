"""A table with a row for each inspection, as the failures between inspections and the survivors."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from service.sources.files.advice import Fix, Unclear, fix
from service.sources.files.meanings import values
from service.sources.files.meanings import vocabulary as words
from service.sources.files.roles.counts import mode_counted_in
from service.sources.files.roles.layout import Layout, assigning
from service.sources.files.rows.cells import CellReader
from service.sources.files.rows.records import Record

_NEW = frozenset(("new", "interval", "additional", "incremental"))


class Readout(NamedTuple):
    row: int
    time: float
    since: float | None
    failed: int
    suspended: int
    size: int | None
    mode: str | None


def readouts_of(cells: CellReader, mode: str | None) -> Iterator[Readout]:
    """The row's readout, or one for each mode that has a column. The first has the removals."""
    layout = cells.layout
    for number, column in reversed([*enumerate(layout.mode_counts)]):
        layout.roles["failed_count"] = column
        readout = _readout_of(cells, mode_counted_in(column) or column.header)
        yield readout._replace(suspended=0) if number else readout
    if not layout.mode_counts:
        yield _readout_of(cells, mode)


def _readout_of(cells: CellReader, mode: str | None) -> Readout:
    layout = cells.layout
    failed = cells.count("failed_count", 0) if cells.text("failed_count") != "-" else 0
    suspended = cells.count("suspended_count", 0) if cells.text("suspended_count") != "-" else 0
    size = cells.count("sample_size", 0) if cells.text("sample_size") else None
    counts = layout.mode_counts or [layout.roles["failed_count"]]
    if not (suspended or any(c.cells[cells.position] for c in counts)):  # it may be only planned
        raise cells.bad("failed_count", "write 0 if none had failed")
    earlier = "last_ok" if layout.has("time") else "start"
    since = None if layout.is_dated or cells.is_open(earlier) else cells.age(earlier)
    marked, text = values.unmarked(cells.text("time"))
    if layout.is_dated:
        time = cells.age_by_dates()
    elif marked == "suspended":
        return Readout(cells.row, cells.age("time", text), None, 0, failed + suspended, None, None)
    elif ends := values.as_span_of_times(text):
        since, time = cells.age("time", ends[0]), cells.age("time", ends[1])
    elif marked:
        since, time = 0.0, cells.age("time", text)
    elif layout.has("end") and cells.is_open("end"):  # those that outlived the last interval
        return Readout(cells.row, cells.age("start"), None, 0, failed + suspended, None, None)
    else:
        time = cells.age("time" if layout.has("time") else "end")
    if since is not None and since > time:
        role = earlier if layout.has(earlier) else "time"
        raise cells.bad(role, "it cannot be after the row's time")
    return Readout(cells.row, time, since, failed, suspended, size, mode)


def from_readouts(
    lot: str | None, readouts: list[Readout], layout: Layout, remarks: list[str]
) -> list[Record]:
    readouts = sorted(readouts, key=lambda readout: (readout.time, readout.failed == 0))
    if layout.given.readouts == "separate":
        return _each_a_sample(lot, readouts, layout)
    _refuse_repeats(readouts, layout)
    meaning = layout.given.readouts or _meaning(readouts, layout)
    if meaning == "cumulative":
        readouts = _differenced(readouts, layout)
    remarks.append(_REMARKS[meaning])
    inspections = [list(rows) for _, rows in groupby(readouts, lambda readout: readout.time)]
    running, unlisted = _on_test(inspections, layout)
    records, before = [], 0.0
    for rows, also_gone in zip(inspections, unlisted, strict=True):
        row, time = rows[0][:2]
        for readout in rows:
            since = before if readout.since is None else readout.since
            last_ok = None if meaning == "exact" or since == time else since
            failure = "failed", time, last_ok, readout.failed, readout.mode
            records += [Record(readout.row, lot, None, *failure)] if readout.failed else []
        gone = sum(readout.suspended for readout in rows) + also_gone
        running -= gone + sum(readout.failed for readout in rows) * (not layout.given.replacement)
        if running < 0:
            raise Unclear(f"by row {row}, more units have failed or left than were on test")
        if rows is inspections[-1]:  # with no units it still holds the clock
            records.append(Record(row, lot, None, "suspended", time, None, gone + running))
        elif gone:
            records.append(Record(row, lot, None, "removed", time, None, gone))
        before = time
    return records


_REMARKS = {
    "new": "each row's failures came since the readout before",
    "cumulative": "each row's failures are all those so far",
    "exact": "each row's failures came at its very time",
}


def _refuse_repeats(readouts: list[Readout], layout: Layout) -> None:
    for one, other in pairwise(readouts):
        if one.time == other.time and one.mode == other.mode and not other.suspended:
            raise Unclear(
                f"rows {one.row} and {other.row} are readouts at the same time",
                *(assigning("lot", c) for c in layout.free),
                remedy="give each readout one row",
            )


def _meaning(readouts: list[Readout], layout: Layout) -> str:
    column, counts = layout.roles["failed_count"], [readout.failed for readout in readouts]
    if column.heading.has(words.CUMULATIVE) or {"so", "far"} <= column.heading.words:
        return "cumulative"
    if column.heading.has(words.SURVIVING):  # the falls in their number
        return "new"
    new = fix("each row has only its new failures", readouts="new")
    is_event_table = len(counts) > 3 and sum(counts) < 1.25 * sum(map(bool, counts))
    if is_event_table and all(r.failed or r.suspended for r in readouts):
        exact = fix("they came at those very times", readouts="exact")
        raise Unclear(
            f"the failures in {column.title} could be exact or found at readouts", new, exact
        )
    is_said = column.heading.has(_NEW) or any(readout.since for readout in readouts)
    by_mode = sorted(readouts, key=lambda readout: readout.mode or "")
    steps = [(a.failed, b.failed) for a, b in pairwise(by_mode) if a.mode == b.mode]
    if is_said or any(a > b for a, b in steps) or not any(a for a, _ in steps):
        return "new"
    # The counts never fall. Only the units on test can tell, by how they shrink.
    sizes = [readout.size for readout in readouts]
    if None not in sizes and len(set(sizes)) > 1:
        fits = {
            "new": _fits_exactly(readouts),
            "cumulative": _fits_exactly(_differenced(readouts, layout)),
        }
        if sum(fits.values()) == 1:
            return max(fits, key=lambda meaning: fits[meaning])
    most = sizes[0] + counts[0] if sizes[0] else layout.given.on_test
    if most and sum(counts) > most:
        return "cumulative"
    raise Unclear(
        f"{column.title} never falls, so it could be a running total",
        new,
        fix("it is a running total", readouts="cumulative"),
    )


def _differenced(readouts: list[Readout], layout: Layout) -> list[Readout]:
    so_far: dict[str | None, int] = {}
    found = []
    for readout in readouts:
        new, so_far[readout.mode] = readout.failed - so_far.get(readout.mode, 0), readout.failed
        if new < 0:
            raise Unclear(
                f"{layout.roles['failed_count'].title} falls in row {readout.row}, which a "
                "running total cannot",
                fix("each row has only its new failures", readouts="new"),
            )
        found.append(readout._replace(failed=new))
    return found


def _shortfalls(inspections: list[list[Readout]], after: bool) -> list[int]:
    """The units that leave at each readout but the last, beyond those that are listed."""
    failed = [sum(readout.failed for readout in rows) for rows in inspections]
    gone = [sum(readout.suspended for readout in rows) for rows in inspections]
    sizes = [rows[0].size or 0 for rows in inspections]
    return [
        sizes[i] - sizes[i + 1] - failed[i + after] - gone[i + after]
        for i in range(len(inspections) - 1)
    ]


def _fits_exactly(readouts: list[Readout]) -> bool:
    inspections = [list(rows) for _, rows in groupby(readouts, lambda readout: readout.time)]
    return not all(any(_shortfalls(inspections, after)) for after in (False, True))


def _on_test(inspections: list[list[Readout]], layout: Layout) -> tuple[int, list[int]]:
    """The units at the start, and those that a shrinking sample loses at each readout."""
    rows, none = [readout for rows in inspections for readout in rows], [0] * len(inspections)
    sizes = [rows[0].size for rows in inspections]
    known = {size for size in sizes if size is not None}
    if not known:
        listed = sum(readout.failed + readout.suspended for readout in rows)
        if layout.given.on_test or rows[-1].suspended:
            return max(layout.given.on_test or 0, listed), none
        raise Unclear(
            f"{layout.roles['failed_count'].title} has the failures at each readout, but nothing "
            "says how many units were on test",
            Fix("that many units were on test", wanted={"units": listed or 1}),
            *(assigning("sample_size", c) for c in layout.free if c.could_count),
        )
    column = layout.roles["sample_size"]
    says_after = column.heading.has(words.SURVIVING)
    if len(known) == 1 and not says_after and (sizes[0] is not None or len(inspections) == 1):
        return known.pop(), none
    if None not in sizes:
        ways = {after: _shortfalls(inspections, after) for after in (says_after, not says_after)}
        exact = [after for after, lost in ways.items() if not any(lost)]
        after = exact[0] if exact else says_after
        if min(ways[after], default=0) >= 0:
            first = sum(r.failed + r.suspended for r in inspections[0]) if after else 0
            return (sizes[0] or 0) + first, [*ways[after], 0]
    raise Unclear(
        f"{column.title} does not shrink by the failures from one readout to the next",
        fix("each readout had units of its own", readouts="separate"),
        remedy="mend the counts",
    )


def _each_a_sample(lot: str | None, readouts: list[Readout], layout: Layout) -> list[Record]:
    """The records where each unit was inspected once, as when the inspection destroys it."""
    records, sizes = [], layout.roles.get("sample_size")
    counts_survivors = sizes and sizes.heading.has(words.SURVIVING)
    for row, time, _, failed, _, size, mode in readouts:
        if size is None or (good := size if counts_survivors else size - failed) < 0:
            raise Unclear(f"row {row} needs a sample size of at least its {failed} failures")
        found = [
            Record(row, lot, None, "failed", time, 0.0, failed, mode),
            Record(row, lot, None, "removed", time, None, good),
        ]
        records += [record for record in found if record.units]
    return records
