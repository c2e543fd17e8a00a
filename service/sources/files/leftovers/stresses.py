"""An unused column that gives another level of stress than the lot to be updated has."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import fmean

from service.sources.files.advice import FileDoubt, Unclear
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.levels import in_celsius, level_and_unit, temperature_scale
from service.sources.files.meanings.vocabulary import plain
from service.sources.files.roles.groups import is_temperature, lot_names
from service.sources.files.roles.layout import Layout, ignoring
from service.wording import exact

_HEAT = {"temperature", "temp", "heat", "t", "ta", "tj", "tamb", "oven", "celsius", "kelvin"}
_SAME_STRESS = (
    _HEAT,
    {"voltage", "volts", "volt", "v", "kv", "bias", "vdd", "vcc"},
    {"humidity", "rh"},
    {"current", "amps", "ma"},
    {"load", "force", "kn", "lbf"},
    {"pressure", "bar", "psi", "kpa"},
    {"stress", "amplitude", "mpa", "ksi"},
)
_NO_SETTING = {"room", "lab", "rise", "drop", "delta", "leakage", "residual", "final", "id", "no"}
_TOLERANCE, _WARMEST_ROOM, _MOST_SET_LEVELS = 0.05, 40, 3


def doubts_of_stress(layout: Layout) -> Iterator[FileDoubt]:
    """A column with the stress's own name is refused. One that agrees vouches for the others."""
    plan = layout.given.lots_plan
    for name, planned in plan.get("stress", {}).items():
        levels = [planned, *(step[name] for step in plan.get("steps", ()) if name in step)]
        named = layout.find(name)
        alike = [c for c in layout.free if c.present and (c is named or _gives(c, name))]
        found = [(column, _other_levels(column, levels, layout)) for column in alike]
        for column, others in found:
            if others and column is named:
                finding = f"{column.title} is {others[0]}, and the lot is at {exact(planned)}"
                raise Unclear(finding, ignoring(column), remedy="choose that lot's own file")
            if all(others for _, others in found):
                are_set = len(others) <= _MOST_SET_LEVELS
                said = " or ".join(sorted(others)) if are_set else "at several other levels"
                finding = f"{column.title} is {said}, and the lot is at {name} {exact(planned)}"
                yield FileDoubt(f"stress-{column.number}", finding, [ignoring(column)])
            elif not others and len(levels) == 1 and _runs_low(column, planned):
                finding = f"{column.title} is on average over 1% below the lot's {exact(planned)}"
                yield FileDoubt(f"low-{column.number}", finding, [ignoring(column)], True)


def _runs_low(column: Column, level: float) -> bool:
    """Whether the cells at this level fall short of it, as 119 °C for 125 can turn a verdict."""
    scale = temperature_scale(column.heading)
    read = (x for number in column.present for x in {number, in_celsius(number, scale) or number})
    near = [x for x in read if abs(x - level) <= _TOLERANCE * abs(level)]
    return bool(near) and abs(fmean(near)) < 0.99 * abs(level)


def _gives(column: Column, stress: str) -> bool:
    heading, asked = column.heading, set(plain(stress).split())
    said = {*heading.words, *heading.bracket.split(), *plain(column.filled[0]).split()}
    is_a_room = "ambient" in said and max(column.present) <= _WARMEST_ROOM
    is_a_label = column.could_count and heading.name == "oven" and max(column.present) < 20
    if said & _NO_SETTING or is_a_room or is_a_label or heading.suggests_time:
        return False
    if is_temperature(column) or level_and_unit(column.filled[0])[1] == "C":
        return bool(asked & _HEAT)
    return asked <= said or any(asked & same and said & same for same in _SAME_STRESS)


def _other_levels(column: Column, levels: list[float], layout: Layout) -> list[str]:
    """The cells that are at none of the levels. In a file of several lots, one has to agree."""
    by_lot: dict[str | None, dict[str, None]] = {}
    for lot, cell, number in zip(lot_names(layout), column.cells, column.numbers, strict=True):
        others = by_lot.setdefault(lot, {})
        if number is not None:
            scale = level_and_unit(cell)[1] or temperature_scale(column.heading)
            read = number, in_celsius(number, scale) or number
            if all(abs(x - level) > _TOLERANCE * abs(level) for x in read for level in levels):
                others[cell] = None
    return min(map(list[str], by_lot.values()), key=len)
