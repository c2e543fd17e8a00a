"""A table, from a file or a data frame, assessed as `lotwatch analyze` does it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lotwatch.result import Result
from service.analysis.assessment.hindsight import walk_through
from service.errors import Refusal
from service.flags import FILE_FLAGS, PLAN_FLAGS, STUDY_FLAGS, nested
from service.outputs.views.of_a_table import TableLot, study_of_a_table
from service.outputs.views.plots import draw
from service.outputs.views.study_plots import draw_study
from service.sources.files.advice import Unclear, fix
from service.sources.files.hints import Hints
from service.sources.files.sheets import read_bytes
from service.sources.files.source import Source
from service.sources.files.steps import as_text
from service.sources.files.studies import StressSettings
from service.sources.files.submission import FileSettings
from service.sources.files.table import Reader

_SETTINGS = PLAN_FLAGS | STUDY_FLAGS | FILE_FLAGS


def analyze(
    table: Any, distribution: str = "auto", *, lot: str | None = None, **settings: Any
) -> Result:
    """Assess a lot or, given `stress` and `use`, a study. Raises ValueError if it cannot be read.

    Args:
        table: a path, or a pandas or polars data frame.
        distribution: auto, weibull, lognormal, normal or exponential.
        lot: names the result, or picks one of the table's lots.
        settings: the flags of `lotwatch analyze` for the plan, the study and the file, such as
            `requirement_life=500`, `stress={"temperature": "arrhenius"}` or `shape=(1.5, 3)`.
    """
    if unknown := sorted(settings.keys() - _SETTINGS.keys()):
        raise TypeError(f"analyze() has no setting {unknown[0]!r}; see `lotwatch analyze --help`")
    try:
        return _assessed(table, lot, settings | {"distribution": distribution})
    except Refusal as refusal:
        why = refusal.worded(in_a_url=True) if isinstance(refusal, Unclear) else str(refusal)
        raise ValueError(why) from None


def _assessed(table: Any, lot: str | None, given: dict[str, Any]) -> Result:
    flags = {name: _as_a_flag(name, value) for name, value in given.items() if value is not None}
    settings = FileSettings(
        Hints.from_flags(nested(FILE_FLAGS, flags)),
        nested(PLAN_FLAGS, flags),
        StressSettings(nested(STUDY_FLAGS, flags)),
        lot,
        Path(table).stem if isinstance(table, str | os.PathLike) else "table",
    )
    reading = Reader(Source.of(_content(table), settings.given.encoding), settings.given).read()
    if (found := settings.applied_to(reading)).study:
        view = study_of_a_table(found)
        return Result(view.study, lambda: draw_study(view))
    if len(found.lots) > 1:
        ways = [fix(f"it is {name!r}", lot=name) for name in list(reading.tables)[:20]]
        raise Unclear("the table has several lots", *ways)
    own = TableLot.of(*found.lots[0], found)
    return Result(own.assessment, lambda: draw(own.view(s for s, _ in walk_through(own.facts))))


def _content(table: Any) -> bytes:
    if isinstance(table, str | os.PathLike):
        return read_bytes(Path(table))
    if hasattr(table, "write_csv"):
        return str(table.write_csv()).encode()
    if hasattr(table, "to_csv"):  # an index with no name only numbers the rows
        return str(table.to_csv(index=any(table.index.names))).encode()
    raise TypeError(f"a table is a path, or a pandas or polars frame, not {type(table).__name__}")


def _as_a_flag(name: str, value: Any) -> Any:
    kind = _SETTINGS[name][0]
    if name == "steps":
        return [as_text(_content(value))]
    if isinstance(value, Mapping):
        return [f"{key}={each}" for key, each in value.items()]
    parts = list(map(str, value)) if isinstance(value, list | tuple) else [str(value)]
    return parts if kind == list[str] else ":".join(parts) if kind is str else value
