"""`lotwatch replay`: a table as the events that a rig would have sent."""

from __future__ import annotations

import json
import time
from collections.abc import Mapping
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Any

from rich.console import Console

from service.analysis.results.study import StudyAssessment
from service.cli.stream import print_rejections, send_batch, stream
from service.cli.study_summary import print_study
from service.cli.table_lot import load
from service.cli.terminal import console
from service.errors import Refusal
from service.process.background import describe
from service.process.settings import Settings
from service.sources.client import Client
from service.sources.files.advice import Unclear
from service.sources.files.lot_table import LotTable
from service.sources.files.lots import events_of, in_safe_batches
from service.sources.files.submission import FileSettings, Submission
from service.sources.files.updates.delivery import (
    Delivery,
    another_test,
    deliveries,
    for_its_lot,
    logs_from,
)
from service.sources.files.updates.sent import EventFields
from service.wording import capitalised, counted

_NOTHING_SENT: dict[str, Any] = {"accepted": 0, "duplicates": 0, "rejected": []}
_CHANGES_SHOWN, _MOST_READOUTS_SHOWN = 50, 40
_EVENTS_A_MESSAGE = 2000  # well within the usual limit of 1 MiB


def run_replay(
    file: Path,
    reading: FileSettings,
    url: str | None,
    delay: float,
    stop: bool,
    preview: bool,
    settings: Settings,
) -> None:
    out = console()
    if settings.kafka and not url:
        if reading.update or preview:
            raise Refusal("--update and --preview have to read the lot's events; give --url")
        _to_kafka(load(file, reading), out, delay, stop, settings)
        return
    with closing(Client(url, settings)) as client:
        logs = logs_from(client.events)
        reading = for_its_lot(reading, logs)
        found = load(file, reading)
        lots = deliveries(found, reading, logs)
        for lot in lots:
            if reading.update and not lot.is_of_a_new_lot:
                lot.implications = client.implications(lot.events) if lot.events else []
                _print_changes(out, lot)
        if preview:
            out.print("Nothing was sent.")
            return
        if found.study:
            rejected = _send_study(client, out, found, lots, stop)
        else:
            rejected = sum(_send_lot(client, out, lot, delay, stop) for lot in lots)
    if rejected:
        raise Refusal(f"the service rejected {counted(rejected, 'event')}; see above")


def _print_changes(out: Console, lot: Delivery) -> None:
    listed = lot.listed()
    counts = ", ".join(f"{len(listed[kind]):,} {kind}" for kind in ("new", "changed", "missing"))
    out.print(f"Lot {lot.update.lot}: {counts} and {lot.unchanged:,} unchanged.")
    for kind, lines in listed.items():
        more = [f"and {len(lines) - _CHANGES_SHOWN:,} more"] * (len(lines) > _CHANGES_SHOWN)
        for line in lines[:_CHANGES_SHOWN] + more:
            out.print(f"  {kind}: {line}", soft_wrap=True)
    said = {doubt.finding for doubt in lot.update.table.doubts}
    doubts = [doubt for doubt in lot.update.doubts if doubt.finding not in said]
    for line in [*lot.remarks, *(f"doubt: {doubt.with_flags().finding}" for doubt in doubts)]:
        out.print(f"{capitalised(line)}.", soft_wrap=True)
    for line in lot.implications:
        out.print(line, soft_wrap=True)


def _stop_of(lot: str, table: LotTable, stop: bool) -> list[EventFields]:
    return [{"type": "lot_stopped", "lot": lot, "time": table.clock}] * stop


def _send_lot(client: Client, out: Console, lot: Delivery, delay: float, stop: bool) -> int:
    """Returns how many events were rejected. What changes a lot's past goes as one batch."""
    update = lot.update
    events = lot.events + _stop_of(update.lot, update.table, stop)
    if lot.is_of_a_new_lot:
        batches = _batches(events, "requirement" in events[0])
    else:
        batches = [events] if events else []
    counts = stream(client, out, batches, delay)
    counts["duplicates"] += lot.unchanged
    out.print(f"Lot {update.lot}: {_counts(counts)}.")
    return counts["rejected"]


def _send_study(
    client: Client, out: Console, found: Submission, lots: list[Delivery], stop: bool
) -> int:
    """Send a study's cells together, since its verdict rests on them all."""
    assert found.study
    if all(lot.is_of_a_new_lot for lot in lots):
        for rejection in client.send(found.opening)["rejected"]:
            raise Unclear(rejection["reason"], another_test())
    events = [
        e for lot in lots for e in lot.events + _stop_of(lot.update.lot, lot.update.table, stop)
    ]
    receipt = send_batch(client, events) if events else _NOTHING_SENT.copy()
    receipt["duplicates"] += sum(lot.unchanged for lot in lots)
    print_study(StudyAssessment(**client.study(found.study.study)))
    out.print(f"\nStudy {found.study.study}: {_counts(receipt)}.")
    return print_rejections(out, receipt, events)


def _to_kafka(
    found: Submission, out: Console, delay: float, stop: bool, settings: Settings
) -> None:
    if found.study:
        _produce(settings, [found.opening], 0)
    for started, table in found.lots:
        events = events_of(started, table) + _stop_of(started.lot, table, stop)
        _produce(settings, _batches(events, bool(found.study or started.requirement)), delay)
        out.print(
            f"Lot {started.lot}: {counted(len(events), 'event')} written to {settings.topic}."
        )


def _counts(counts: Mapping[str, Any]) -> str:
    return f"{counted(counts['accepted'], 'event')} accepted, {counts['duplicates']} already there"


def _batches(events: list[EventFields], has_a_verdict: bool) -> list[list[EventFields]]:
    if "degradation" in events[0]:  # readout by readout, or several at once where there are many
        readouts = list(in_safe_batches(events))
        step = len(readouts) // _MOST_READOUTS_SHOWN + 1
        return [list(chain(*readouts[n : n + step])) for n in range(0, len(readouts), step)]
    is_in_turn = not has_a_verdict and events[0].get("clocks") != "own"
    return [[event] for event in events] if is_in_turn else list(in_safe_batches(events))


def _produce(settings: Settings, batches: list[list[dict[str, Any]]], delay: float) -> None:
    from service.sources.brokers.kafka_client import Producer

    records = []
    for batch in batches:
        for start in range(0, len(batch), _EVENTS_A_MESSAGE):
            part = batch[start : start + _EVENTS_A_MESSAGE]
            key = part[0].get("lot") or part[0]["study"]
            records.append((settings.topic, key, json.dumps(part if len(part) > 1 else part[0])))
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
