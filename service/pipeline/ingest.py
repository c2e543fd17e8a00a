"""The entry to the pipeline. Every source hands its events here and acknowledges on return."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

import sqlalchemy as sa
from pydantic import BaseModel

from service.events.models import Event
from service.events.parsing import Malformed
from service.pipeline.lot_update import LotUpdate, Outcome
from service.storage.database import Database
from service.storage.lot_store import LotStore, keep_refusal

# A long batch commits in slices of about this length, so that other senders get their turn.
_SLICE_SECONDS = 0.25

Queue = deque[tuple[int, Event]]


class Rejection(BaseModel):
    index: int
    reason: str


class Receipt(BaseModel):
    accepted: int
    duplicates: int
    rejected: list[Rejection]


class Pipeline:
    def __init__(
        self, database: Database, now: Callable[[], datetime] = lambda: datetime.now(UTC)
    ) -> None:
        self.database, self.now = database, now

    def ingest(self, items: Sequence[Event | Malformed]) -> Receipt:
        """Returns once all is committed. If it raises, sending the same items again is safe."""
        now, outcomes = self.now(), dict[int, Outcome]()
        by_lot: dict[str, Queue] = {}
        malformed = []
        for index, item in enumerate(items):
            if isinstance(item, Malformed):
                malformed.append(item)
                outcomes[index] = Outcome("rejected", item.reason)
            else:
                by_lot.setdefault(item.lot, deque()).append((index, item))
        if malformed:
            with self.database.write() as connection:
                for item in malformed:
                    keep_refusal(connection, now, kind="invalid", **vars(item))

        work = deque(by_lot.values())
        while work:
            with self.database.write() as connection:
                outcomes |= _one_slice(connection, work, now)
            if work:
                time.sleep(0.001)  # lets a waiting writer take the lock
        return _receipt(outcomes)


def _one_slice(connection: sa.Connection, work: deque[Queue], now: datetime) -> dict[int, Outcome]:
    outcomes: dict[int, Outcome] = {}
    until = time.monotonic() + _SLICE_SECONDS
    while work and (not outcomes or time.monotonic() < until):
        queue = work.popleft()
        update = LotUpdate(LotStore(connection, queue[0][1].lot, now))
        while queue and (not outcomes or time.monotonic() < until):
            index, event = queue.popleft()
            outcomes[index] = update.take(event)
        update.finish()
        if queue:
            work.append(queue)
    return outcomes


def _receipt(outcomes: dict[int, Outcome]) -> Receipt:
    results = [outcome.result for outcome in outcomes.values()]
    return Receipt(
        accepted=results.count("accepted"),
        duplicates=results.count("duplicate"),
        rejected=[
            Rejection(index=index, reason=outcome.reason)
            for index, outcome in sorted(outcomes.items())
            if outcome.result == "rejected"
        ],
    )
