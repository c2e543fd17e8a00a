"""From a layout's rows to failures and suspensions. A bad cell is named by row and column."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from service.errors import Refusal
from service.events.fields import LARGEST_TIME, MOST_UNITS
from service.events.time_units import SECONDS_IN
from service.files import values
from service.files.hints import Hints
from service.files.layout import Layout
from service.files.sheets import Row
from service.files.vocabulary import STATES, YES_NO, plain, yes_means_failed

_OPEN_END = ("", "*")
_SUMMARIES = ("total", "totals", "sum", "mean", "average", "median")


class Record(NamedTuple):
    row: int
    lot: str | None
    name: str | None
    state: str
    """failed, suspended, or removed: a suspension that cannot be still running."""
    time: float
    last_ok: float | None
    units: int


class BadCell(Refusal):
    """One row's fault, where the rest of the file can still be read."""


class RecordReader:
    """Settles the file's conventions when built, or refuses."""

    def __init__(self, layout: Layout, hints: Hints, delimiter: str, time_unit: str) -> None:
        self._layout, self._columns, self._hints = layout, layout.columns, hints
        self.remarks: list[str] = []
        last = self._columns.get("time", self._columns.get("end"))
        first = layout.cells(last)[:20] if last is not None else []
        self._dated = sum(map(values.is_date, first)) > len(first) / 2
        numeric = (
            ("count",)
            if self._dated
            else ("time", "count", "last_ok", "start", "end", "failures", "suspensions")
        )
        self._decimal = hints.decimal or values.decimal_mark(self._places(*numeric), delimiter)
        if self._decimal == "comma":
            self.remarks.append("decimal commas")
        if self._dated:
            self._settle_dates(time_unit)
        if "status" in self._columns:
            self._states = self._meanings()
        elif self._dated or not {"start", "suspensions"} & self._columns.keys():
            self.remarks.append("no status column, so every row is a failure")

    def _places(self, *roles: str) -> Iterator[values.Place]:
        for index in (self._columns[role] for role in roles if role in self._columns):
            title = self._layout.title(index)
            for number, cells in self._layout.rows:
                if index < len(cells) and cells[index]:
                    yield cells[index], f"row {number}, {title}"

    def _settle_dates(self, time_unit: str) -> None:
        start = self._hints.start_date
        if "start" not in self._columns and not start:
            raise Refusal(
                "the times are dates; give the test's start with --start-date or --start-column"
            )
        if time_unit not in SECONDS_IN:
            raise Refusal(
                f"dates cannot give {time_unit}; give --time-unit {' or '.join(SECONDS_IN)}"
            )
        given = [(start, "--start-date")] if start else []
        self._order = self._hints.date_order or values.date_order(
            [*self._places("time", "start", "end"), *given]
        )
        self._start, self._seconds = (
            start and values.to_date(start, self._order),
            SECONDS_IN[time_unit],
        )
        if start and not self._start:
            raise Refusal(f"--start-date is {start!r}; write it as 2027-01-04 09:00")
        self.remarks.append(f"dates turned into ages in {time_unit}")

    def _meanings(self) -> dict[str, str]:
        """From each status in the column to its state."""
        index = self._columns["status"]
        title, cells = self._layout.title(index), self._layout.cells(index)
        present = list(dict.fromkeys(map(plain, cells)))
        if self._hints.failed_value:
            failed = plain(self._hints.failed_value)
            others = [
                code
                for code in present
                if code != failed and STATES.get(code, "failed") == "failed"
            ]
            if len(others) > 1 and failed not in present:
                raise Refusal(f"--failed-value {self._hints.failed_value!r} is nowhere in {title}")
            self.remarks.append(f"{self._hints.failed_value!r} means failed")
            # One other code can only be its opposite. More than one, we would be guessing.
            opposite = dict.fromkeys(others, "suspended") if len(others) == 1 else {}
            known = {code: state for code, state in STATES.items() if state != "failed"}
            return known | opposite | {failed: "failed"}
        codes = [code for code in present if code in YES_NO or code.isdigit()]
        if not codes or len(codes) < len(present) / 2:
            return STATES
        yes_fails = yes_means_failed(self._layout.header[index] if self._layout.header else "")
        if yes_fails is None:
            raise Refusal(
                f"{title} holds {' and '.join(map(repr, codes[:3]))}, and tools differ on which "
                f"means failed; say which with --failed-value"
            )
        self.remarks.append(f"1 or yes means {'failed' if yes_fails else 'suspended'}")
        return STATES | {
            code: "failed" if yes == yes_fails else "suspended" for code, yes in YES_NO.items()
        }

    def records(self, row: Row) -> list[Record]:
        self._row, self._cells = row
        if len(self._cells) > len(self._layout.header) > 0:
            raise BadCell(
                f"row {self._row} has {len(self._cells)} cells under {len(self._layout.header)} "
                "headers; look for a stray separator, or give that column a header"
            )
        if self._cells[0].casefold().rstrip(":") in _SUMMARIES:
            raise BadCell(
                f"row {self._row} is a summary ({self._cells[0]!r}), not a unit; delete it"
            )
        count = self._number("count") if self._text("count") else 1.0
        if not (count.is_integer() and count <= MOST_UNITS):
            raise self._bad("count", f"write a whole number, up to {MOST_UNITS:,}")
        if "lot" in self._columns and not self._text("lot"):
            raise self._bad("lot", "every row needs its lot")
        lot, name = self._text("lot") or None, self._text("name") or None
        return [Record(self._row, lot, name, *outcome, int(count)) for outcome in self._outcomes()]

    def _outcomes(self) -> list[tuple[str, float, float | None]]:
        if self._dated:
            return [(self._state(), self._age(), None)]
        if "time" in self._columns or ("end" in self._columns and "start" not in self._columns):
            return [self._timed("time" if "time" in self._columns else "end", "last_ok")]
        if "end" in self._columns:
            if self._text("end") not in _OPEN_END:
                return [self._timed("end", "start")]
            return [("suspended", self._number("start"), None)]
        sides = [("failed", "failures"), ("suspended", "suspensions")]
        found = [
            (state, self._number(role), None)
            for state, role in sides
            if self._text(role) not in _OPEN_END
        ]
        if not found or (len(found) == 2 and "count" in self._columns):
            role = "failures" if "failures" in self._columns else "suspensions"
            raise self._bad(role, "a row needs a time, and one count cannot serve two")
        return list(found)

    def _timed(self, role: str, earlier: str) -> tuple[str, float, float | None]:
        time, state, since = self._number(role), self._state(), None
        if self._text(earlier) not in _OPEN_END:
            since = self._number(earlier)
            if since > time:
                raise self._bad(earlier, "it cannot be after the row's time")
        elif earlier == "start":
            since = 0.0
        if state != "failed" and since not in (None, 0, time):
            raise self._bad(earlier, "a suspended unit was last seen working at its time")
        return state, time, since if state == "failed" and since != time else None

    def _state(self) -> str:
        if "status" not in self._columns:
            return "failed"
        text = self._text("status")
        state = self._states.get(plain(text))
        if state is None or text.startswith("-"):
            raise self._bad("status", "write failed or suspended (F or S), or see --failed-value")
        return state

    def _age(self) -> float:
        role = "time" if "time" in self._columns else "end"
        end, start = (
            self._date(role),
            self._date("start") if "start" in self._columns else self._start,
        )
        assert isinstance(start, datetime)
        if (start.tzinfo is None) != (end.tzinfo is None):
            raise self._bad(role, "either it and its start both need a time zone, or neither")
        if end < start:
            raise self._bad(role, "it is before the start")
        return (end - start).total_seconds() / self._seconds

    def _date(self, role: str) -> datetime:
        found = values.to_date(self._text(role), self._order)
        if found is None:
            raise self._bad(
                role,
                "write a date, such as 2027-01-04 09:00; for a running unit, when it was last seen",
            )
        return found

    def _number(self, role: str) -> float:
        number = values.to_number(self._text(role), self._decimal)
        if number is None:
            raise self._bad(role, "write a plain number")
        if not 0 <= number <= LARGEST_TIME:
            raise self._bad(role, f"it must be from 0 to {LARGEST_TIME:g}")
        return abs(number)

    def _text(self, role: str) -> str:
        index = self._columns.get(role, len(self._cells))
        return self._cells[index] if index < len(self._cells) else ""

    def _bad(self, role: str, remedy: str) -> BadCell:
        text = self._text(role)[:40]
        title = self._layout.title(self._columns[role])
        return BadCell(f"row {self._row}, {title} is {repr(text) if text else 'empty'}: {remedy}")
