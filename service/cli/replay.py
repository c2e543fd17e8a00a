"""`lotwatch replay`: a table as the events that a rig would have sent."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from service.cli.stream import stream
from service.cli.table_lot import load_lots
from service.cli.terminal import console
from service.errors import Refusal
from service.files.lots import events_of, refuse_to_mix
from service.process.background import describe
from service.process.settings import Settings
from service.web.client import Client
from service.wording import counted


def run_replay(
    file: Path,
    lot: str | None,
    plan: dict[str, Any],
    hints: dict[str, Any],
    url: str | None,
    delay: float,
    stop: bool,
    settings: Settings,
) -> None:
    out, rejected = console(), 0
    for started, table in load_lots(file, lot, plan, hints):
        events = events_of(started, table, stop)
        if settings.kafka and not url:
            sent = counted(_produce(settings, events, delay), "event")
            out.print(f"Lot {started.lot}: {sent} written to {settings.topic}.")
            continue
        with closing(Client(url, settings)) as client:
            refuse_to_mix(started, table, client.events(started.lot))
            counts = stream(client, out, events, delay)
        out.print(
            f"Lot {started.lot}: {counted(counts['accepted'], 'event')} accepted, "
            f"{counts['duplicates']} already there."
        )
        rejected += counts["rejected"]
    if rejected:
        raise Refusal(f"the service rejected {counted(rejected, 'event')}; see above")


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
