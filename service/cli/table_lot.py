"""A table and the plan flags, as a lot."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import typer
from pydantic import ValidationError

from service.cli.plan_flags import FLAGS, as_flag
from service.errors import Refusal
from service.events.models import LotStarted
from service.events.parsing import explain
from service.sources.table import Table, read_table


def load_lot(file: Path, lot: str | None, plan: dict[str, Any]) -> tuple[LotStarted, Table]:
    table = read_table(file)
    fields = {"type": "lot_started", "lot": lot or file.stem, "units": table.listed, **plan}
    if fields["units"] < table.listed:
        raise Refusal(f"--units is {fields['units']}, but {file} lists {table.listed} units")
    try:
        started = LotStarted(**fields)
    except ValidationError as error:
        reason = explain(error).replace("stop_at_failures is", "`stop_at_failures` is")
        for name, (_, path, _) in FLAGS.items():
            reason = reason.replace(f"`{path}`", as_flag(name))
        raise Refusal(reason) from None
    typer.echo(f"Read {file}: {table.describe()}.", err=True)
    return started, table
