"""Which column has which role, and how the user's settings assign one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from service.flags import ROLES
from service.sources.files.advice import FileDoubt, Fix, Unclear, fix
from service.sources.files.hints import ReadingSettings
from service.sources.files.meanings.columns import Column
from service.sources.files.meanings.headings import is_physical_unit
from service.sources.files.meanings.vocabulary import plain

TIME_ROLES = ("time", "last_ok", "start", "end", "failures", "suspensions")


@dataclass
class Layout:
    """The columns by role. Dates and pairs of ages are `start` and `end`; single ages, `time`."""

    columns: list[Column]
    row_numbers: list[int]
    given: ReadingSettings
    roles: dict[str, Column] = field(default_factory=dict)
    groups: list[Column] = field(default_factory=list)
    """The columns that split the rows into lots, beside any column of lots."""
    stresses: dict[str, Column] = field(default_factory=dict)
    """The groups that are a study's stresses, by name."""
    mode_counts: list[Column] = field(default_factory=list)
    """At readouts, the columns that each count one mode's failures."""
    value_columns: list[Column] = field(default_factory=list)
    """In a sheet of measurements, the column of values, or that of each unit or age."""
    is_meter: bool = False
    """Whether `start` and `end` are two readings of a counter."""
    times_tell_the_state: bool = False
    """Whether each time without a run-out's mark comes from a column of failures."""
    ignored: list[Column] = field(default_factory=list)
    declined: set[str] = field(default_factory=set)
    words: dict[str, str | None] = field(default_factory=dict)
    """From each status as it is written, to the state that it is read as."""
    remarks: list[str] = field(default_factory=list)
    doubts: list[FileDoubt] = field(default_factory=list)
    suggestions: list[FileDoubt] = field(default_factory=list)
    """Other ways to read the file, though this one is not wrong."""

    @property
    def free(self) -> list[Column]:
        taken = {*self.roles.values(), *self.groups, *self.mode_counts, *self.ignored}
        taken.update(self.value_columns)
        return [column for column in self.columns if column not in taken]

    def free_if(self, fits: Callable[[Column], object]) -> list[Column]:
        return [column for column in self.free if fits(column)]

    def named(self, *roles: str) -> list[Column]:
        """The free columns whose whole header is a usual name for one of these."""
        return self.free_if(lambda column: column.heading.role in roles)

    def has(self, *any_of: str) -> bool:
        return not self.roles.keys().isdisjoint(any_of)

    def lacks(self, role: str) -> bool:
        """Whether no column has the role, and the user has not said that there is none."""
        return role not in self.roles and role not in self.declined

    def take(self, role: str, candidates: Sequence[Column]) -> bool:
        if not (candidates and self.lacks(role)):
            return False
        if len(candidates) > 1:
            titles = " and ".join(column.title for column in candidates[:4])
            fixes = [assigning(role, column) for column in candidates]
            first, second = (column.heading for column in candidates[:2])
            is_of_samples = len(first.words) > 1 or first.name == second.name
            if role in ("time", "status") and is_of_samples:
                fixes.append(fix("each sample has its own columns", split="columns"))
            if role == "time" and candidates[0].header == candidates[1].header:
                fixes.insert(0, fix("they are one sample", split="none"))
            raise Unclear(f"{titles} could each hold {ROLES[role]}", *fixes)
        self.roles[role] = candidates[0]
        return True

    def count_by_mode(self, columns: list[Column]) -> None:
        self.mode_counts = columns
        self.roles |= {"failed_count": columns[0]} if columns else {}

    def replace(self, old: Column, new: Column) -> Column:
        self.columns = [new if column is old else column for column in self.columns]
        self.roles = {role: new if column is old else column for role, column in self.roles.items()}
        return new

    @property
    def is_dated(self) -> bool:
        return any(self.roles[role].kind == "date" for role in ("start", "end") if self.has(role))

    @property
    def is_bounded(self) -> bool:
        """Whether `start` and `end` are two inspections, between which a unit failed."""
        return self.has("start") and not (self.is_dated or self.is_meter)

    @property
    def is_readout(self) -> bool:
        return self.has("failed_count")

    @cached_property
    def is_our_own(self) -> bool:
        """Whether lotwatch wrote the table, so that each cell means just what it says."""
        return {"time", "status", "count", "last_ok"} <= {column.header for column in self.columns}

    def find(self, text: str) -> Column | None:
        """A column by its header, with or without its unit; else by its number."""
        tests: list[Callable[[Column], bool]] = [
            lambda column: column.header == text,
            lambda column: plain(column.header) == plain(text) != "",
            lambda column: column.number == text.strip(),
            lambda column: column.heading.name == plain(text) != "",
            lambda column: is_physical_unit(column.heading.name.partition(f"{plain(text)} ")[2]),
        ]
        return next((column for test in tests for column in self.columns if test(column)), None)

    def require(self, text: str, role: str) -> Column:
        if found := self.find(text):
            return found
        known = ", ".join(repr(c.header) for c in self.columns if c.header)
        listed = f"the headers are {known}" if known else "there is no header, so give a number"
        raise Unclear(f"there is no column {text!r} for {role}; {listed}")


def assigning(role: str, column: Column) -> Fix:
    return fix(f"{column.title} holds {ROLES[role]}", **{f"{role}_column": column.number})


def ignoring(column: Column) -> Fix:
    return fix(f"{column.title} does not matter", ignore_column=[column.number])


def given_layout(columns: list[Column], row_numbers: list[int], given: ReadingSettings) -> Layout:
    layout = Layout(columns, row_numbers, given)
    for role in ROLES:
        text = given.column_for(role)
        if text and text.lower() == "none":
            layout.declined.add(role)
        elif text and (role, text) not in (("time", "all"), ("value", "all")):
            layout.roles[role] = layout.require(text, f"the {role.replace('_', ' ')}")
    for name in sorted(given.stresses):
        column = layout.require(name, "a stress")
        layout.stresses[name] = layout.replace(column, column.filled_down())
    layout.groups += layout.stresses.values()
    layout.count_by_mode([layout.require(text, "a mode") for text in given.mode_count_column or ()])
    # A saved layout may name a column that this file lacks, and then there is nothing to ignore.
    layout.ignored = [found for text in given.ignore_column or () if (found := layout.find(text))]
    return layout
