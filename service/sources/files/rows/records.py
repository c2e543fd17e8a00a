"""From a row to its failures and suspensions."""

from __future__ import annotations

import math
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from service.sources.files.advice import fix
from service.sources.files.meanings import values
from service.sources.files.meanings.states import FAILURES, code_of, names_a_mode
from service.sources.files.rows.cells import CellReader
from service.sources.files.rows.status_words import NO_UNIT, OWN_MEANINGS, StatusWords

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
        self._modes: dict[str, str] = {}
        self._role = "status" if self._layout.has("status") else "mode"
        column = None if self._layout.is_readout else self._layout.roles.get(self._role)
        self.words = column and StatusWords(column, self._layout)
        self._ways_out = self.words.ways_out() if self.words and self.words.unknown else []

    def records(self, lot: str | None) -> list[Record]:
        """The row's records; none if its status says that it is no unit."""
        cells, found = self._cells, []
        if self.words and self.words.states.get(code_of(cells.text(self._role))) == NO_UNIT:
            return []
        name, count = cells.name("name") or None, cells.count("count", 1)
        size = cells.count("set_size", 1)
        for state, time, last_ok in self._outcomes():
            mode, units = (self.mode(), count) if state == "failed" else (None, count * size)
            found.append(Record(cells.row, lot, name, state, time, last_ok, units, mode))
            if state == "failed" and size > 1:  # the first failure ends its set
                found.append(
                    Record(cells.row, lot, None, "removed", time, None, count * (size - 1))
                )
        return found

    def mode(self) -> str | None:
        """The row's failure mode, spelled as it first is, whatever its letter case later."""
        text = self._cells.name("mode")
        if self._layout.is_our_own:
            return text or None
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
        marked = marked or ("failed" if self._layout.times_tell_the_state else None)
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
        cells, role = self._cells, self._role
        if not self.words or (implied and not cells.text(role)):
            return implied or "failed"
        if (state := self.words.states.get(code := code_of(cells.text(role)))) is None:
            if not code:
                raise cells.bad(role, "write failed or suspended (F or S)", *_FOR_AN_EMPTY_STATUS)
            why = ", which may or may not be a failure"
            raise cells.bad(role, OWN_MEANINGS, *self._ways_out, why=why)
        if implied and state != unless and (state in FAILURES) != (implied in FAILURES):
            outcome = "failed" if implied in FAILURES else "did not fail"
            way = fix("the times alone say which failed", **{f"{role}_column": "none"})
            why = f", but its time says that it {outcome}"
            raise cells.bad(role, "make the two agree", way, why=why)
        return implied if implied and state == "failed" else state
