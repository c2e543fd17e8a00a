"""Which row is the header, and what each column holds."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, field

from service.errors import Refusal
from service.files.hints import Hints
from service.files.sheets import Row
from service.files.values import is_date, is_number
from service.files.vocabulary import ROLE_NAMES, STATES, YES_NO, plain, role_and_unit

HEADER_WITHIN = 60
_FLAGGED = ("time", "status", "count", "last_ok", "start", "end", "failures", "suspensions", "lot")
_TIMES = ("time", "start", "end", "failures", "suspensions")


@dataclass
class Layout:
    """`columns` maps a role to its index. With `time` absent, times are in the other roles."""

    header: list[str]
    rows: list[Row]
    columns: dict[str, int] = field(default_factory=dict)

    def title(self, index: int) -> str:
        named = index < len(self.header) and self.header[index]
        return f"column {named!r}" if named else f"column {index + 1}"

    def cells(self, index: int) -> list[str]:
        return [cells[index] for _, cells in self.rows if index < len(cells) and cells[index]]

    @property
    def unused(self) -> list[int]:
        width = max([len(self.header), *(len(cells) for _, cells in self.rows)])
        return [i for i in range(width) if i not in self.columns.values() and self.cells(i)]


def header_score(cells: Sequence[str], hints: Hints) -> int:
    """How many of a row's cells name a column that we know."""
    if (
        any(is_number(cell) or is_date(cell) for cell in cells[:1])
        or sum(map(is_number, cells)) > len(cells) / 2
    ):
        return 0
    named = {plain(getattr(hints, f"{role}_column") or "") for role in _FLAGGED} - {""}
    roles = [
        role_and_unit(cell)[0] or (plain(cell) in named and "named")
        for cell in cells
        if not is_number(cell)
    ]
    has_times = any(role in (*_TIMES, "named") for role in roles)
    return sum(map(bool, roles)) + 2 * has_times


def is_data(cells: Sequence[str]) -> bool:
    """Whether a row could be a record, and so must not be passed over as a title."""
    words = [cell for cell in cells if cell and not (is_number(cell) or is_date(cell))]
    return len(words) < len(list(filter(None, cells))) and (
        not words or any(plain(w) in STATES for w in words)
    )


def resolve(header: list[str], rows: list[Row], hints: Hints) -> Layout:
    layout, found = Layout(header, rows), dict[str, list[int]]()
    declined = _take_flags(layout, hints)
    for index, name in enumerate(header):
        if index not in layout.columns.values() and (role := role_and_unit(name)[0]):
            found.setdefault(role, []).append(index)
    _reinterpret(layout, found, hints)
    for role, indexes in found.items():
        if role in layout.columns or role in declined or not indexes:
            continue
        if len(indexes) > 1 and role != "name":
            both = " and ".join(map(layout.title, indexes))
            raise Refusal(f"{both} could each be the {role}; choose with {_flag(role)}")
        layout.columns[role] = indexes[0]

    columns = layout.columns
    if "time" not in columns and not {"end", "failures", "suspensions"} & columns.keys():
        numeric = [i for i in layout.unused if any(map(is_number, layout.cells(i)[:20]))]
        if len(numeric) != 1 or (any(header) and len(layout.unused) > 1):
            listed = ", ".join(map(layout.title, layout.unused)) or "no column"
            raise Refusal(
                f"cannot tell which of {listed} holds the times; name it with --time-column"
            )
        columns["time"] = numeric[0]
    if {"start", "end", "status"} <= columns.keys() and not any(
        map(is_date, layout.cells(columns["end"]))
    ):
        raise Refusal(
            "beside a status, numbers for start and end could be two inspections or two readings "
            "of a meter; for inspections give --last-ok-column and --time-column, else list ages"
        )
    _refuse_to_overlook(layout, declined)
    return layout


def _flag(role: str) -> str:
    return f"--{role.replace('_', '-')}-column"


def _take_flags(layout: Layout, hints: Hints) -> set[str]:
    declined, names = set(), [plain(name) for name in layout.header]
    for role in _FLAGGED:
        given = getattr(hints, f"{role}_column")
        if not given:
            continue
        if given.lower() == "none":
            declined.add(role)
        elif plain(given) in names:
            layout.columns[role] = names.index(plain(given))
        elif (
            given.isascii()
            and given.isdigit()
            and 0 < int(given[:9]) <= max(len(c) for _, c in layout.rows)
        ):
            layout.columns[role] = int(given) - 1
        else:
            known = ", ".join(map(repr, filter(None, layout.header))) or "none; give a number"
            raise Refusal(f"{_flag(role)} {given!r} is not a column; the headers are {known}")
    return declined


def _reinterpret(layout: Layout, found: dict[str, list[int]], hints: Hints) -> None:
    """Settle the names whose meaning depends on the other columns and on their cells."""

    def holds_states(index: int) -> bool:
        return all(
            plain(cell) in YES_NO or plain(cell) in STATES for cell in layout.cells(index)[:20]
        )

    def dated(index: int) -> bool:
        return any(map(is_date, layout.cells(index)[:20]))

    def has(role: str) -> bool:
        return role in layout.columns or bool(found.get(role))

    times = found.get("time", [])
    ages = [i for i in times if any(map(is_number, layout.cells(i)[:20]))]
    if ages:  # beside an age, a date or time of day is only a remark
        found["time"] = ages
    ended = [i for role in ("time", "failures") for i in found.get(role, []) if dated(i)]
    if ended and not ages and "time" not in layout.columns:
        found |= {
            role: [i for i in found.get(role, []) if i not in ended]
            for role in ("time", "failures")
        }
        found["end"] = found.get("end") or ended
    if has("time") or has("end"):
        for role in ("failures", "suspensions"):
            for index in found.pop(role, []):
                if has("status") and (hints.status_column or not holds_states(index)):
                    continue
                if not holds_states(index) and not hints.status_column:
                    raise Refusal(
                        f"{layout.title(index)} holds neither states nor the only times; give one "
                        "row for each time and state, or name the columns with flags"
                    )
                found.setdefault("status", []).append(index)
    elif has("failures") and not has("suspensions") and "failures" not in layout.columns:
        found["time"] = found.pop("failures")
    if has("time"):
        found |= {"start": [], "end": []}
    statuses = found.get("status", [])
    if len(statuses) > 1:  # "Event" or "Result" may be a remark beside the real status
        found["status"] = [i for i in statuses if holds_states(i)] or statuses
    for index in found.pop("maybe count", []):
        cells = layout.cells(index)
        numbering = (
            len(cells) > 1
            and len(set(cells)) == len(cells)
            and all(c.isdigit() for c in cells)
            and max(map(int, cells)) - min(map(int, cells)) < len(cells)
        )
        if not (has("count") or numbering) and all(map(is_number, cells)):
            found["count"] = [index]


def _refuse_to_overlook(layout: Layout, declined: set[str]) -> None:
    """An unused column that may hold the status or a count would change the answer in silence."""
    columns = layout.columns
    for index in layout.unused:
        name = plain(layout.header[index]) if index < len(layout.header) else ""
        values = {plain(cell) for cell in layout.cells(index)}
        near = difflib.get_close_matches(name, ROLE_NAMES, n=1, cutoff=0.8)
        meant = role_and_unit(near[0])[0] if near and near[0] != name else None
        if (
            meant in ("count", "last_ok")
            and meant not in {*columns, *declined}
            and all(map(is_number, layout.cells(index)))
        ):
            raise Refusal(
                f"{layout.title(index)} may be the {meant}; give {_flag(meant)} {index + 1}, "
                f"or {_flag(meant)} none"
            )
        if "status" in {*columns, *declined} or "suspensions" in columns:
            continue
        if "start" in columns and not any(map(is_date, layout.cells(columns["start"])[:20])):
            continue
        if values <= STATES.keys():
            columns["status"] = index
        elif (
            values & STATES.keys()
            or values <= YES_NO.keys()
            or 2 <= len(values) < min(len(layout.cells(index)), 4)
        ):
            raise Refusal(
                f"{layout.title(index)} may be the status; give --status-column {index + 1}, or "
                "--status-column none if every row is a failure"
            )
    if not any(layout.header) and layout.unused and not {"count"} & {*columns, *declined}:
        raise Refusal(
            f"with no header, {layout.title(layout.unused[0])} could be anything; add a header, or "
            "name the columns by number with --time-column, --status-column and --count-column"
        )
