"""A row's cells as ages and counts, in the file's conventions. A bad one is named."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from itertools import chain

from service.events.fields import LARGEST_TIME, MOST_UNITS
from service.events.studies import LIKE_KELVINS
from service.events.time_units import SECONDS_IN, seconds_in
from service.sources.files.advice import FROM_A_FILE, FileDoubt, Fix, Unclear, fix
from service.sources.files.meanings import values
from service.sources.files.meanings.headings import life_unit_in
from service.sources.files.meanings.levels import (
    in_celsius,
    level_and_unit,
    temperature_scale,
    without_a_unit,
)
from service.sources.files.roles.layout import TIME_ROLES, Layout
from service.sources.files.workbooks.shown import MergedNumber

_OPEN = values.MISSING | {"inf", "+inf", "-inf", "infinity", "∞"}
_LONGEST_NAME = 200
_COUNT_ROLES = ("count", "failed_count", "suspended_count", "sample_size", "set_size")
_OTHER_SCALE = re.compile(r"(?i)(?:[°º]|\bdeg(?:rees)? ?) ?[FK]\b|℉|fahrenheit|kelvin")
_MERGED = f"{FROM_A_FILE}merged"


class BadCell(Unclear):
    """One row's fault, where the rest of the file can still be read."""

    def __init__(self, row: int, finding: str, *fixes: Fix, remedy: str) -> None:
        super().__init__(finding, *fixes, remedy=remedy)
        self.row = row


class CellReader:
    """Settles the file's conventions when built, or refuses. `position` is the row being read."""

    def __init__(self, layout: Layout, delimiter: str, around: str = "") -> None:
        """`around` is the text above and below the table."""
        self._other_scale = _OTHER_SCALE.search(around)
        self.layout, self.position, self.remarks = layout, 0, list(layout.remarks)
        self._roles, self._given = layout.roles, layout.given
        self.doubts, self._stress_units = dict[str, FileDoubt](), dict[str, str]()
        self._timed = [self._roles[role] for role in TIME_ROLES if layout.has(role)]
        self._columns_differ = len({c.heading.life_unit for c in self._timed} - {None}) > 1
        self.time_unit = self._given.time_unit or self._unit_in_file()
        numeric = _COUNT_ROLES if layout.is_dated else (*TIME_ROLES, *_COUNT_ROLES)
        cells = self._located(*numeric)
        self._decimal = self._given.decimal or values.decimal_mark(cells, delimiter)
        if self._decimal == "comma":
            self.remarks.append("decimal commas")
        kinds = {role: self._roles[role].kind for role in TIME_ROLES if layout.has(role)}
        self._durations = {role for role, kind in kinds.items() if kind == "duration"}
        is_wall_time = layout.is_dated or self._durations
        if is_wall_time:
            self.time_unit = self.time_unit or self._given.lots_plan.get("time_unit")
        self._seconds = seconds_in(self.time_unit or "hours")
        if is_wall_time:
            self._settle_wall_time("dates" if layout.is_dated else "durations")
            self.time_unit = self.time_unit or "hours"

    def _located(self, *roles: str) -> Iterator[values.LocatedCell]:
        columns = [self._roles[role] for role in roles if role in self._roles]
        for column in (*columns, *self.layout.stresses.values()):
            for number, cell in zip(self.layout.row_numbers, column.cells, strict=True):
                if cell and not cell.isdigit():
                    yield (
                        cell if column in columns else without_a_unit(cell),
                        f"row {number}, {column.title}",
                    )

    def _unit_in_file(self) -> str | None:
        units = {column.heading.life_unit for column in self._timed if column.kind != "date"}
        if any(column.heading.is_fatigue_life for column in self._timed):
            units = units - {None} or {"cycles"}
        if column := self._roles.get("time_unit"):
            units |= set(map(self._unit_in, column.filled))
        for timed in self._timed:
            units, column = units | timed.units, column or (timed if timed.units else None)
        found = sorted(filter(None, units))
        if len(found) > 1:
            where = f"{column.title} has times" if column else "the columns are"
            fixes = [fix(f"the lot is to be in {unit}", time_unit=unit) for unit in found]
            finding = f"{where} in {' and '.join(found[:4])}"
            raise Unclear(finding, *fixes, remedy="use one unit")
        return found[0] if found else None

    def _unit_in(self, cell: str) -> str:
        return cell if self.layout.is_our_own else life_unit_in(cell) or cell

    def _settle_wall_time(self, what: str) -> None:
        given = self._given
        if not self._seconds:
            fixes = [fix(f"ages are wanted in {u}", time_unit=u) for u in ("hours", "days")]
            raise Unclear(f"{what} cannot give {self.time_unit}", *fixes)
        self.remarks.append(f"{what} turned into ages in {self.time_unit or 'hours'}")
        if what == "durations":
            self._in_minutes = self._two_parts_are_minutes()
            return
        settings = [(t, "a date that was given") for t in (given.start_date, given.as_of) if t]
        dates = chain(self._located("start", "end"), settings)
        self._order = given.date_order or values.date_order(dates)
        self._start, self.as_of = self._setting(given.start_date), self._setting(given.as_of)
        if not (self._start or self.layout.has("start")):
            earliest = min(self._dates_in("end"), key=_without_zone, default=None)
            raise Unclear(
                f"{self._roles['end'].title} holds dates, and the ages need a start",
                *(
                    fix(f"each unit started at its {column.title}", start_column=column.number)
                    for column in self.layout.free
                    if column.kind == "date"
                ),
                Fix(
                    "all units started together",
                    wanted={"start_date": str(earliest or "1900-01-01")},
                ),
            )

    def _dates_in(self, role: str) -> list[datetime]:
        cells = self._roles[role].filled if role in self._roles else []
        return list(filter(None, (values.to_date(cell, self._order) for cell in cells)))

    def _setting(self, text: str | None) -> datetime | None:
        if not text:
            return None
        if text.casefold() in ("now", "today"):
            return datetime.now().replace(second=0, microsecond=0)  # noqa: DTZ005
        if found := values.to_date(text, self._order):
            return found
        raise Unclear(f"{text!r} is not a date", remedy="write it as 2027-01-04 09:00")

    def _two_parts_are_minutes(self) -> bool:
        """Whether 12:30 is mm:ss. Unless a header says, the first part is in the lot's unit."""
        for column in self._timed:
            header = column.header.casefold()
            if short := next(filter(values.has_two_parts, column.filled), None):
                if "h:m" in header or "m:s" in header:
                    return "h:m" not in header
                if self._seconds not in (60, 3600) or not self.time_unit:
                    raise Unclear(
                        f"{column.title} holds {short!r}, which could be hours or minutes",
                        fix("it is hours and minutes", time_unit="hours"),
                        fix("it is minutes and seconds", time_unit="minutes"),
                    )
        return self._seconds == SECONDS_IN["minutes"]

    @property
    def row(self) -> int:
        return self.layout.row_numbers[self.position]

    def text(self, role: str) -> str:
        column = self._roles.get(role)
        return column.cells[self.position] if column else ""

    def name(self, role: str) -> str:
        """The role's cell on one line, as an event needs it."""
        text = self.text(role)
        if self.layout.is_our_own:  # which guards spreadsheets against formulas
            text = re.sub(r"(^|[;,\t])'(?=\W)", r"\1", text)
        if not text.isprintable():
            text = re.sub(r"\s*[\x00-\x1f\x7f-\x9f]+\s*", " ", text).strip()
        if len(text) > _LONGEST_NAME:
            raise self.bad(role, f"a name may have {_LONGEST_NAME} characters")
        return text

    def is_open(self, role: str) -> bool:
        return self.text(role).casefold() in _OPEN

    def count(self, role: str, default: int) -> int:
        if not (text := self.text(role)):
            return default
        count = self._number(role, text)
        if not (count.is_integer() and count <= MOST_UNITS):
            raise self.bad(role, f"write a whole number, up to {MOST_UNITS:,}")
        if isinstance(text, MergedNumber) and "size" not in role and count > (role == "count"):
            return self._merged(role, text)
        return int(count)

    def _merged(self, role: str, count: MergedNumber) -> int:
        if _MERGED in (self._given.confirm or ()):
            return int(count)
        if role == "count" and int(count) == count.rows:
            self.remarks.append("a count that is merged over as many rows is 1 for each")
            return 1
        way = fix("each of those rows has that many", confirm=[_MERGED])
        why = f", merged over {count.rows} rows"
        raise self.bad(role, "give each row its own count", way, why=why)

    def stress(self) -> dict[str, float]:
        found = {}
        for name, column in self.layout.stresses.items():
            level, unit = level_and_unit(column.cells[self.position], self._decimal)
            if level is None:
                raise self.bad(name, "write the stress as a number")
            if name in self._given.in_celsius:
                level = self._in_celsius(name, level, unit or temperature_scale(column.heading))
            elif self._stress_units.setdefault(name, unit) != unit:
                raise self.bad(name, "write every level in one unit")
            found[name] = level
        return found

    def _in_celsius(self, name: str, level: float, scale: str) -> float:
        column, scale = self.layout.stresses[name], scale or self._given.temperature_unit or ""
        if (celsius := in_celsius(level, scale)) is None:
            raise self.bad(name, "write a temperature in °C, °F or K")
        if scale in ("K", "F"):
            self.remarks.append(f"{column.title} converted from {scale} to °C")
        if not scale and (self._other_scale or level >= LIKE_KELVINS):
            ways = [
                fix(f"it is in {text}", temperature_unit=text[-1]) for text in ("K", "°C", "°F")
            ]
            said = self._other_scale and f"the sheet speaks of {self._other_scale[0]}"
            why = said or "is high enough to be in kelvins"
            finding = f"{column.title} is read as °C, but {why}"
            self.doubts[name] = FileDoubt(f"kelvins-{column.number}", finding, ways)
        return celsius

    def age(self, role: str, text: str | None = None) -> float:
        """The age in the role's cell, or in `text`, a part of it."""
        text = self.text(role) if text is None else text
        if role in self._durations and text != "0":
            if (seconds := values.to_seconds(text, self._in_minutes)) is None:
                raise self.bad(role, "write a duration, such as 52:15:00")
            return seconds / self._seconds
        text, unit = values.without_unit(text)
        return self._number(role, text) * self._scale(role, unit)

    def _scale(self, role: str, unit: str | None) -> float:
        """The factor from the cell's unit to the lot's, where the file has several."""
        column = self._roles[role]
        if unit is None and "time_unit" in self._roles:
            unit = self._unit_in(self.text("time_unit"))
            role = "time_unit"
        elif unit is None and (self._columns_differ or column.units - {self.time_unit}):
            unit = column.heading.life_unit or ""
        elif unit is None:
            return 1
        if unit == self.time_unit:
            return 1
        if not (seconds_in(unit) and self._seconds):
            raise self.bad(role, f"write it in {self.time_unit}")
        return seconds_in(unit) / self._seconds

    def _number(self, role: str, text: str) -> float:
        number = values.to_number(text, self._decimal)
        if number is None:
            survivor = ", with a + after it if the unit had not failed" * (role == "time")
            raise self.bad(role, f"write a plain number{survivor}")
        if not 0 <= number <= LARGEST_TIME:
            raise self.bad(role, f"it must be from 0 to {LARGEST_TIME:g}")
        return abs(number)

    def age_by_dates(self) -> float:
        """The age at the row's end date, or with none at the date that the file is as of."""
        start = self._date("start") if "start" in self._roles else self._start
        end = self.as_of if self.is_open("end") else self._date("end")
        if end is None:
            way = Fix("units with no end were running then", wanted={"as_of": self._latest})
            raise self.bad("end", "write when the unit failed or was last seen", way)
        assert start
        if (start.tzinfo is None) != (end.tzinfo is None):
            raise self.bad("end", "either it and its start both need a time zone, or neither")
        if end < start and self.is_open("end"):
            raise self.bad("start", f"it is after {self._given.as_of}, which the file is as of")
        if end < start:
            raise self.bad("end", "it is before the start")
        return (end - start).total_seconds() / self._seconds

    @cached_property
    def _latest(self) -> str:
        dates = [date for role in ("start", "end") for date in self._dates_in(role)]
        return str(max(dates, key=_without_zone, default=self._start))

    def _date(self, role: str) -> datetime:
        if found := values.to_date(self.text(role), self._order):
            return found
        raise self.bad(role, "write a date, such as 2027-01-04 09:00")

    def bad(self, role: str, remedy: str, *fixes: Fix, why: str = "") -> BadCell:
        column = self._roles.get(role) or self.layout.stresses.get(role)
        title, text = (column.title, column.cells[self.position]) if column else (f"the {role}", "")
        finding = f"row {self.row}, {title} is {repr(text[:40]) if text else 'empty'}{why}"
        return BadCell(self.row, finding, *fixes, remedy=remedy)


def _without_zone(date: datetime) -> datetime:
    return date.replace(tzinfo=None)
