"""The commands that read a table."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from service.cli.commands.options import AsJson, DelayOption, KafkaOption, TopicOption, option
from service.cli.shared_flags import with_flags
from service.flags import FILE_FLAGS, PLAN_FLAGS, STUDY_FLAGS

LayoutFile = Annotated[
    Path | None,
    typer.Option(envvar="LOTWATCH_LAYOUT", help="Settings for reading it, as the dashboard saves."),
]
TableFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A table of times: CSV, TSV, xlsx, xls or ods.")
]
LotOption = Annotated[
    str | None,
    typer.Option(
        help="Names the file's lot or study, or picks one of several lots.",
        show_default="the file's name",
    ),
]
UrlOption = Annotated[
    str | None,
    typer.Option(envvar="LOTWATCH_URL", help="The service.", show_default="where serve listens"),
]


def _panel_of_the_plan(path: str) -> str:
    if path.startswith(("requirement", "precision", "replacement")):
        return "What the test has to show"
    if path.startswith("degradation"):
        return "Measurements against a limit"
    if path.startswith(("reference", "series")):
        return "The sample-size check"
    return "For the report" if path in ("product", "conditions", "engineer") else "The lot's plan"


def _panel_of_a_hint(path: str) -> str:
    return "Which column holds what" if path.endswith("_column") else "How the file is written"


def reads_a_file(function: Callable[..., None]) -> Callable[..., None]:
    studied = with_flags("study", STUDY_FLAGS, lambda _: "An accelerated test")(function)
    planned = with_flags("plan", PLAN_FLAGS, _panel_of_the_plan)(studied)
    return with_flags("hints", FILE_FLAGS, _panel_of_a_hint)(planned)


@reads_a_file
def analyze(
    file: TableFile,
    plan: dict[str, Any],
    hints: dict[str, Any],
    study: dict[str, Any],
    more: Annotated[
        list[Path] | None, typer.Argument(metavar="MORE", help="Files of other lots.")
    ] = None,
    lot: LotOption = None,
    layout: LayoutFile = None,
    compare: Annotated[
        str | None, option("Print only a comparison of the lots: b10, median or a fraction.")
    ] = None,
    as_json: AsJson = False,
    report: Annotated[
        Path | None, option("Also write a printable HTML report to this file.")
    ] = None,
    xlsx: Annotated[Path | None, option("Also write the results as a workbook.")] = None,
    history: Annotated[
        bool, typer.Option("--history", help="Show each forecast beside what happened.")
    ] = False,
    at_age: Annotated[float | None, option("Also give the reliability at this age.")] = None,
    at_fraction: Annotated[float | None, option("Also give the life at this fraction.")] = None,
    within: Annotated[
        float | None, option("Also forecast the failures in so much more time.")
    ] = None,
    at_stress: Annotated[
        list[str] | None, option("NAME=VALUE: also give a study's life at this stress.")
    ] = None,
    conventional: Annotated[
        bool,
        typer.Option("--conventional", help="Also give the numbers that other programs show."),
    ] = False,
    prospects: Annotated[
        bool, typer.Option("--prospects", help="Also give the chances of a pass and of a fail.")
    ] = False,
) -> None:
    """Assess a test from a table. No server is needed."""
    from service.cli.analyze import AnalyzeOptions, run_analyze
    from service.cli.table_lot import settings_of

    asked = {"age": at_age, "fraction": at_fraction, "within": within}
    files = [
        (each, settings_of(each, lot, layout, plan, hints, study)) for each in (file, *(more or ()))
    ]
    wanted = as_json, report, history, asked, at_stress or [], compare
    run_analyze(files, AnalyzeOptions(*wanted, conventional, prospects, xlsx))


@reads_a_file
def replay(
    file: TableFile,
    plan: dict[str, Any],
    hints: dict[str, Any],
    study: dict[str, Any],
    lot: LotOption = None,
    layout: LayoutFile = None,
    url: UrlOption = None,
    kafka: KafkaOption = None,
    topic: TopicOption = None,
    delay: DelayOption = 0,
    stop: Annotated[bool, typer.Option("--stop", help="End with a lot_stopped event.")] = False,
    update: Annotated[
        bool, typer.Option("--update", help="Bring a lot up to date from it. Its plan stays.")
    ] = False,
    preview: Annotated[
        bool, typer.Option("--preview", help="Only say what would be sent.")
    ] = False,
) -> None:
    """Send a table to a running service, failure by failure."""
    from service.cli.replay import run_replay
    from service.cli.table_lot import settings_of
    from service.process.settings import load_settings

    settings = settings_of(file, lot, layout, plan, hints, study, update)
    run_replay(file, settings, url, delay, stop, preview, load_settings(kafka=kafka, topic=topic))


@reads_a_file
def follow(
    file: TableFile,
    plan: dict[str, Any],
    hints: dict[str, Any],
    study: dict[str, Any],
    lot: LotOption = None,
    layout: LayoutFile = None,
    url: UrlOption = None,
    on_replace: Annotated[
        Literal["edit", "rotation"] | None, option("What a file with none of its old rows is.")
    ] = None,
    once: Annotated[bool, typer.Option("--once", help="Send what is there, and exit.")] = False,
) -> None:
    """Keep a lot in step with a growing rig log or a spreadsheet."""
    from service.cli.follow import run_follow
    from service.cli.table_lot import settings_of

    run_follow(file, settings_of(file, lot, layout, plan, hints, study), url, on_replace, once)
