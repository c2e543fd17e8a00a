"""Find a unit by its serial, in whichever lot it is."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa

from service.record.state.lot_state import LotState
from service.storage import tables as t

_SHORTEST_PART, _MOST = 3, 2000


class FoundUnit(NamedTuple):
    unit: str
    lot: str
    state: str
    time: float | None


def find_units(
    connection: sa.Connection, text: str, on_own_clocks: Sequence[str]
) -> list[FoundUnit]:
    """Find units, ignoring case, exact matches first. From three characters on, a part will do.

    A unit that has not left the test is known by name only in a lot on own clocks.
    """
    if not (text and text.isprintable()):
        return []
    is_a_part, wanted, rows = len(text) >= _SHORTEST_PART, text.casefold(), t.observations.c
    is_exact = sa.func.lower(rows.unit) == sa.func.lower(text)
    query = sa.select(rows.unit, rows.lot, rows.failed, rows.time).order_by(~is_exact).limit(_MOST)
    query = query.where(rows.unit.icontains(text, autoescape=True) if is_a_part else is_exact)
    found = [
        FoundUnit(unit, lot, "failed" if failed else "was removed", time)
        for unit, lot, failed, time in connection.execute(query)
    ]
    states = sa.select(t.lots.c.lot, t.lots.c.state).where(t.lots.c.lot.in_(on_own_clocks))
    as_stored = text.replace("\\", "\\\\").replace('"', '\\"')
    for lot, state in connection.execute(
        states.where(t.lots.c.state.icontains(as_stored, autoescape=True))
    ):
        found += [
            FoundUnit(unit, lot, "has not failed", None)
            for unit, clock in LotState.model_validate_json(state).roster.units.items()
            if clock.running
            and (wanted in unit.casefold() if is_a_part else wanted == unit.casefold())
        ]
    return sorted(found, key=lambda one: (one.unit.casefold() != wanted, one.unit, one.lot))
