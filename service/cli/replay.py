"""`lotwatch replay`: a table as the events that a rig would have sent."""

from __future__ import annotations

import json
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from service.cli.stream import stream
from service.cli.table_lot import load_lots
from service.cli.terminal import console
from service.errors import Refusal
from service.files.lots import events_of, in_safe_batches, refuse_to_mix
from service.process.background import describe
from service.process.settings import Settings
from service.web.client import Client
from service.wording import counted

_EVENTS_A_MESSAGE = 2000  # well within the usual limit of 1 MiB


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
        events = list(events_of(started, table, stop))
        batches = list(in_safe_batches(events)) if started.requirement else [[e] for e in events]
        if settings.kafka and not url:
            _produce(settings, batches, delay)
            out.print(
                f"Lot {started.lot}: {counted(len(events), 'event')} written to {settings.topic}."
            )
            continue
        with closing(Client(url, settings)) as client:
            refuse_to_mix(started, table, client.events(started.lot))
            counts = stream(client, out, batches, delay)
        out.print(
            f"Lot {started.lot}: {counted(counts['accepted'], 'event')} accepted, "
            f"{counts['duplicates']} already there."
        )
        rejected += counts["rejected"]
    if rejected:
        raise Refusal(f"the service rejected {counted(rejected, 'event')}; see above")


def _produce(settings: Settings, batches: list[list[dict[str, Any]]], delay: float) -> None:
    from service.brokers.kafka_client import Producer

    parts = [
        batch[start : start + _EVENTS_A_MESSAGE]
        for batch in batches
        for start in range(0, len(batch), _EVENTS_A_MESSAGE)
    ]
    records = [
        (settings.topic, part[0]["lot"], json.dumps(part if len(part) > 1 else part[0]))
        for part in parts
    ]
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
