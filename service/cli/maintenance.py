"""`lotwatch export`, `import`, `rebuild` and `thin`."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import timedelta
from pathlib import Path

import typer

from service.cli.progress import counting, showing
from service.errors import Refusal
from service.pipeline.ingest import Pipeline
from service.pipeline.rebuild import lots_to_rebuild, rebuild
from service.pipeline.thinning import lots_to_thin, thin
from service.pipeline.transfer import export_log, import_log
from service.process.background import describe
from service.process.logs import Redactor
from service.process.settings import load_settings
from service.storage import study_queries
from service.storage.database import DATABASE_ERRORS, Database
from service.storage.engines import create_engine
from service.wording import counted


@contextmanager
def _opened(
    url: str | None, *, may_create: bool = False, only_to_read: bool = False
) -> Iterator[Database]:
    settings = load_settings(database=url)
    url = settings.database.get_secret_value()
    target, redact = create_engine(url).url, Redactor(settings)
    is_a_file = target.get_backend_name() == "sqlite"
    if is_a_file and not (may_create or Path(str(target.database)).exists()):
        raise Refusal(f"there is no database at {target.database}; give --database")
    try:
        with closing(Database(url, only_to_read=only_to_read)) as database:
            yield database
    except DATABASE_ERRORS as error:
        raise Refusal(redact(f"the database failed ({describe(error)}); run this again")) from None


def run_export(file: Path | None, url: str | None) -> None:
    with _opened(url, only_to_read=True) as database:
        if file is None or str(file) == "-":
            count = export_log(database, sys.stdout, counting)
        else:
            try:
                with file.open("x", encoding="utf-8") as out:
                    count = export_log(database, out, counting)
            except OSError as error:
                raise Refusal(f"cannot write {file}: {error.strerror}") from None
    typer.echo(f"Exported {counted(count, 'event')}.", err=True)


def run_import(file: Path, url: str | None) -> None:
    with _opened(url, may_create=True) as database:
        counts = import_log(Pipeline(database), file, counting)
    typer.echo(
        f"Imported {counted(counts['accepted'] + counts['held'], 'event')} into {database.name}; "
        f"{counts['duplicates']:,} were there already."
    )
    if lost := counts["not_raised_again"]:
        typer.echo(f"{counted(lost, 'acknowledged alert')} did not arise again from the events.")
    if counts["conflicts"]:
        raise Refusal(
            f"{counted(counts['conflicts'], 'event')} conflicted with that database's own, and "
            "can be seen at /api/v1/refused"
        )


def run_rebuild(url: str | None) -> None:
    with _opened(url) as database:
        pipeline, lots = Pipeline(database), 0
        total = len(lots_to_rebuild(pipeline))
        with showing(lambda: f"Rebuilding lots: {lots:,} of {total:,}"):
            for _ in rebuild(pipeline):
                lots += 1
        with database.read() as connection:
            studies = len(study_queries.versions(connection))
    also = f" and {studies:,} {'study' if studies == 1 else 'studies'}" * bool(studies)
    typer.echo(f"Rebuilt {counted(lots, 'lot')}{also} in {database.name}.")


def run_thin(days: float, url: str | None) -> None:
    if not 0 <= days <= 36_500:
        raise Refusal(f"--days is {days:g}; give from 0 to 36,500")
    with _opened(url) as database:
        pipeline = Pipeline(database)
        lots = lots_to_thin(pipeline, timedelta(days=days))
        done = [thin(pipeline, lot) for lot in counting(lots, "Thinning lots")]
    readings = [each.readings for each in done if each.readings]
    typer.echo(
        f"Deleted {counted(sum(readings), 'routine clock reading')} from "
        f"{counted(len(readings), 'lot')} that ended at least {days:g} days ago."
    )
    if spared := [each.lot for each in done if each.readings is None]:
        typer.echo(f"Left whole, as their clocks have been in question: {', '.join(spared)}.")
