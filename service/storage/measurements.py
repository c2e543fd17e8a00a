"""The table of packed measurements, which follows from the log as `observations` does."""

from __future__ import annotations

from collections.abc import Iterable

import sqlalchemy as sa

from service.record.state.measurements import Measurements, StoredPart
from service.storage import tables as t

_ROWS = t.measurements.c
_PARTS = sa.select(*_ROWS[StoredPart._fields]).order_by(_ROWS.unit, _ROWS.part)
_FORGET = t.measurements.delete().where(
    *(_ROWS[name] == sa.bindparam(f"of_{name}") for name in ("lot", "unit", "part"))
)


def read_measurements(connection: sa.Connection, lot: str) -> Measurements:
    return Measurements(map(StoredPart._make, connection.execute(_PARTS.where(_ROWS.lot == lot))))


def save_measurements(connection: sa.Connection, lot: str, measurements: Measurements) -> None:
    if parts := list(measurements.take_changed()):
        old = [{"of_lot": lot, "of_unit": each.unit, "of_part": each.part} for each in parts]
        connection.execute(_FORGET, old)
    if rows := [each._asdict() | {"lot": lot} for each in parts if each.packed]:
        connection.execute(t.measurements.insert(), rows)


def measured_units(connection: sa.Connection, lots: Iterable[str]) -> set[tuple[str, str]]:
    """Each of these lots with each of its units that has a measurement."""
    query = sa.select(_ROWS.lot, _ROWS.unit).where(_ROWS.lot.in_(lots), _ROWS.part == 0)
    return {(row[0], row[1]) for row in connection.execute(query)}
