"""The commands and their flags. Each imports its work when it runs, so that --help is quick."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli.plan_flags import with_plan_flags
from service.errors import Refusal

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

TableFile = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="CSV with time, status and optionally count, last_ok."),
]
Lot = Annotated[str | None, typer.Option(help="The lot's name.", show_default="the file's name")]
AsJson = Annotated[bool, typer.Option("--json", envvar="LOTWATCH_JSON", help="Print JSON.")]
Delay = Annotated[
    float, typer.Option(min=0, max=3600, envvar="LOTWATCH_DELAY", help="Seconds between failures.")
]


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Register a command whose refusals come out as one line."""

    @functools.wraps(function)
    def guarded(**flags: Any) -> None:
        try:
            function(**flags)
        except Refusal as refusal:
            typer.echo(f"lotwatch: {refusal}", err=True)
            raise typer.Exit(1) from None

    return app.command()(guarded)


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


@command
def serve(
    host: Annotated[str | None, typer.Option(help="Address.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(help="0 picks one.", show_default="8000")] = None,
    database: Annotated[
        str | None, typer.Option(help="URL or file.", show_default="sqlite:///lotwatch.db")
    ] = None,
    keep_finished_hours: Annotated[
        float | None,
        typer.Option(help="How long /metrics keeps a finished lot.", show_default="24"),
    ] = None,
) -> None:
    """Run the service. Each option is also a variable: LOTWATCH_PORT and so on."""
    import logging

    from service.settings import load_settings
    from service.web.server import Server

    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    settings = load_settings(
        host=host, port=port, database=database, keep_finished_hours=keep_finished_hours
    )
    server = Server(settings)
    typer.echo(f"lotwatch is at {server.url}, with its data in {server.database.path}")
    server.run()


@command
def demo(
    port: Annotated[
        int, typer.Option(min=0, max=65535, envvar="LOTWATCH_PORT", help="0 picks a free one.")
    ] = 0,
    delay: Delay = 0.08,
    stay: Annotated[
        bool | None,
        typer.Option(
            "--stay/--exit", help="Keep serving afterwards.", show_default="in a terminal"
        ),
    ] = None,
) -> None:
    """Stream a real life test and a few simulated lots through a temporary service."""
    from service.cli.demo import run_demo

    run_demo(port, delay, stay)


@command
@with_plan_flags
def analyze(
    file: TableFile,
    plan: dict[str, Any],
    lot: Lot = None,
    as_json: AsJson = False,
) -> None:
    """Assess a test from a table. No server is needed."""
    from service.cli.analyze import run_analyze

    run_analyze(file, lot, plan, as_json)


@command
@with_plan_flags
def replay(
    file: TableFile,
    plan: dict[str, Any],
    lot: Lot = None,
    url: Annotated[
        str | None,
        typer.Option(
            envvar="LOTWATCH_URL", help="The service.", show_default="where serve listens"
        ),
    ] = None,
    delay: Delay = 0,
    stop: Annotated[bool, typer.Option("--stop", help="End with a lot_stopped event.")] = False,
) -> None:
    """Send a test from a table to a running service, failure by failure."""
    from service.cli.replay import run_replay

    run_replay(file, lot, plan, url, delay, stop)


def _planning(text: str, default: str | bool = False) -> Any:
    return typer.Option(help=text, show_default=default)


@command
def plan(
    design: Annotated[
        list[str] | None, _planning("K/N: stop at failure K of N units. Repeat it to compare.")
    ] = None,
    distribution: Annotated[str | None, _planning("The assumed family.", "normal")] = None,
    mu: Annotated[float | None, _planning("The assumed μ.")] = None,
    sigma: Annotated[float | None, _planning("The assumed σ.")] = None,
    scale: Annotated[float | None, _planning("e^μ, in place of --mu.")] = None,
    shape: Annotated[float | None, _planning("Weibull β, in place of --sigma.")] = None,
    time_unit: Annotated[str, _planning("What the times count.", True)] = "hours",
    confidence: Annotated[float, _planning("Of the ranges and intervals.", True)] = 0.9,
    unit_cost: Annotated[float | None, _planning("The cost of one unit.")] = None,
    time_cost: Annotated[float | None, _planning("The rig's cost for one unit of time.")] = None,
    requirement_life: Annotated[float | None, _planning("The required life.")] = None,
    requirement_fraction: Annotated[float, _planning("That may fail by then.", True)] = 0.1,
    requirement_confidence: Annotated[float, _planning("Of the verdict.", True)] = 0.9,
    as_json: AsJson = False,
) -> None:
    """Compare test designs before starting, and size a zero-failure demonstration."""
    from service.cli.assumptions import Assumptions
    from service.cli.planning import run_plan

    run_plan(
        Assumptions.from_flags(
            design=design or [],
            distribution=distribution or ("weibull" if shape is not None else "normal"),
            mu=mu,
            sigma=sigma,
            scale=scale,
            shape=shape,
            time_unit=time_unit,
            confidence=confidence,
            unit_cost=unit_cost,
            time_cost=time_cost,
            requirement_life=requirement_life,
            requirement_fraction=requirement_fraction,
            requirement_confidence=requirement_confidence,
        ),
        as_json,
    )
