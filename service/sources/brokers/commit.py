"""What a broker source does between receiving messages and acknowledging them."""

from __future__ import annotations

import logging
from collections.abc import Sequence

import sqlalchemy as sa

from service.events.models import Clock
from service.events.parsing import Incoming, Malformed, parse_events, unusable
from service.pipeline.ingest import Pipeline
from service.process.background import Background, describe
from service.storage import queries
from service.storage.database import DATABASE_ERRORS

log = logging.getLogger("lotwatch")


def commit(pipeline: Pipeline, payloads: Sequence[bytes | None], source: Background) -> bool:
    items = [item for payload in payloads for item in parse_events(payload or b"")]
    return commit_items(pipeline, items, source)


def commit_items(
    pipeline: Pipeline, items: list[Incoming], source: Background, *, are_old: bool = False
) -> bool:
    """Store the events, waiting out any database outage. False if the source stops first.

    It never raises, and no message can hold up its queue: one that is not valid, or that
    breaks the pipeline, is kept as a refused event.
    """
    batches = [items]
    while batches and not source.stopping.is_set():
        batch = batches.pop(0)
        try:
            _ingest(pipeline, _without_old_readings(pipeline, batch) if are_old else batch)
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


def _ingest(pipeline: Pipeline, batch: list[Incoming]) -> None:
    try:
        pipeline.ingest(batch)
    except DATABASE_ERRORS:
        raise
    except Exception:
        if len(batch) != 1 or not isinstance(batch[0], Malformed):
            raise
        pipeline.set_aside(batch[0])  # it is the lot that cannot be assessed


def _without_old_readings(pipeline: Pipeline, batch: list[Incoming]) -> list[Incoming]:
    """Drop clock readings already logged: they would pass for signs of life of a paused rig."""
    with pipeline.database.read() as connection:
        return [
            item
            for item in batch
            if not (isinstance(item, Clock) and queries.is_logged(connection, item.lot, item.key))
        ]
