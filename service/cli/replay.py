"""`lotwatch replay`: a table as the events that a rig would have sent."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from service.background import describe
from service.cli.stream import stream
from service.cli.table_lot import load_lot
from service.cli.terminal import console
from service.errors import Refusal
from service.events.models import LotStarted
from service.settings import Settings
from service.sources.client import Client
from service.sources.table import Table
from service.wording import counted


def run_replay(
    file: Path,
    lot: str | None,
    plan: dict[str, Any],
    url: str | None,
    delay: float,
    stop: bool,
    settings: Settings,
) -> None:
    started, table = load_lot(file, lot, plan)
    out = console()
    if settings.kafka and not url:
        sent = _produce(settings, _events(started, table, stop), delay)
        out.print(f"Lot {started.lot}: {counted(sent, 'event')} written to {settings.topic}.")
        return
    with closing(Client(url, settings)) as client:
        counts = stream(client, out, _events(started, table, stop), delay)
    out.print(
        f"Lot {started.lot}: {counted(counts['accepted'], 'event')} accepted, "
        f"{counts['duplicates']} already there."
    )
    if counts["rejected"]:
        raise Refusal(f"the service rejected {counted(counts['rejected'], 'event')}; see above")


def _produce(settings: Settings, events: Iterator[dict[str, Any]], delay: float) -> int:
    from service.brokers.kafka_client import Producer

    records = [(settings.topic, event["lot"], json.dumps(event)) for event in events]
    size = 1 if delay else 500
    with closing(Producer(settings, [settings.topic])) as producer:
        for start in range(0, len(records), size):
            try:
                producer.send(records[start : start + size])
            except Refusal:
                raise
            except Exception as error:
                raise Refusal(
                    f"Kafka at {settings.kafka} took no events ({describe(error)})"
                ) from None
            time.sleep(delay)
    return len(records)


def _events(started: LotStarted, table: Table, stop: bool) -> Iterator[dict[str, Any]]:
    yield started.model_dump(mode="json", exclude_unset=True)
    # Numbered in time order, so that re-sorting the file does not make new events of old ones.
    for number, record in enumerate(table.observations, 1):
        kind = "failure" if record.failed else "removal"
        event = {"type": kind, "lot": started.lot, "id": f"record-{number}", "time": record.time}
        if record.last_ok is not None:
            event["last_ok"] = record.last_ok
        yield event | {"count": record.units}
    end = {"lot": started.lot, "time": table.clock}
    yield end | {"type": "clock", "id": f"clock-{table.clock!r}"}
    if stop:
        yield end | {"type": "lot_stopped"}
