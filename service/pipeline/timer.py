"""Silence and deadlines come with no event, so a thread looks for them."""

from __future__ import annotations

import time

from service.pipeline.ingest import Pipeline
from service.process.background import Background


class Timer(Background):
    def __init__(self, pipeline: Pipeline) -> None:
        super().__init__("timer")
        self._pipeline = pipeline

    def work(self) -> None:
        while not self.stopping.wait(1):
            # Assessing a lot in the middle of a backlog is work that the next batch undoes.
            backlog = time.monotonic() - self._pipeline.bulk_seen_at < 0.5
            self._pipeline.catch_up(seconds=0.05 if backlog else 1)
            self._pipeline.wake_due_lots()
            self.report(None)
