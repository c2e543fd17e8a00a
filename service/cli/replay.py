"""`lotwatch replay`: a table as the events that a rig would have sent."""

from __future__ import annotations

import json
import time
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from service.cli.stream import print_rejections, stream
from service.cli.table_lot import load
from service.cli.terminal import console
from service.errors import Refusal
from service.files.advice import Unclear
from service.files.lots import another_test, events_of, in_safe_batches
from service.files.submission import FileSettings, Submission
from service.process.background import describe
from service.process.settings import Settings
from service.web.client import Client
from service.wording import counted

_EVENTS_A_MESSAGE = 2000  # well within the usual limit of 1 MiB


def run_replay(
    file: Path, reading: FileSettings, url: str | None, delay: float, stop: bool, settings: Settings
) -> None:
    found, out = load(file, reading), console()
    if settings.kafka and not url:
        _produce(settings, [found.opening] if found.study else [], 0)
        for started, table in found.lots:
            events = events_of(started, table, stop)
            _produce(settings, _batches(events, found), delay)
            written = counted(len(events), "event")
            out.print(f"Lot {started.lot}: {written} written to {settings.topic}.")
        return
    rejected = 0
    with closing(Client(url, settings)) as client:
        lots = [events_of(s, table, stop, client.events(s.lot)) for s, table in found.lots]
        for rejection in client.send(found.opening)["rejected"] if found.study else ():
            raise Unclear(rejection["reason"], another_test())
        if found.study:  # its verdict rests on all its cells, so they go together
            receipt = client.send([event for events in lots for event in events])
            rejected = print_rejections(out, receipt, [e for events in lots for e in events])
            out.print(f"Study {found.study.study}: {_counts(receipt)}.")
        for events in [] if found.study else lots:
            counts = stream(client, out, _batches(events, found), delay)
            out.print(f"Lot {events[0]['lot']}: {_counts(counts)}.")
            rejected += counts["rejected"]
    if rejected:
        raise Refusal(f"the service rejected {counted(rejected, 'event')}; see above")


def _counts(counts: Mapping[str, Any]) -> str:
    return f"{counted(counts['accepted'], 'event')} accepted, {counts['duplicates']} already there"


def _batches(events: list[dict[str, Any]], found: Submission) -> list[list[dict[str, Any]]]:
    is_judged = found.study or "requirement" in events[0]
    return list(in_safe_batches(events)) if is_judged else [[event] for event in events]


def _produce(settings: Settings, batches: list[list[dict[str, Any]]], delay: float) -> None:
    from service.brokers.kafka_client import Producer

    parts = [
        batch[start : start + _EVENTS_A_MESSAGE]
        for batch in batches
        for start in range(0, len(batch), _EVENTS_A_MESSAGE)
    ]
    records = [
        (
            settings.topic,
            part[0].get("lot") or part[0]["study"],
            json.dumps(part if len(part) > 1 else part[0]),
        )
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
