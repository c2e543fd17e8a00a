"""What a broker source does between receiving messages and acknowledging them."""

from __future__ import annotations

import logging
from collections.abc import Sequence

import sqlalchemy as sa

from service.events.models import Event
from service.events.parsing import Malformed, parse_events, unusable
from service.pipeline.ingest import Pipeline
from service.process.background import Background, describe
from service.storage.database import DATABASE_ERRORS

log = logging.getLogger("lotwatch")


def commit(pipeline: Pipeline, payloads: Sequence[bytes | None], source: Background) -> bool:
    """Store the messages, waiting out any database outage. False if the source stops first.

    It never raises, and no message can hold up its queue: one that is not valid, or that
    breaks the pipeline, is kept as a refused event.
    """
    items = [item for payload in payloads for item in parse_events(payload or b"")]
    batches = [items]
    while batches and not source.stopping.is_set():
        batch = batches.pop(0)
        try:
            _ingest(pipeline, batch)
        except Exception as error:
            outage = isinstance(error, DATABASE_ERRORS) and not isinstance(error, sa.exc.DataError)
            if outage or (len(batch) == 1 and isinstance(batch[0], Malformed)):
                log.warning("%s: waiting for the database (%s)", source.name, describe(error))
                batches.insert(0, batch)
                source.stopping.wait(2)
            elif len(batch) > 1:
                batches[:0] = [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
            else:
                log.exception("%s: an event broke the pipeline, and is set aside", source.name)
                batches.insert(0, [unusable(batch[0], f"internal error ({type(error).__name__})")])
    return not batches


def _ingest(pipeline: Pipeline, batch: list[Event | Malformed]) -> None:
    try:
        pipeline.ingest(batch)
    except DATABASE_ERRORS:
        raise
    except Exception:
        if len(batch) > 1 or not isinstance(batch[0], Malformed):
            raise
        pipeline.set_aside(batch[0])  # it is the lot that cannot be assessed
