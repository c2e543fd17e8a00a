"""A file and the command's flags, as lots."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import typer

from service.events.models import LotStarted
from service.files.hints import Hints
from service.files.lots import named_tables, start_of
from service.files.table import Table, read_file


def load_lots(
    file: Path, lot: str | None, plan: dict[str, Any], hints: dict[str, Any]
) -> list[tuple[LotStarted, Table]]:
    """Says on standard error how the file was read."""
    reading = read_file(file, Hints.from_flags(hints), plan.get("time_unit"))
    tables = named_tables(reading, lot, file.stem)
    lots = [
        (start_of(name, table, plan, reading.time_unit), table) for name, table in tables.items()
    ]
    typer.echo(f"Read {file}: {reading.account}.", err=True)
    for name, table in tables.items():
        typer.echo(f"Lot {name}: {table.describe()}.", err=True)
    return lots
