"""What the user can say about a file, where the reader must not guess."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from service.events.parsing import explain
from service.flags import FILE_FLAGS
from service.sources.files.advice import BadSetting, Fix, merged

Separator = Literal["comma", "semicolon", "tab", "bar", "space", "none"]
_PLANNED = ("time_unit", "units", "clocks", "run_out", "replacement")
_FROM_THE_LOT = ("clocks", "run_out", "replacement")


def _hint(name: str) -> Any:
    return Field(None, description=FILE_FLAGS[name][2])


class Hints(BaseModel):
    model_config = ConfigDict(frozen=True)

    time_column: str | None = _hint("time_column")
    status_column: str | None = _hint("status_column")
    count_column: str | None = _hint("count_column")
    last_ok_column: str | None = _hint("last_ok_column")
    start_column: str | None = _hint("start_column")
    end_column: str | None = _hint("end_column")
    failures_column: str | None = _hint("failures_column")
    suspensions_column: str | None = _hint("suspensions_column")
    lot_column: str | None = _hint("lot_column")
    failed_count_column: str | None = _hint("failed_count_column")
    suspended_count_column: str | None = _hint("suspended_count_column")
    sample_size_column: str | None = _hint("sample_size_column")
    set_size_column: str | None = _hint("set_size_column")
    mode_count_column: list[str] | None = _hint("mode_count_column")
    mode_column: str | None = _hint("mode_column")
    name_column: str | None = _hint("name_column")
    time_unit_column: str | None = _hint("time_unit_column")
    value_column: str | None = _hint("value_column")
    ignore_column: list[str] | None = _hint("ignore_column")
    failed_value: str | None = _hint("failed_value")
    status_word: list[str] | None = _hint("status_word")
    empty_status: Literal["failed", "suspended"] | None = _hint("empty_status")
    start_end: Literal["inspections", "meter", "dates"] | None = _hint("start_end")
    readouts: Literal["new", "cumulative", "exact", "separate"] | None = _hint("readouts")
    split: Literal["columns", "tables", "sheets", "none"] | None = _hint("split")
    skip_rows: str | None = _hint("skip_rows")
    separator: Separator | None = _hint("separator")
    decimal: Literal["point", "comma"] | None = _hint("decimal")
    date_order: Literal["dmy", "mdy"] | None = _hint("date_order")
    temperature_unit: Literal["C", "F", "K"] | None = _hint("temperature_unit")
    start_date: str | None = _hint("start_date")
    as_of: str | None = _hint("as_of")
    lot_prefix: str | None = _hint("lot_prefix")
    pick: str | None = _hint("pick")
    missing: Literal["keep", "retract"] | None = _hint("missing")
    sheet: str | None = _hint("sheet")
    encoding: str | None = _hint("encoding")
    confirm: list[str] | None = _hint("confirm")

    @staticmethod
    def from_flags(flags: dict[str, Any]) -> Hints:
        try:
            return Hints(**flags)
        except ValidationError as error:
            raise BadSetting(explain(error)) from None

    @property
    def is_measured(self) -> bool:
        """Whether the file is to be read as measurements."""
        return False

    def column_for(self, role: str) -> str | None:
        given: str | None = getattr(self, f"{role}_column")
        return given


class ReadingSettings(Hints):
    """The hints, with all else that bears on how a file is read."""

    time_unit: str | None = None
    units: int | None = None
    clocks: str | None = None
    run_out: float | None = None
    replacement: bool | None = None
    fails_below: float | None = None
    fails_above: float | None = None
    stresses: list[str] = []
    """The columns of a study's stresses."""
    in_celsius: list[str] = []
    """The stresses that have to be in °C."""
    lots_plan: dict[str, Any] = {}
    """The plan of the lot that the file is to bring up to date."""
    growing: bool = False
    """Rows are still being written, so the lots must not depend on which are there yet.

    Rows with a bad cell are listed in the reading, and stop nothing.
    """
    is_a_trial: bool = False

    @staticmethod
    def of(hints: Hints, plan: Mapping[str, Any] | None, **more: Any) -> ReadingSettings:
        of_the_lot = {n: v for n, v in more.get("lots_plan", {}).items() if n in _FROM_THE_LOT}
        plan = {**(plan or {}), **of_the_lot}
        planned = {name: plan.get(name) for name in _PLANNED}
        limit = more.get("lots_plan", {}).get("degradation") or plan.get("degradation", {})
        planned |= {name: limit.get(name) for name in ("fails_below", "fails_above")}
        if plan.get("stations") or plan.get("run_out"):
            planned["clocks"] = planned["clocks"] or "own"
        return ReadingSettings(**hints.model_dump() | planned | more)

    @property
    def is_measured(self) -> bool:
        return (self.fails_below, self.fails_above) != (None, None)

    @property
    def on_test(self) -> int | None:
        """The lot's size, if that is known from outside the file."""
        return self.units or self.lots_plan.get("units")

    def after(self, fix: Fix) -> ReadingSettings:
        settings = fix.settings | fix.wanted | {"is_a_trial": True}
        return ReadingSettings(**merged(self.model_dump(), settings))
