"""What a long-lived service costs: retractions, long work beside other lots, memory and disk.

`python -m benchmarks.upkeep [NAME ...]` prints the rows that `make speed` takes from `ROWS`.
"""

from __future__ import annotations

import io
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import cache, partial
from itertools import count, groupby, islice, product
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

from benchmarks.load import Event, clock_batches, fresh, start_lots, timed
from benchmarks.lots import TRUTHS, markdown
from service.events.parsing import validate
from service.pipeline.rebuild import rebuild
from service.pipeline.thinning import thin
from service.pipeline.transfer import export_log
from service.storage.database import Database
from service.wording import duration
from tests.harness import (
    COMMAND,
    START,
    Service,
    at,
    clock,
    event,
    failure,
    failures,
    retraction,
    started,
    typical_lives,
)
from tests.servers import Postgres, Worker, connect


class Row(NamedTuple):
    work: str
    measured: str
    ratio: float
    target: float


def _processor_seconds(service: Service, events: list[Event]) -> float:
    items, began = [validate(each) for each in events], time.process_time()
    assert not service.pipeline.ingest(items).rejected
    service.pipeline.catch_up(np.inf)
    return time.process_time() - began


def _in_process(folder: Path) -> Service:
    service = Service(folder / f"{time.time_ns()}.db")
    service.wait(days=100)
    return service


def long_log(readings: int, own_clocks: bool = False) -> list[Event]:
    """A reading each minute, and 20 failures spread among them."""
    groups = [{"group": name} for name in "abcd"] if own_clocks else [{}]
    hours = np.arange(1, readings // len(groups) + 1) / 60
    timed_events = [(h, clock(h, at=at(h), **whose)) for h in hours for whose in groups]
    for n, hour in enumerate(hours[-1] * np.linspace(0.1, 0.99, 20) + 0.001):
        timed_events.append((hour, failure(f"u{n}", hour, at=at(hour), **groups[n % len(groups)])))
    starts = [event("units_started", count=25, at=at(0), **whose) for whose in groups if whose]
    start = started(100, at=at(0), clocks="own" if own_clocks else "shared")
    return [start, *starts, *(each for _, each in sorted(timed_events, key=lambda pair: pair[0]))]


def retraction_rows(folder: Path) -> Iterator[Row]:
    """The median of retractions that are sent singly, from all through the log."""
    for own_clocks in (False, True):
        seconds: dict[str, list[float]] = {"failure": [], "clock reading": []}
        for readings in (4000, 40_000):
            with _in_process(folder) as service:
                _processor_seconds(service, log := long_log(readings, own_clocks))
                read = [validate(each).name for each in log if each["type"] == "clock"]
                targets = [f"u{n}" for n in range(19, 0, -3)], read[:: -readings // 7][:7]
                for kind, names in zip(seconds, targets, strict=True):
                    each = [_processor_seconds(service, [retraction(name)]) for name in names]
                    seconds[kind].append(statistics.median(each))
        for kind, (short, long) in seconds.items():
            work = f"Retracting a {kind}{' on own clocks' * own_clocks}, among 40,000 readings"
            measured = f"{1000 * long:.0f} ms against {1000 * short:.0f} ms"
            yield Row(f"{work} against 4,000", measured, long / short, 2)


def _to_retract(service: Service, kind: str, number: int, order: str) -> list[Event]:
    """In a new lot that has so many such entries, and ten failures more."""
    lives = typical_lives(1000)[: number + 10].round(2)
    log = failures(lives, dated=True)
    if kind != "failure":
        log[10:] = [clock(age, at=at(age)) for age in np.linspace(*lives[9:11], number + 1)[1:]]
    _processor_seconds(service, [started(1000, at=at(0)), *log])
    events = [retraction(validate(each).name) for each in log[10:]]
    if order == "in any order":
        random.Random(1).shuffle(events)
    return events[::-1] if order == "newest first" else events


def many_retraction_rows(folder: Path) -> Iterator[Row]:
    """They are sent singly, to the two lots in turn."""
    for kind, order in product(
        ("failure", "clock reading"), ("in any order", "oldest first", "newest first")
    ):
        with _in_process(folder) as small, _in_process(folder) as large:
            few, many = _to_retract(small, kind, 100, order), _to_retract(large, kind, 400, order)
            short = long = 0.0
            for turn, one in enumerate(few):
                short += _processor_seconds(small, [one])
                long += sum(_processor_seconds(large, [e]) for e in many[4 * turn : 4 * turn + 4])
        work = f"Retracting 400 {kind}s against 100, {order}"
        yield Row(work, f"{long:.2f} s against {short:.2f} s", long / short, 5)


def _slowest_write_during(worker: Worker, work: Callable[[], Any], ages: Iterator[int]) -> float:
    with ThreadPoolExecutor(1) as pool:
        running, waits = pool.submit(work), []
        while not (waits and running.done()):
            waits.append(timed(worker.send, clock(next(ages), lot="other")))
            time.sleep(0.05)
        running.result()
    return max(waits)


def waiting_rows(folder: Path) -> Iterator[Row]:
    """These are in wall time, against one second."""
    with fresh(folder) as worker:
        worker.send(started(lot="other", time_unit="cycles"), *long_log(40_000))
        worker.send(*failures(typical_lives(1000)[:500], lot="early"))
        command = [*COMMAND, "rebuild", "--database", worker.command[-1]]
        works = {
            "a retraction": lambda: worker.send(retraction("u10")),
            "the retraction of a run of readings, among 40,000": lambda: worker.send(
                retraction("clock:100..101")
            ),
            "a `lot_started` that 500 failures wait for": lambda: worker.send(
                started(1000, lot="early")
            ),
            "`rebuild`": lambda: subprocess.run(command, check=True, capture_output=True),
        }
        ages = count(1)
        for name, work in works.items():
            seconds = _slowest_write_during(worker, work, ages)
            yield Row(f"Another lot's slowest write during {name}", f"{seconds:.2f} s", seconds, 1)


def preview_rows(folder: Path) -> Iterator[Row]:
    """In wall time. The sheet has three failure modes, and grows from 5 failures to 305."""
    lives = typical_lives(400)[:305]
    lines = [f"u{n},{life:.2f},failed,{'abc'[n % 3]}\n" for n, life in enumerate(lives)]
    heading = "unit,hours,status,failure mode\n"
    with fresh(folder) as worker:
        worker.send(started(lot="other", time_unit="cycles"))
        worker.upload("".join([heading, *lines[:5]]), update=False, units=400)
        preview = partial(worker.upload, "".join([heading, *lines]), preview=True)
        seconds = _slowest_write_during(worker, preview, count(1))
    work = "Another lot's slowest write during the preview of an update with 300 failures"
    yield Row(f"{work}, against 0.5 s", f"{seconds:.2f} s", seconds / 0.5, 1)


def memory_rows(folder: Path) -> Iterator[Row]:
    events = failures(TRUTHS["weibull"].draw(np.random.default_rng(4), 20_000))
    with fresh(folder) as worker:
        worker.send(started(1_000_000))
        for sent in range(200, 20_001, 200):
            worker.send(*events[sent - 200 : sent])
            if sent in (12_000, 20_000):
                status = Path(f"/proc/{worker.process.pid}/status").read_text()
                peak = int(status.partition("VmHWM:")[2].split()[0]) / 1000
                work = f"Peak memory, one lot fed {sent:,} failures, against 400 MB"
                yield Row(work, f"{peak:.0f} MB", peak / 400, 1)


def bytes_in(database: Database) -> int:
    with database.read() as connection:
        query = "SELECT pg_database_size(current_database())"
        if connection.dialect.name == "sqlite":
            query = (
                "SELECT (page_count - freelist_count) * page_size "
                "FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
            )
        return int(connection.exec_driver_sql(query).scalar_one())


def disk_rows(folder: Path) -> Iterator[Row]:
    """Lots under auto with a requirement, whose assessments are long. All tables count."""
    plan = {"distribution": "auto", "stop_at_failures": 40, "requirement": {"life": 300}}
    with Postgres() as postgres:
        for name, url in {
            "SQLite": folder / "disk.db",
            "PostgreSQL": postgres.new_database(),
        }.items():
            with Service(url) as service:
                service.wait(days=100)
                sizes = []
                for lot in range(25):
                    lives = np.sort(TRUTHS["weibull"].draw(np.random.default_rng(lot), 50))[:40]
                    for each in (started(50, at=at(0), **plan), *failures(lives, dated=True)):
                        service.pipeline.ingest([validate(each | {"lot": f"L{lot}"})])
                    if name == "PostgreSQL":  # as autovacuum would, between a real lab's failures
                        with connect(url) as connection:
                            connection.execute("VACUUM")
                    sizes.append(bytes_in(service.database))
            size = (sizes[-1] - sizes[4]) / (20 * 40) / 1000
            yield Row(f"Disk for a failure in {name}, against 3 kB", f"{size:.1f} kB", size / 3, 1)


_LOTS_A_YEAR, _FAILURES = 200, typical_lives(50, scale=780)[:40]


@cache
def _year_of_lots(folder: Path) -> Path:
    """A database of 200 finished lots with 8,000 stored assessments, and no readings."""
    with Service(path := folder / "year-of-lots.db") as service:
        service.wait(hours=1000)
        start, stop = started(50, distribution="auto", at=at(0)), event("lot_stopped", time=1000)
        for number in range(_LOTS_A_YEAR):
            log = [start, *failures(_FAILURES, dated=True), stop]
            _processor_seconds(service, [each | {"lot": f"L{number}"} for each in log])
    return path


def _on_a_copy(path: Path) -> Service:
    """A service on a copy of a database that is closed."""
    return Service(shutil.copy(path, path.with_name(f"{time.time_ns()}.db")))


def _run_a_lot(service: Service, readings: int) -> float:
    """Run lot A with a reading a minute. Return the mean processor time of one that is sent alone.

    Each 20th hour's events are sent singly, as they happen, and the others in hourly batches.
    """
    hours, singly = (np.arange(1, readings + 1) / 60).round(4), []
    lives = (_FAILURES * hours[-1] / 1000).round(3)
    log = [clock(hour, at=at(hour), rig="oven") for hour in hours]
    log = sorted(log + failures(lives, dated=True, rig="oven"), key=itemgetter("time"))
    service.now = START
    _processor_seconds(service, [started(50, distribution="auto", at=at(0), rig="oven")])
    for hour, events in groupby(log, lambda each: int(each["time"])):
        for batch in ([each] for each in events) if hour % 20 == 10 else [list(events)]:
            service.now = START + timedelta(hours=batch[-1]["time"])
            seconds = _processor_seconds(service, batch)
            singly += [seconds] * (hour % 20 == 10 and batch[0]["type"] == "clock")
    _processor_seconds(service, [event("lot_stopped", time=hours[-1])])
    return float(np.mean(singly))


class _Upkeep(NamedTuple):
    """Processor seconds for one lot, among those of a whole year."""

    reading: float
    thinning: float
    deleting: float


def _among_a_year_of_lots(folder: Path, readings: int) -> _Upkeep:
    with _on_a_copy(_year_of_lots(folder)) as service:
        reading, path, end = _run_a_lot(service, readings), Path(service.url), service.now
    with _on_a_copy(path) as service:
        service.now, began = end, time.process_time()
        assert thin(service.pipeline, "A").readings
        thinning = time.process_time() - began
    with _on_a_copy(path) as service:
        service.now = end
        deleting = _processor_seconds(service, [event("lot_deleted", confirm="A")])
    return _Upkeep(reading, thinning, deleting)


def deleting_rows(folder: Path) -> Iterator[Row]:
    costs = _among_a_year_of_lots(folder, 5848)
    for name, seconds in {"Deleting": costs.deleting, "Thinning": costs.thinning}.items():
        work = f"{name} a lot of 5,848 readings, beside 8,000 stored assessments, against 1 s"
        yield Row(work, f"{seconds:.2f} s", seconds, 1)


def year_table(folder: Path) -> str:
    """200 lots of 1,000 hours, each with 40 failures and a reading every minute.

    Each figure is one such lot's, times 200. What can grow with the rest of the database is
    measured among 200 other lots and their assessments.
    """
    with _in_process(folder) as service:
        database, pipeline, empty = service.database, service.pipeline, bytes_in(service.database)
        _run_a_lot(service, 60_000)

        def costs() -> list[str]:
            export, began = io.StringIO(), time.process_time()
            export_log(database, export)
            exported = time.process_time()
            list(rebuild(pipeline))
            seconds = np.diff([began, exported, time.process_time()]) * _LOTS_A_YEAR
            sizes = np.array([bytes_in(database) - empty, export.tell()]) * _LOTS_A_YEAR
            return [*(f"{size / 1e6:,.0f} MB" for size in sizes), *map(duration, seconds)]

        whole = costs()
        assert thin(pipeline, "A").readings
        thinned = costs()
    lot = _among_a_year_of_lots(folder, 60_000)
    names = ["SQLite database", "Export file", "Processor time to export", "The same to rebuild"]
    taking = lot.reading * 60_000 * _LOTS_A_YEAR / 3600
    rows = [
        *zip(names, whole, thinned, strict=True),
        ("The same to thin", duration(lot.thinning * _LOTS_A_YEAR), ""),
        ("The same to delete one of the lots", f"{lot.deleting:.2f} seconds", ""),
        ("The same to take one reading alone", f"{1000 * lot.reading:.1f} ms", ""),
        ("The same to take all readings singly", f"{taking:.0f} hours", ""),
    ]
    return markdown(["A year of 200 lots and 12 million readings", "Whole", "Thinned"], rows)


def first_read_rows(folder: Path) -> Iterator[Row]:
    """The worker's processor time from the last batch's answer until every lot has been read."""
    with fresh(folder) as worker:
        start_lots(worker, range(1000))
        for batch in islice(clock_batches(1000), 10):
            worker.send(*batch)
        process = psutil.Process(worker.process.pid)
        before = sum(process.cpu_times()[:2])
        assert min(lot["clock"] for lot in worker.items("lots")) >= 2049
        seconds = sum(process.cpu_times()[:2]) - before
    work = "First full read after 50,000 readings over 1,000 lots, against 3 s"
    yield Row(work, f"{seconds:.1f} s", seconds / 3, 1)


ROWS = {
    "retraction": retraction_rows,
    "many-retractions": many_retraction_rows,
    "waiting": waiting_rows,
    "preview": preview_rows,
    "deleting": deleting_rows,
    "memory": memory_rows,
    "disk": disk_rows,
    "first-read": first_read_rows,
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for chosen in sys.argv[1:] or [*ROWS, "year"]:
            if chosen == "year":
                print(year_table(Path(scratch)))
                continue
            for row in ROWS[chosen](Path(scratch)):
                print(
                    f"{row.work}: {row.measured}; {row.ratio:.2f} (target {row.target:g})",
                    flush=True,
                )
