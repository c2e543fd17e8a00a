"""A file with columns of stress as a study, whose cells are a lot for each level."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pydantic import ValidationError

from service.events.models import LotStarted
from service.events.parsing import explain
from service.events.studies import LIKE_KELVINS, StudyStarted, celsius_claim
from service.events.time_units import spelled_out
from service.sources.files.advice import BadSetting
from service.sources.files.lot_table import LotTable
from service.sources.files.lots import picked, start_of
from service.sources.files.meanings.levels import in_celsius, level_and_unit
from service.sources.files.steps import StepRow, steps_in
from service.sources.files.table import FileReading
from service.wording import exact

_OF_BOTH = ("distribution", "confidence")
_OF_CELLS = (
    "time_unit",
    "clocks",
    "stations",
    "run_out",
    "stop_at_time",
    "clock_speed",
    "degradation",
    "units",
    "product",
    "conditions",
    "engineer",
)
_FORMS = {
    "stress": "temperature=arrhenius",
    "use": "temperature=55",
    "slope": "temperature=0.7",
    "tested_at": "temperature=125",
    "steps": "a number, such as 125",
    "at_stress": "temperature=70",
    "leave_out": "voltage=361.4:overstressed",
}


def pairs(setting: str, texts: list[str] | None) -> list[tuple[str, str]]:
    found = []
    for text in texts or ():
        name, _, value = map(str.strip, text.partition("="))
        if not (name and value):
            raise BadSetting(f"`{setting}` is {text!r}; write it as {_FORMS[setting]}")
        found.append((name, value))
    return found


@dataclass(frozen=True)
class StressSettings:
    """The settings that make a file a study, each as a list of NAME=VALUE."""

    settings: dict[str, list[str]]

    def __bool__(self) -> bool:
        return any(self.settings.values())

    @property
    def relations(self) -> dict[str, str]:
        if self and not self.settings.get("stress"):
            raise BadSetting(f"a study needs `stress`, such as {_FORMS['stress']}")
        return dict(pairs("stress", self.settings.get("stress")))

    @property
    def in_celsius(self) -> list[str]:
        return [name for name, kind in self.relations.items() if kind.lower() == "arrhenius"]

    @property
    def columns(self) -> list[str]:
        first = (name for step in self.steps if not (step.age or step.cell) for name in step.levels)
        given = {*self.numbers("tested_at"), *first}
        return [name for name in self.relations if name not in given]

    @cached_property
    def steps(self) -> list[StepRow]:
        def level_of(name: str, header: str, text: str) -> float:
            scale = re.search(r"[ (\[°]([FK])[)\]]?$", header) if name in self.in_celsius else None
            return self._level(
                "steps", name, text + (scale[1] if scale and text[-1].isdigit() else "")
            )

        tables = self.settings.get("steps") or ()
        return [step for text in tables for step in steps_in(text, self.relations, level_of)]

    def with_its_steps(self, name: str | None, table: LotTable, reading: FileReading) -> LotTable:
        """A cell with the levels that have no column. A step at age 0 is its first stress."""
        cells = {step.cell: picked(reading, step.cell) for step in self.steps if step.cell}
        if unknown := [cell for cell, found in cells.items() if found is None]:
            known = (
                ", ".join(repr(each) for each in list(reading.tables)[:20] if each) or "no names"
            )
            raise BadSetting(f"`steps` names the cell {unknown[0]!r}, but the file has {known}")
        own = [step for step in self.steps if not step.cell or cells[step.cell] is table]
        if len(reading.tables) > 1 and any(step.age and not step.cell for step in own):
            raise BadSetting(
                f"the file has several cells, such as {name!r}, so `steps` needs a column 'cell'; "
                "if all went through the same steps, give the first stress there, at age 0"
            )
        stress = table.stress | self.numbers("tested_at")
        for first in (step.levels for step in own if not step.age):
            if stress | first != first | stress:
                raise BadSetting(f"`steps` gives the cell {name!r} another first stress")
            stress |= first
        steps = {step.age: step.levels for step in own if step.age}
        return replace(table, stress=stress, steps=steps)

    def numbers(self, setting: str) -> dict[str, float]:
        given = pairs(setting, self.settings.get(setting))
        known = ((self._known(setting, name), text) for name, text in given)
        return {name: self._level(setting, name, text) for name, text in known}

    def _level(self, setting: str, name: str, text: str) -> float:
        """A number; or a temperature with its unit, as °C."""
        level, unit = level_and_unit(text)
        has_a_scale = name in self.in_celsius and setting != "slope"
        if level is not None and (has_a_scale or not unit) and "," not in text:
            level = in_celsius(level, unit)
            if level is not None and math.isfinite(level):
                return level
        raise BadSetting(f"`{setting}` holds {text!r}; write it as {_FORMS[setting]}")

    def sure_of_celsius(self, cells: list[LotTable]) -> list[str]:
        """The claims for levels with a unit, and for columns, which the reader doubts itself."""
        levels = [
            (n, max((t.stress[n] for t in cells), default=0))
            for n in self.in_celsius
            if n in self.columns
        ]
        for setting in ("use", "tested_at"):
            stated = {
                n.casefold()
                for n, v in pairs(setting, self.settings.get(setting))
                if v[-1].isalpha()
            }
            levels += [
                pair for pair in self.numbers(setting).items() if pair[0].casefold() in stated
            ]
        return [celsius_claim(name, level) for name, level in levels if level >= LIKE_KELVINS]

    def _known(self, setting: str, name: str) -> str:
        for known in self.relations:
            if known.casefold() == name.casefold():
                return known
        listed = ", ".join(map(repr, self.relations))
        raise BadSetting(f"`{setting}` names {name!r}, but the stresses are {listed}")

    def left_out(self, cells: dict[str, LotTable]) -> dict[str, str]:
        found: dict[str, str] = {}
        for given, text in pairs("leave_out", self.settings.get("leave_out")):
            name, (level, _, reason) = self._known("leave_out", given), text.partition(":")
            wanted = self._level("leave_out", name, level)
            lots = [lot for lot, table in cells.items() if table.stress[name] == wanted]
            if not lots:
                levels = ", ".join(
                    map(exact, sorted({t.stress[name] for t in cells.values()})[:20])
                )
                raise BadSetting(f"`leave_out` names {name} {level}, but the cells are at {levels}")
            if not reason.strip():
                raise BadSetting(f"`leave_out` needs a reason, as in {name}={level}:overstressed")
            found |= dict.fromkeys(lots, reason.strip())
        return found


def study_of(
    reading: FileReading,
    name: str,
    plan: dict[str, Any],
    stresses: StressSettings,
    units_are_each: bool = False,
) -> tuple[StudyStarted, list[tuple[LotStarted, LotTable]]]:
    """A study and its cells. The requirement is on life at use, so it is no cell's.

    `units_are_each` takes the plan's units as every cell's, as a log of failures needs.
    """
    if other := sorted(plan.keys() - {*_OF_BOTH, *_OF_CELLS, "requirement", "shape"}):
        raise BadSetting(f"`{other[0]}` is for a single lot, and a study does not take it")
    if missing := [each for each in stresses.relations if each not in stresses.numbers("use")]:
        raise BadSetting(f"`use` has to give {missing[0]} in normal use, as in {missing[0]}=55")
    name, unit = reading.prefix + name, reading.time_unit or plan.get("time_unit", "hours")
    if units := {step.time_unit for step in stresses.steps} - {None, spelled_out(unit)}:
        raise BadSetting(f"the ages of `steps` are in {units.pop()}, and the lives in {unit}")
    cells = {
        f"{name}, {lot or 'all'}": stresses.with_its_steps(lot, table, reading)
        for lot, table in reading.tables.items()
    }
    if "units" in plan and len(cells) > 1 and not (reading.is_of_readouts or units_are_each):
        raise BadSetting("`units` cannot say which cell has the others; list the running units")
    fields = {field: plan[field] for field in _OF_BOTH if field in plan}
    fields |= {"type": "study_started", "study": name, "relations": stresses.relations}
    fields |= {"use": stresses.numbers("use")}
    fields |= {"slopes": stresses.numbers("slope"), "left_out": stresses.left_out(cells)}
    fields |= {"shape": _one_shape(plan["shape"])} if "shape" in plan else {}
    if "fits" in plan.get("requirement", {}):  # so that a life in cycles is refused at once
        fields["time_unit"] = reading.time_unit or plan.get("time_unit")
    fields |= _requirement(plan, list(cells.values()))
    claims = [claim for claim in reading.confirmed if claim.startswith("celsius:")]
    fields |= {"confirmed": claims + stresses.sure_of_celsius(list(cells.values()))}
    try:
        study = StudyStarted(**{field: value for field, value in fields.items() if value})
    except ValidationError as error:
        raise BadSetting(explain(error)) from None
    of_cells = {field: value for field, value in plan.items() if field != "requirement"}
    of_cells |= {"study": name, "distribution": study.family}
    for table in cells.values():
        try:
            for changes in ({}, *table.steps.values()):
                study.model().terms(table.stress | changes)
        except ValueError as error:
            raise BadSetting(f"in row {table.records[0].row}, {error}") from None
    return study, [
        (start_of(lot, table, of_cells | {"stress": table.stress}, reading.time_unit), table)
        for lot, table in sorted(cells.items(), key=lambda cell: sorted(cell[1].stress.items()))
    ]


def _one_shape(text: str) -> float:
    try:
        if shape := float(text):
            return shape
    except ValueError:
        pass
    raise BadSetting(f"`shape` is {text!r}, but a study takes one positive number, such as 2")


def _requirement(plan: dict[str, Any], cells: list[LotTable]) -> dict[str, Any]:
    """With a mode left out, the other named ones are fitted as one."""
    requirement = dict(plan.get("requirement", {}))
    excluded = requirement.get("exclude_modes", ())
    modes = {record.mode for cell in cells for record in cell.records if record.state == "failed"}
    if not excluded or None in modes:
        return {"requirement": requirement}
    if not (fitted := sorted(filter(None, modes - set(excluded)))):
        raise BadSetting("with `exclude_mode`, some of a study's failures need another mode")
    del requirement["exclude_modes"]
    return {"requirement": requirement, "modes": fitted}
