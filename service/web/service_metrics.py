"""This process's own throughput and latency."""

from __future__ import annotations

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector

from service.pipeline.ingest import Receipt

_SECONDS = (0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)


class ServiceMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        ProcessCollector(registry=registry)
        events = Counter("lotwatch_events", "Events received.", ["outcome"], registry=registry)
        self._accepted, self._duplicate, self._rejected = (
            events.labels(outcome) for outcome in ("accepted", "duplicate", "rejected")
        )
        self.ingest_seconds = Histogram(
            "lotwatch_ingest_duration_seconds",
            "From a batch's arrival to its commit.",
            buckets=_SECONDS,
            registry=registry,
        )

    def count(self, receipt: Receipt) -> None:
        self._accepted.inc(receipt.accepted)
        self._duplicate.inc(receipt.duplicates)
        self._rejected.inc(len(receipt.rejected))
