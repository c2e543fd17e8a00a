"""Silence and deadlines come with no event, so a thread looks for them."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from service.pipeline.ingest import Pipeline

log = logging.getLogger("lotwatch")

_SECONDS = 1.0


@contextmanager
def timer_running(pipeline: Pipeline) -> Iterator[None]:
    stop = threading.Event()

    def run() -> None:
        while not stop.wait(_SECONDS):
            try:
                pipeline.wake_due_lots()
            except Exception:
                log.exception("the silence timer failed, and will try again")
                stop.wait(10 * _SECONDS)

    thread = threading.Thread(target=run, name="lotwatch-timer", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(5)
