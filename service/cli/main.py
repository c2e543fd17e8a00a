"""The `lotwatch` program: its commands, and how a refusal leaves it."""

from __future__ import annotations

import atexit
import functools
import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from service.cli.commands import of_files, of_plans, of_service
from service.errors import Refusal

# The matrices are small, so more threads only spin. It counts if set before numpy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
_OBJECTS_BETWEEN_COLLECTIONS = 500_000


class _Program(typer.Typer):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """A character that the output's encoding lacks is no reason to fail."""
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")
        if sys.argv[1:2] == ["analyze"]:
            # Nearly all that it makes lives to the end, so looking for garbage only costs time.
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
            atexit.register(gc.freeze)
        return super().__call__(*args, **kwargs)


app = _Program(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def command(function: Callable[..., None]) -> None:
    """Register a command whose refusals come out as one line."""

    @functools.wraps(function)
    def guarded(**flags: Any) -> None:
        try:
            function(**flags)
        except Refusal as refusal:
            typer.echo(f"lotwatch: {refusal}", err=True)
            raise typer.Exit(1) from None

    app.command(function.__name__.rstrip("_"))(guarded)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"lotwatch {version('lotwatch')}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """A streaming monitor for life tests."""


for each in (
    of_service.serve,
    of_service.demo,
    of_files.analyze,
    of_files.replay,
    of_files.follow,
    of_plans.plan,
    of_service.export,
    of_service.import_,
    of_service.rebuild,
    of_service.thin,
):
    command(each)
