"""A log with a row for each unit at each inspection, as one record for each unit."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from itertools import pairwise

from service.sources.files.rows.records import Record

UnitHistory = list[Record]


def histories(
    records: Iterable[Record], spelling: Callable[[str], str] = str.casefold
) -> list[UnitHistory]:
    """The rows of each named unit, in order of time."""
    by_unit: defaultdict[tuple[str | None, str], UnitHistory] = defaultdict(list)
    for record in records:
        if record.name:
            by_unit[record.lot, spelling(record.name)].append(record)
    return [sorted(rows, key=lambda record: record.time) for rows in by_unit.values()]


def is_a_log(records: list[Record], units: list[UnitHistory]) -> bool:
    """Whether units are seen working and then seen again, as opposed to names being reused."""
    if any(record.units != 1 or not record.name for record in records):
        return False
    seen_at = Counter((record.lot, record.time) for record in records)
    passes = 0
    for rows in units:
        for before, after in pairwise(rows):
            stays_failed = after.state == "failed" and seen_at[after.lot, after.time] > 1
            is_next = before.state == "suspended" or (before.state == "failed" and stays_failed)
            if before.time == after.time or not is_next:
                return False
        passes += sum(row.state == "suspended" for row in rows[:-1])
    return passes > 1


def from_log(records: list[Record], units: list[UnitHistory]) -> list[Record]:
    """One record for each unit. A failure lies between its last pass and its first failed row."""
    inspections = {(record.lot, record.time) for record in records if record.state == "suspended"}
    found = []
    for rows in units:
        failures = [row for row in rows if row.state == "failed"]
        last = failures[0] if failures else rows[-1]
        if failures and last.last_ok is None:
            passes = [row.time for row in rows if row.time < last.time]
            at_an_inspection = 0.0 if (last.lot, last.time) in inspections and last.time else None
            last = last._replace(last_ok=passes[-1] if passes else at_an_inspection)
        mode = next((row.mode for row in reversed(failures) if row.mode), None)
        found.append(last._replace(mode=mode))
    return found
