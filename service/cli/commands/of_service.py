"""The commands that run the service and look after its data."""

from __future__ import annotations

import gc
from pathlib import Path
from typing import Annotated

import typer

from service.cli.commands.options import DatabaseUrl, DelayOption, KafkaOption, TopicOption, option
from service.errors import Refusal


def serve(
    host: Annotated[str | None, option("Address.", "127.0.0.1")] = None,
    port: Annotated[int | None, option("0 picks a free one.", "8000")] = None,
    database: DatabaseUrl = None,
    kafka: KafkaOption = None,
    topic: TopicOption = None,
    mqtt: Annotated[str | None, option("mqtt[s]://[USER:PASSWORD@]HOST[:PORT][/TOPIC]")] = None,
    notify: Annotated[list[str] | None, option("An Apprise URL for alerts. Repeatable.")] = None,
    no_auth: Annotated[
        bool, typer.Option("--no-auth", help="Serve other machines without tokens.")
    ] = False,
    keep_finished_hours: Annotated[
        float | None, option("How long /metrics keeps a finished lot.", "24")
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


def demo(
    port: Annotated[
        int, typer.Option(min=0, max=65535, envvar="LOTWATCH_PORT", help="0 picks a free one.")
    ] = 0,
    delay: DelayOption = 0.08,
    stay: Annotated[
        bool | None,
        typer.Option(
            "--stay/--exit", help="Keep serving afterwards.", show_default="in a terminal"
        ),
    ] = None,
    browser: Annotated[bool, option("Open the dashboard, if it keeps serving.", True)] = True,
) -> None:
    """Show example tests, real and simulated, in a temporary service."""
    from service.cli.demo import run_demo

    run_demo(port, delay, stay, browser)


def export(
    file: Annotated[
        Path | None, typer.Argument(help="A new file; by default, standard output.")
    ] = None,
    database: DatabaseUrl = None,
) -> None:
    """Write the event log to a file, to back it up or move it."""
    from service.cli.maintenance import run_export

    run_export(file, database)


def import_(file: Path, database: DatabaseUrl = None) -> None:
    """Replay an exported event log into a database. Nobody is notified."""
    from service.cli.maintenance import run_import

    run_import(file, database)


def rebuild(database: DatabaseUrl = None) -> None:
    """Recompute every lot from the event log. Nobody is notified."""
    from service.cli.maintenance import run_rebuild

    run_rebuild(database)


def thin(
    days: Annotated[float, option("Only lots that ended at least this long ago.", True)] = 30,
    database: DatabaseUrl = None,
) -> None:
    """Delete the routine clock readings of finished lots, for good. No assessment changes."""
    from service.cli.maintenance import run_thin

    run_thin(days, database)
