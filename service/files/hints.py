"""What the user can say about a file, where the reader must not guess."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from service.errors import Refusal
from service.events.parsing import explain
from service.files.flags import FILE_FLAGS, with_flag_names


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
    failed_value: str | None = _hint("failed_value")
    decimal: Literal["point", "comma"] | None = _hint("decimal")
    date_order: Literal["dmy", "mdy"] | None = _hint("date_order")
    start_date: str | None = _hint("start_date")
    sheet: str | None = _hint("sheet")
    encoding: str | None = _hint("encoding")

    @staticmethod
    def from_flags(flags: dict[str, Any]) -> Hints:
        try:
            return Hints(**flags)
        except ValidationError as error:
            raise Refusal(with_flag_names(explain(error))) from None
