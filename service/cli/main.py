"""The commands and their flags. Each imports its work when it runs, so that --help is quick."""

from __future__ import annotations

import atexit
import functools
import gc
import io
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from service.cli.shared_flags import with_flags
from service.errors import Refusal
from service.files.flags import FILE_FLAGS, PLAN_FLAGS, STUDY_FLAGS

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


def _option(text: str, default: str | bool = False) -> Any:
    return typer.Option(help=text, show_default=default)


Layout = Annotated[
    Path | None,
    typer.Option(envvar="LOTWATCH_LAYOUT", help="Settings for reading it, as the dashboard saves."),
]
DatabaseUrl = Annotated[str | None, _option("A URL or a file.", "sqlite:///lotwatch.db")]
Kafka = Annotated[str | None, _option("HOST:PORT of a broker; separate several by commas.")]
Topic = Annotated[str | None, _option("Of the events.", "lotwatch.events")]
TableFile = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="A table of times: CSV, TSV or xlsx."),
]
Lot = Annotated[
    str | None,
    typer.Option(
        help="Names the file's lot or study, or picks one of several lots.",
        show_default="the file's name",
    ),
]
Url = Annotated[
    str | None,
    typer.Option(envvar="LOTWATCH_URL", help="The service.", show_default="where serve listens"),
]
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

    return app.command(function.__name__.rstrip("_"))(guarded)


def reads_a_file(function: Callable[..., None]) -> Callable[..., None]:
    planned = with_flags("plan", PLAN_FLAGS, "The lot's plan")(function)
    return with_flags("hints", FILE_FLAGS, "Reading the file, where it is ambiguous")(planned)


reads_a_study = with_flags("study", STUDY_FLAGS, "An accelerated test")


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
    host: Annotated[str | None, _option("Address.", "127.0.0.1")] = None,
    port: Annotated[int | None, _option("0 picks a free one.", "8000")] = None,
    database: DatabaseUrl = None,
    kafka: Kafka = None,
    topic: Topic = None,
    mqtt: Annotated[str | None, _option("mqtt[s]://[USER:PASSWORD@]HOST[:PORT][/TOPIC]")] = None,
    notify: Annotated[list[str] | None, _option("An Apprise URL for alerts. Repeatable.")] = None,
    no_auth: Annotated[
        bool, typer.Option("--no-auth", help="Serve other machines without tokens.")
    ] = False,
    keep_finished_hours: Annotated[
        float | None, _option("How long /metrics keeps a finished lot.", "24")
    ] = None,
) -> None:
    """Run the service. Each option is also a variable: LOTWATCH_PORT and so on."""
    from service.process.logs import Redactor, start_logging
    from service.process.settings import load_settings
    from service.worker import Worker

    settings = load_settings(
        host=host,
        port=port,
        database=database,
        kafka=kafka,
        topic=topic,
        mqtt=mqtt,
        notify=notify or None,
        no_auth=no_auth or None,
        keep_finished_hours=keep_finished_hours,
    )
    redact = Redactor(settings)
    start_logging(redact)
    try:
        worker = Worker(settings)
    except Refusal as refusal:
        raise Refusal(redact(str(refusal))) from None
    typer.echo(f"lotwatch is at {worker.url}, with its data in {worker.database.name}")
    # A large batch sets off full collections, which need not walk the libraries' objects each time.
    gc.freeze()
    worker.run()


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
    browser: Annotated[bool, _option("Open the dashboard, if it keeps serving.", True)] = True,
) -> None:
    """Stream a real life test and a few simulated lots through a temporary service."""
    from service.cli.demo import run_demo

    run_demo(port, delay, stay, browser)


@command
@reads_a_file
@reads_a_study
def analyze(
    file: TableFile,
    plan: dict[str, Any],
    hints: dict[str, Any],
    study: dict[str, Any],
    more: Annotated[
        list[Path] | None, typer.Argument(metavar="[MORE]...", help="Files of other lots.")
    ] = None,
    lot: Lot = None,
    layout: Layout = None,
    compare: Annotated[
        str | None, _option("Print only a comparison of the lots: b10, median or a fraction.")
    ] = None,
    as_json: AsJson = False,
    report: Annotated[
        Path | None, _option("Also write a printable HTML report to this file.")
    ] = None,
    history: Annotated[
        bool, typer.Option("--history", help="Show each forecast beside what happened.")
    ] = False,
    at_age: Annotated[float | None, _option("Also give the reliability at this age.")] = None,
    at_fraction: Annotated[float | None, _option("Also give the life at this fraction.")] = None,
    within: Annotated[
        float | None, _option("Also forecast the failures in so much more time.")
    ] = None,
    at_stress: Annotated[
        list[str] | None, _option("NAME=VALUE: also give a study's life at this stress.")
    ] = None,
) -> None:
    """Assess a test from a table. No server is needed."""
    from service.cli.analyze import Wanted, run_analyze
    from service.cli.table_lot import settings_of

    asked = {"age": at_age, "fraction": at_fraction, "within": within}
    files = [
        (each, settings_of(each, lot, layout, plan, hints, study)) for each in (file, *(more or ()))
    ]
    run_analyze(files, Wanted(as_json, report, history, asked, at_stress or [], compare))


@command
@reads_a_file
@reads_a_study
def replay(
    file: TableFile,
    plan: dict[str, Any],
    hints: dict[str, Any],
    study: dict[str, Any],
    lot: Lot = None,
    layout: Layout = None,
    url: Url = None,
    kafka: Kafka = None,
    topic: Topic = None,
    delay: Delay = 0,
    stop: Annotated[bool, typer.Option("--stop", help="End with a lot_stopped event.")] = False,
    update: Annotated[
        bool, typer.Option("--update", help="Bring a lot up to date from it. Its plan stays.")
    ] = False,
    preview: Annotated[
        bool, typer.Option("--preview", help="Only say what would be sent.")
    ] = False,
) -> None:
    """Send a test from a table to a running service, failure by failure."""
    from service.cli.replay import run_replay
    from service.cli.table_lot import settings_of
    from service.process.settings import load_settings

    settings = settings_of(file, lot, layout, plan, hints, study, update)
    run_replay(file, settings, url, delay, stop, preview, load_settings(kafka=kafka, topic=topic))


@command
@reads_a_file
def follow(
    file: TableFile,
    plan: dict[str, Any],
    hints: dict[str, Any],
    lot: Lot = None,
    layout: Layout = None,
    url: Url = None,
    on_replace: Annotated[
        Literal["edit", "rotation"] | None, _option("What a file with none of its old rows is.")
    ] = None,
    once: Annotated[bool, typer.Option("--once", help="Send what is there, and exit.")] = False,
) -> None:
    """Stream a growing rig log, or a spreadsheet that is saved over, into the service."""
    from service.cli.follow import run_follow
    from service.cli.table_lot import settings_of

    run_follow(file, settings_of(file, lot, layout, plan, hints, {}), url, on_replace, once)


@command
def plan(
    design: Annotated[
        list[str] | None, _option("K/N: stop at failure K of N units. Repeat it to compare.")
    ] = None,
    distribution: Annotated[str | None, _option("The assumed family.", "normal")] = None,
    mu: Annotated[float | None, _option("The assumed μ.")] = None,
    sigma: Annotated[float | None, _option("The assumed σ.")] = None,
    scale: Annotated[float | None, _option("e^μ, in place of --mu.")] = None,
    shape: Annotated[float | None, _option("Weibull β, in place of --sigma.")] = None,
    time_unit: Annotated[str, _option("What the times count.", True)] = "hours",
    confidence: Annotated[float, _option("Of the ranges and intervals.", True)] = 0.9,
    unit_cost: Annotated[float | None, _option("The cost of one unit.")] = None,
    time_cost: Annotated[float | None, _option("The rig's cost for one unit of time.")] = None,
    requirement_life: Annotated[float | None, _option("The required life.")] = None,
    requirement_fraction: Annotated[float, _option("That may fail by then.", True)] = 0.1,
    requirement_confidence: Annotated[float, _option("Of the verdict.", True)] = 0.9,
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


@command
def export(
    file: Annotated[
        Path | None, typer.Argument(help="A new file; by default, standard output.")
    ] = None,
    database: DatabaseUrl = None,
) -> None:
    """Write the event log to a file, as a backup or to move it to another database."""
    from service.cli.maintenance import run_export

    run_export(file, database)


@command
def import_(file: Path, database: DatabaseUrl = None) -> None:
    """Replay an exported event log into a database. Nobody is notified."""
    from service.cli.maintenance import run_import

    run_import(file, database)


@command
def rebuild(database: DatabaseUrl = None) -> None:
    """Recompute every lot from the event log. Nobody is notified."""
    from service.cli.maintenance import run_rebuild

    run_rebuild(database)
