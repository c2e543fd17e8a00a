"""A file and the command's flags, as lots."""

from __future__ import annotations

from collections.abc import Container
from pathlib import Path
from typing import Any

import typer

from service.cli.progress import showing
from service.flags import FILE_FLAGS, STUDY_FLAGS
from service.sources.files.hints import Hints
from service.sources.files.saved import PLANNED, read_layout
from service.sources.files.sheets import read_bytes
from service.sources.files.source import Source
from service.sources.files.steps import as_text
from service.sources.files.studies import StressSettings
from service.sources.files.submission import FileSettings, Submission
from service.sources.files.table import Reader, naming_file


def settings_of(
    file: Path,
    lot: str | None,
    layout: Path | None,
    plan: dict[str, Any],
    hints: dict[str, Any],
    study: dict[str, Any],
    update: bool = False,
) -> FileSettings:
    """The settings for a file. A flag prevails over the saved layout."""
    saved = read_layout(layout) if layout else {}

    def under(flags: dict[str, Any], names: Container[str]) -> dict[str, Any]:
        return {name: value for name, value in saved.items() if name in names} | flags

    if tables := study.get("steps"):
        study = study | {"steps": [as_text(read_bytes(Path(table))) for table in tables]}
    return FileSettings(
        Hints.from_flags(under(hints, FILE_FLAGS)),
        under(plan, PLANNED),
        StressSettings(under(study, STUDY_FLAGS)),
        lot,
        file.stem,
        update,
    )


def load(file: Path, settings: FileSettings) -> Submission:
    """Read a file as lots, and say on standard error how it was read."""
    data, given = read_bytes(file), settings.given
    with naming_file(file), showing(lambda: f"Reading {file}"):
        reading = Reader(Source.of(data, given.encoding), given).read()
    found = settings.applied_to(reading)
    typer.echo(f"Read {file}: {reading.account}.", err=True)
    for started, table in found.lots[:20]:
        typer.echo(f"Lot {started.lot}: {table.describe()}.", err=True)
    if more := found.lots[20:]:
        typer.echo(f"And {len(more):,} more lots.", err=True)
    for doubt in found.doubts:
        typer.echo(f"Doubt: {doubt.with_flags().finding}.", err=True)
    for suggestion in found.suggestions:
        typer.echo(f"Note: {suggestion.with_flags().finding}.", err=True)
    return found
