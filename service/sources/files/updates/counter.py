"""A lot with a counter takes the counter's readings as times. Its own CSV has ages."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal

from service.sources.files.advice import Unclear
from service.sources.files.lot_table import LotTable
from service.sources.files.updates.sent import SentEvents


def as_counter_readings(table: LotTable, sent: SentEvents) -> LotTable:
    """The table in readings if its times are the lot's ages, and otherwise the table itself."""
    plan = sent.plan
    resets = sorted(plan.get("counter_resets", ()), key=lambda reset: reset["at"])
    shifts = [-plan.get("counter_offset", 0.0), *(reset["age"] for reset in resets)]
    if not any(shifts):
        return table
    events = [*sent.entries.values(), *sent.readings.values(), *sent.statements.values()]
    known = {event.get(part) for event in events for part in ("time", "last_ok")}
    readings = {*filter(None, known), *sent.other_readings.values(), *sent.stops.values()}
    by_age = {_sum(reading, shift): reading for shift in shifts for reading in readings}
    times = {record.time for record in table.records}
    is_below = not resets and min(times) < -shifts[0]
    if not (is_below or len(times & by_age.keys()) > len(times & readings)):
        return table

    if resets and by_age.get(table.clock, table.clock - shifts[-1]) < max(
        by_age.get(age, 0) for age in times
    ):
        raise Unclear(
            "the file has ages from both sides of a reset of the lot's counter",
            remedy="enter what is new on the lot's page",
        )

    def reading_at(age: float) -> float:
        return by_age.get(age, _sum(age, -shifts[-1]))

    records = [
        row._replace(time=reading_at(row.time), last_ok=row.last_ok and reading_at(row.last_ok))
        for row in table.records
    ]
    return replace(table, records=records)


def _sum(time: float, shift: float) -> float:
    return float(Decimal(repr(time)) + Decimal(repr(shift)))
