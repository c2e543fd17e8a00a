"""The event log as a file: a header line, one line an event, and a line that counts them."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import TextIO

from service.errors import Refusal
from service.events.models import Event
from service.events.parsing import Malformed, validate
from service.pipeline.ingest import Pipeline
from service.storage import queries
from service.storage.database import Database

_HEADER = {"format": "lotwatch-events", "version": 1}


def export_log(database: Database, out: TextIO) -> int:
    """One consistent snapshot, also of a database in use."""
    count = 0
    print(json.dumps(_HEADER), file=out)
    with database.read() as connection:
        for received_at, body in queries.whole_log(connection):
            print(
                json.dumps({"received_at": received_at.isoformat(), "event": json.loads(body)}),
                file=out,
            )
            count += 1
    print(json.dumps({"events": count}), file=out)
    return count


def import_log(pipeline: Pipeline, path: Path) -> Counter[str]:
    """Replay the file with its times of receipt. Importing it again changes nothing."""
    for _ in _entries(path):  # a damaged file is refused before any of it is applied
        pass
    counts = Counter[str]()
    for received_at, batch in groupby(_entries(path), lambda entry: entry[0]):
        receipt = pipeline.ingest([event for _, event in batch], received_at)
        counts.update(accepted=receipt.accepted, duplicates=receipt.duplicates)
        for rejection in receipt.rejected:
            counts["conflicts" if rejection.reason.startswith("conflict") else "held"] += 1
    pipeline.catch_up(math.inf)
    return counts


def _entries(path: Path) -> Iterator[tuple[datetime, Event]]:
    number, count, stated = 0, 0, None
    try:
        with path.open("rb") as raw:
            encoding = json.detect_encoding(raw.read(4))  # PowerShell's > writes UTF-16
        with path.open(encoding=encoding) as file:
            lines = ((n, line) for n, line in enumerate(file, 1) if line.strip())
            for number, line in lines:
                record = json.loads(line)
                if stated is None and not count and "format" in record:
                    if record != _HEADER:
                        raise Refusal(f"{path} is from a newer lotwatch, or from another program")
                elif "events" in record:
                    stated = record["events"]
                else:
                    yield _entry(record, f"{path}, line {number}")
                    count += 1
    except OSError as error:
        raise Refusal(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise Refusal(f"{path}, line {max(number, 1)} is not a line of `lotwatch export`") from None
    if stated != count:
        raise Refusal(f"{path} is incomplete: its last line does not count its {count} events")


def _entry(record: dict[str, str], place: str) -> tuple[datetime, Event]:
    received_at, event = datetime.fromisoformat(record["received_at"]), validate(record["event"])
    if isinstance(event, Malformed):
        raise Refusal(f"{place}: {event.reason}")
    if received_at.tzinfo is None:
        raise Refusal(f"{place}: `received_at` has no time zone")
    return received_at, event
