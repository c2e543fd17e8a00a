"""A file as one table of records for each lot, with an account of how it was read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from service.errors import Refusal
from service.events.time_units import UNITS
from service.files.framing import Frame, best_header, frame_rows, frame_text
from service.files.hints import Hints
from service.files.layout import Layout, resolve
from service.files.records import BadCell, Record, RecordReader
from service.files.sheets import decode, is_workbook, read_bytes, workbook_sheets
from service.files.vocabulary import plain, role_and_unit
from service.state.ledger import Observation
from service.wording import counted

_NO_HINTS = Hints()


@dataclass(frozen=True)
class Table:
    """Units suspended at the largest time are running; those suspended earlier were removed."""

    records: list[Record]

    @cached_property
    def clock(self) -> float:
        return max(record.time for record in self.records)

    @property
    def listed(self) -> int:
        return sum(record.units for record in self.records)

    def is_running(self, record: Record) -> bool:
        return record.state == "suspended" and record.time == self.clock

    @property
    def observations(self) -> list[Observation]:
        """The failures and removals, in an order that does not depend on the file's."""
        names = [record.name for record in self.records]
        named = len(set(names)) == len(names)
        ordered = sorted(
            self.records,
            key=lambda r: (r.time, r.state != "failed", r.last_ok or 0, r.units, r.name or ""),
        )
        return [
            Observation(
                f"row {r.row}",
                r.name if named and r.units == 1 else None,
                r.state == "failed",
                r.time,
                r.last_ok,
                r.units,
            )
            for r in ordered
            if not self.is_running(r)
        ]

    def describe(self) -> str:
        failed = sum(record.units for record in self.records if record.state == "failed")
        return f"{counted(failed, 'failure')} and {counted(self.listed - failed, 'suspension')}"


@dataclass(frozen=True)
class Reading:
    tables: dict[str | None, Table]
    """By lot; under None if the file has no lot column."""
    time_unit: str | None
    account: str
    header_row: int | None
    bad_rows: list[str] = field(default_factory=list)


def read_file(path: Path, hints: Hints = _NO_HINTS, time_unit: str | None = None) -> Reading:
    data = read_bytes(path)
    try:
        return read_content(data, hints, time_unit)
    except Refusal as refusal:
        raise Refusal(f"{path}: {refusal}") from None


def read_content(
    content: bytes | str, hints: Hints, time_unit: str | None = None, *, lenient: bool = False
) -> Reading:
    """With `lenient`, rows with a bad cell are listed in `bad_rows` and do not stop the reading."""
    frame, remarks = _frame(content, hints)
    layout = resolve(frame.header, frame.rows, hints)
    time_unit = time_unit or _unit_in_headers(layout)
    unit = time_unit or "hours"
    reader = RecordReader(layout, hints, frame.delimiter, UNITS.get(plain(unit), unit))
    by_lot: dict[str | None, list[Record]] = {}
    bad_rows, empty = [], []
    for row in frame.rows:
        try:
            for record in reader.records(row):
                if record.units:
                    by_lot.setdefault(record.lot, []).append(record)
                else:
                    empty.append(record.row)
        except BadCell as fault:
            if not lenient:
                raise
            bad_rows.append(str(fault))
    if not (by_lot or bad_rows):
        raise Refusal("every row has a count of 0")

    remarks += [
        ", ".join(f"{role} from {layout.title(index)}" for role, index in layout.columns.items())
    ]
    remarks += reader.remarks
    if "count" in layout.columns and (
        blank := len(frame.rows) - len(layout.cells(layout.columns["count"]))
    ):
        remarks.append(f"{counted(blank, 'empty count')} taken as 1")
    for rows, why in ((frame.skipped, "a title or remark"), (empty, "a count of 0")):
        if rows:
            remarks.append(f"{_listed(rows)} passed over as {why}")
    if layout.unused:
        remarks.append(f"not used: {', '.join(map(layout.title, layout.unused))}")
    header_row = frame.rows[0][0] - 1 if frame.header else None
    tables = {lot: Table(records) for lot, records in by_lot.items()}
    return Reading(tables, time_unit, "; ".join(remarks), header_row, bad_rows)


def _frame(content: bytes | str, hints: Hints) -> tuple[Frame, list[str]]:
    if isinstance(content, str):
        return frame_text(content, hints), []
    if not is_workbook(content):
        text, remark = decode(content, hints.encoding)
        return frame_text(text, hints), [remark] if remark else []
    sheets = workbook_sheets(content, hints.sheet)
    likely = [sheet for sheet in sheets if best_header(sheet.rows, hints)[0] > 2] or sheets
    if len(likely) > 1:
        names = ", ".join(repr(sheet.name) for sheet in likely)
        raise Refusal(f"the sheets {names} could each hold the table; choose with --sheet")
    if not likely:
        raise Refusal("the workbook is empty")
    others = f" of {len(sheets)}" if len(sheets) > 1 else ""
    return frame_rows(likely[0].rows, hints), [f"sheet {likely[0].name!r}{others}"]


def _unit_in_headers(layout: Layout) -> str | None:
    roles = ("time", "last_ok", "start", "end", "failures", "suspensions")
    indexes = [layout.columns[role] for role in roles if role in layout.columns]
    units = {role_and_unit(layout.header[i])[1] for i in indexes if i < len(layout.header)} - {None}
    if len(units) > 1:
        raise Refusal(f"the columns are in {' and '.join(sorted(map(str, units)))}; use one unit")
    return units.pop() if units else None


def _listed(rows: Sequence[int]) -> str:
    more = f" and {len(rows) - 8} more" if len(rows) > 8 else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:8]))}{more}"
