"""From a row to its failures and suspensions."""

from __future__ import annotations

import math
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from service.sources.files.advice import fix
from service.sources.files.meanings import values
from service.sources.files.meanings.states import (
    FAILURES,
    code_of,
    is_mode_or_survivor,
    names_a_mode,
    state_by_mode,
    states_by_code,
)
from service.sources.files.rows.cells import CellReader

RowOutcome = tuple[str, float, float | None]
"""A state, a time, and the last inspection survived."""
_FOR_AN_EMPTY_STATUS = [
    fix(f"an empty one is {state}", empty_status=state) for state in ("suspended", "failed")
]


class Record(NamedTuple):
    row: int
    lot: str | None
    name: str | None
    state: str
    """failed, suspended, or removed: a suspension that cannot be still running."""
    time: float
    last_ok: float | None
    units: int
    mode: str | None = None


class RecordReader:
    def __init__(self, cells: CellReader) -> None:
        self._cells, self._layout = cells, cells.layout
        roles, self._states = self._layout.roles, dict[str, str]()
        self._modes: dict[str, str] = {}
        if "status" in roles and roles["status"] is not roles.get("mode"):
            self._states = states_by_code(roles["status"], self._layout.given, cells.remarks)
        elif "mode" in roles and not self._layout.is_readout:
            cells.remarks.append("a unit with no failure mode is a suspension")

    def records(self, lot: str | None) -> list[Record]:
        cells = self._cells
        name, count = cells.name("name") or None, cells.count("count", 1)
        found = []
        for state, time, last_ok in self._outcomes():
            mode = self.mode() if state == "failed" else None
            found.append(Record(cells.row, lot, name, state, time, last_ok, count, mode))
        return found

    def mode(self) -> str | None:
        """The row's failure mode, spelled as it first is, whatever its letter case later."""
        text = self._cells.name("mode")
        is_named = text and names_a_mode(text) and text.casefold() not in ("failed", "failure")
        spelling = unicodedata.normalize("NFKC", text).casefold().rstrip(".")
        return self._modes.setdefault(spelling, text) if is_named else None

    def _outcomes(self) -> list[RowOutcome]:
        cells, layout = self._cells, self._layout
        if layout.has("time"):
            return [self._timed()]
        if layout.has("end"):
            return [self._spanned() if layout.is_dated or layout.is_meter else self._bounded()]
        sides = [("failed", "failures"), ("suspended", "suspensions")]
        found = [(state, cells.age(role), None) for state, role in sides if not cells.is_open(role)]
        if not found or (len(found) == 2 and layout.has("count")):
            role = "failures" if layout.has("failures") else "suspensions"
            raise cells.bad(role, "a row needs a time, and one count cannot serve two")
        return list(found)

    def _timed(self) -> RowOutcome:
        cells = self._cells
        marked, text = values.unmarked(cells.text("time"))
        since = None if cells.is_open("last_ok") else cells.age("last_ok")
        if ends := values.as_span_of_times(text):
            marked, since, text = "interval", cells.age("time", ends[0]), ends[1]
        time, state = cells.age("time", text), self._state(marked)
        is_run_out = time >= (self._layout.given.run_out or math.inf)
        if is_run_out and not self._layout.has("status", "mode"):
            state = marked or "suspended"
        if since is not None and since > time:
            raise cells.bad("time" if ends else "last_ok", "it cannot be after the row's time")
        if state == "interval" and since is None:
            raise cells.bad("status", "add a column with the start of its interval")
        return self._outcome(state, time, since)

    def _bounded(self) -> RowOutcome:
        cells = self._cells
        since = 0.0 if cells.is_open("start") else cells.age("start")
        if cells.is_open("end"):
            state = self._state("suspended", unless="left")
            return self._outcome(state, cells.age("start"), None)
        time, state = cells.age("end"), self._state(None)
        if since > time:
            raise cells.bad("start", "it cannot be after the row's time")
        if state not in FAILURES and since not in (0, time):
            raise cells.bad("start", "a suspended unit was last seen working at its time")
        return self._outcome(state, time, since)

    def _spanned(self) -> RowOutcome:
        cells = self._cells
        if self._layout.is_dated:
            age, is_open = cells.age_by_dates(), cells.is_open("end")
        else:
            age = float(Decimal(repr(cells.age("end"))) - Decimal(repr(cells.age("start"))))
            is_open = False
            if age < 0:
                raise cells.bad("end", "it is before the start")
        return self._outcome(self._state("suspended" if is_open else None), age, None)

    def _outcome(self, state: str, time: float, since: float | None) -> RowOutcome:
        if state == "left":
            if since not in (None, 0, time):
                raise self._cells.bad("status", "a left-censored unit has no earlier inspection")
            since = 0.0
        if state not in FAILURES:
            return state, time, None
        return "failed", time, None if since == time else since

    def _state(self, implied: str | None, unless: str | None = None) -> str:
        """The row's state, by its status or else its mode. It has to agree with the times."""
        cells = self._cells
        role = "status" if self._states else "mode"
        if not self._layout.has(role) or (implied and not cells.text(role)):
            return implied or "failed"
        text = cells.text(role)
        if not self._states and is_mode_or_survivor(text):
            raise cells.bad("mode", "it may or may not be a failure, so add a column of F and S")
        state = self._states.get(code_of(text)) if self._states else state_by_mode(text)
        if state is None:
            fixes = [] if code_of(text) else _FOR_AN_EMPTY_STATUS
            raise cells.bad("status", "write failed or suspended (F or S)", *fixes)
        if implied and state != unless and (state in FAILURES) != (implied in FAILURES):
            outcome = "failed" if implied in FAILURES else "did not fail"
            raise cells.bad(role, f"its time says that it {outcome}")
        return implied if implied and state == "failed" else state
