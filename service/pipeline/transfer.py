"""The event log as a file: a header line, one line an event, and a line that counts them.

That last line also holds what cannot be worked out from the events; see `Remarks`.
"""

from __future__ import annotations

import heapq
import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, TextIO

from service.errors import Refusal
from service.events.models import Event
from service.events.parsing import Incoming, Malformed, validate
from service.events.studies import StudyEvent
from service.pipeline.ingest import Pipeline
from service.storage import mutes, queries, tables
from service.storage.alert_ids import skip_alert_ids
from service.storage.database import Database
from service.storage.remarks import Remarks, remarks, restore
from service.storage.schema import has_table

_HEADER = {"format": "lotwatch-events", "version": 1}

Counting = Callable[[Iterable[Any], str], Iterable[Any]]
"""A function that passes items on, and may show how many there have been under a label."""


def _uncounted(items: Iterable[Any], _: str) -> Iterable[Any]:
    return items


def export_log(database: Database, out: TextIO, counting: Counting = _uncounted) -> int:
    """Write one consistent snapshot, also of a database in use. Return the number of events."""
    count = 0
    print(json.dumps(_HEADER), file=out)
    with database.read() as connection:
        log = queries.whole_log(connection) if has_table(connection, tables.events) else ()
        for received_at, body in counting(log, "Exporting events"):
            record = {"received_at": received_at.isoformat(), "event": json.loads(body)}
            print(json.dumps(record), file=out)
            count += 1
        rest = remarks(connection).model_dump(mode="json", exclude_defaults=True)
    print(json.dumps({"events": count} | rest), file=out)
    return count


def import_log(pipeline: Pipeline, path: Path, counting: Counting = _uncounted) -> Counter[str]:
    """Replay the file with its times of receipt. Importing it again changes nothing."""
    # A damaged file is refused before any of it is applied.
    (rest,) = (e for e in counting(_entries(path), "Checking events") if isinstance(e, Remarks))
    with pipeline.database.read() as connection:
        known = {(row.lot, row.text, row.received_at) for row in remarks(connection).refused}
    refused = [row for row in rest.refused if (row.lot, row.text, row.received_at) not in known]
    entries: Iterator[tuple[datetime, Incoming]] = heapq.merge(
        sorted(((row.received_at, row.as_item()) for row in refused), key=itemgetter(0)),
        (entry for entry in _entries(path) if not isinstance(entry, Remarks)),
        key=itemgetter(0),
    )
    counts = Counter[str]()
    for received_at, batch in groupby(counting(entries, "Importing events"), itemgetter(0)):
        items = [item for _, item in batch]
        receipt = pipeline.ingest(items, received_at)
        counts.update(accepted=receipt.accepted, duplicates=receipt.duplicates)
        for rejection in receipt.rejected:
            if not isinstance(items[rejection.index], Malformed):
                counts["conflicts" if rejection.reason.startswith("conflict") else "held"] += 1
    pipeline.catch_up(math.inf)
    with pipeline.database.write() as connection:
        skip_alert_ids(connection, rest.last_alert_id)
    for seen in rest.acknowledged:
        with pipeline.database.write() as connection:
            pipeline.database.lock_owner(connection, seen.lot, seen.study)
            counts["acknowledged" if restore(connection, seen) else "not_raised_again"] += 1
    for mute in rest.muted:
        with pipeline.database.write() as connection:
            pipeline.database.lock_owner(connection, mute.lot, mute.study)
            mutes.begin(connection, mute)
    return counts


def _entries(path: Path) -> Iterator[tuple[datetime, Event | StudyEvent] | Remarks]:
    number, count, stated, rest = 0, 0, None, Remarks()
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
                    stated, rest = record["events"], Remarks(**record)
                else:
                    yield _entry(record, f"{path}, line {number}")
                    count += 1
    except OSError as error:
        raise Refusal(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise Refusal(f"{path}, line {max(number, 1)} is not a line of `lotwatch export`") from None
    if stated != count:
        raise Refusal(f"{path} is incomplete: its last line does not count its {count} events")
    yield rest


def _entry(record: dict[str, str], place: str) -> tuple[datetime, Event | StudyEvent]:
    received_at, event = datetime.fromisoformat(record["received_at"]), validate(record["event"])
    if isinstance(event, Malformed):
        raise Refusal(f"{place}: {event.reason}")
    if received_at.tzinfo is None:
        raise Refusal(f"{place}: `received_at` has no time zone")
    return received_at, event
