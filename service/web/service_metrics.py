"""This process's own throughput, latency and connections, and the outbox's backlog."""

from __future__ import annotations

from collections.abc import Sequence

import sqlalchemy as sa
from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
)
from prometheus_client.exposition import generate_latest

from service.pipeline.ingest import Receipt
from service.process.background import Background
from service.storage import queries, scrape
from service.web.exposition import gauge, header, label, line

_SECONDS = (0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)

disable_created_metrics()  # type: ignore[no-untyped-call]


class ServiceMetrics:
    def __init__(self, sources: Sequence[Background], relays: Sequence[Background]) -> None:
        self._sources, self._relays = sources, relays
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        events = Counter("lotwatch_events", "Events received.", ["outcome"], registry=registry)
        self._accepted, self._duplicate, self._rejected = (
            events.labels(outcome) for outcome in ("accepted", "duplicate", "rejected")
        )
        self._seconds = Histogram(
            "lotwatch_ingest_duration_seconds",
            "From a batch's arrival to its commit.",
            buckets=_SECONDS,
            registry=registry,
        )

    def count(self, receipt: Receipt, seconds: float) -> None:
        self._accepted.inc(receipt.accepted)
        self._duplicate.inc(receipt.duplicates)
        self._rejected.inc(len(receipt.rejected))
        self._seconds.observe(seconds)

    def exposition(self, connection: sa.Connection, lots_behind: int) -> bytes:
        early = queries.count_waiting(connection)
        backlog = {relay.name: 0 for relay in self._relays} | scrape.backlog(connection)
        up = {label("source", source.name): not source.problem for source in self._sources}
        waiting = {label("channel", channel): count for channel, count in backlog.items()}
        gauges = [
            gauge("lotwatch_waiting_events", "Events ahead of their lot.", {"": early}),
            gauge("lotwatch_lots_behind", "Left out of this scrape.", {"": lots_behind}),
            gauge("lotwatch_source_up", "1 if connected.", up),
            gauge("lotwatch_outbox_messages", "Not yet delivered.", waiting),
        ]
        losses = [
            line("lotwatch_losses_total", label("part", part.name), part.losses)
            for part in (*self._sources, *self._relays)
        ]
        if losses:
            text = "Times that a source or channel lost messages, or may have."
            gauges += [header("lotwatch_losses_total", "counter", text), *losses]
        return "".join(gauges).encode() + generate_latest(self._registry)
