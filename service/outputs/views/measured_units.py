"""A lot's measured units as a table, for the page, the report and the terminal."""

from __future__ import annotations

import math
import re

from service.analysis.results.degradation import UnitLife, UnitSummary
from service.analysis.results.lot import Assessment
from service.wording import between, exact, percent, rounded

_STATES = {"crossed": "reached the limit", "failed": "failed otherwise"}


def in_natural_order(name: str) -> list[tuple[int, int | str]]:
    """A key that puts c2 before c10."""
    parts = re.findall(r"[0-9]{1,18}|[^0-9]+", name.casefold())
    return [(0, int(part)) if part[0] in "0123456789" else (1, part) for part in parts]


def unit_table(lot: Assessment, most: int) -> tuple[list[str], list[list[str]]]:
    """The header, and a row for each of the `most` units that are first to the limit."""
    measured, unit = lot.plan.degradation, lot.time_unit
    if not (measured and lot.degradation):
        return [], []
    of_values = f" ({measured.unit})" * bool(measured.unit)
    header = [
        "Unit",
        "State",
        f"Last read ({unit})",
        f"Value{of_values}",
        f"Limit{of_values}",
    ]
    header += [f"At the limit ({unit})", f"{percent(lot.confidence)} interval"]

    def order(item: tuple[str, UnitSummary]) -> tuple[float, object]:
        life = item[1]["life"]
        return math.inf if not life or life["median"] is None else life["median"], in_natural_order(
            item[0]
        )

    rows = [
        [
            name,
            _STATES.get(own["state"], own["state"]),
            exact(own["age"]),
            *(f"{value:,.6g}" for value in (own["value"], own["limit"])),
            *_in_words(own["life"]),
        ]
        for name, own in sorted(lot.degradation.units.items(), key=order)[:most]
    ]
    return header, rows


def _in_words(life: UnitLife | None) -> tuple[str, str]:
    if life is None:
        return "–", ""
    middle, lower, upper = life["median"], life["lower"], life["upper"]
    if middle is None:
        return "no end in sight", f"{rounded(lower, 2)} or more" if lower else ""
    if lower == upper:
        return rounded(middle, 4), ""
    if upper is None:
        return rounded(middle), f"{rounded(lower or 0)} or more"
    return between(middle, lower, upper)
