"""The entry to the pipeline. Every source hands its events here and acknowledges on return."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

import sqlalchemy as sa
from pydantic import BaseModel

from estimators import Design
from service.events.models import Event
from service.events.parsing import Malformed
from service.pipeline.boundaries import Boundaries, NeedsCalibration
from service.pipeline.lot_update import LotUpdate, Outcome
from service.storage import queries
from service.storage.database import Database
from service.storage.lot_store import LotStore, keep_refusal
from service.storage.outbox import Routes

# A long batch commits in slices of about this length, so that other senders get their turn.
_SLICE_SECONDS = 0.25

Queue = list[tuple[int, Event]]


class Rejection(BaseModel):
    index: int
    reason: str


class Receipt(BaseModel):
    accepted: int
    duplicates: int
    rejected: list[Rejection]


class Pipeline:
    def __init__(
        self,
        database: Database,
        now: Callable[[], datetime] = lambda: datetime.now(UTC),
        routes: Routes | None = None,
    ) -> None:
        self.database, self.now, self.routes = database, now, routes or Routes()
        self.on_receipt: Callable[[Receipt, float], None] = lambda *_: None
        """Told of each batch, with the seconds it took."""
        self._boundaries, self._listening_since = Boundaries(), now()

    def ingest(
        self, items: Sequence[Event | Malformed], received_at: datetime | None = None
    ) -> Receipt:
        """Returns once all is committed. If it raises, sending the same items again is safe."""
        began, now, outcomes = time.monotonic(), received_at or self.now(), dict[int, Outcome]()
        by_lot: dict[str, Queue] = {}
        malformed = []
        for index, item in enumerate(items):
            if isinstance(item, Malformed):
                malformed.append(item)
                outcomes[index] = Outcome("rejected", item.reason)
            else:
                by_lot.setdefault(item.lot, []).append((index, item))

        work, parked = deque(by_lot.values()), dict[Design, list[Queue]]()
        while work or parked:
            if not work:  # every other lot of the batch is committed, and no lock is held
                design = next(iter(parked))
                self._boundaries.prepare(design)
                work.extend(parked.pop(design))
            with self.database.write() as connection:
                outcomes |= self._one_slice(connection, work, parked, now)
            if work:
                time.sleep(0.001)  # lets a waiting writer take the lock
        if malformed:  # last, so that retrying an interrupted batch does not list them twice
            with self.database.write() as connection:
                for item in malformed:
                    keep_refusal(connection, now, kind="invalid", **vars(item))
        receipt = _receipt(outcomes)
        self.on_receipt(receipt, time.monotonic() - began)
        return receipt

    def wake_due_lots(self) -> None:
        """Assess the lots whose silence or deadline has come."""
        with self.database.read() as connection:
            due = queries.due_lots(connection, self.now(), limit=100)
        for lot in due:
            try:
                with self.database.write() as connection:
                    self.database.lock(connection, lot)
                    if not queries.due_lots(connection, self.now(), limit=1, only=lot):
                        continue  # another worker was first
                    update = self._update(connection, lot, self.now())
                    update.wake()
                    update.finish()
            except NeedsCalibration as need:  # the lot stays due
                self._boundaries.prepare(need.design)
            time.sleep(0.001)

    def _update(self, connection: sa.Connection, lot: str, now: datetime) -> LotUpdate:
        store = LotStore(connection, lot, now, self.routes)
        return LotUpdate(store, self._boundaries, self._listening_since)

    def _one_slice(
        self,
        connection: sa.Connection,
        work: deque[Queue],
        parked: dict[Design, list[Queue]],
        now: datetime,
    ) -> dict[int, Outcome]:
        outcomes: dict[int, Outcome] = {}
        until, first = time.monotonic() + _SLICE_SECONDS, True
        while work and (first or time.monotonic() < until):
            if not self.database.lock(connection, work[0][0][1].lot, wait=first):
                break
            queue, taken, first = work.popleft(), {}, False
            try:
                with connection.begin_nested():
                    update = self._update(connection, queue[0][1].lot, now)
                    for index, event in queue:
                        taken[index] = update.take(event)
                        if time.monotonic() > until:
                            break
                    update.finish()
            except NeedsCalibration as need:
                parked.setdefault(need.design, []).append(queue)
                continue
            outcomes |= taken
            if rest := queue[len(taken) :]:
                work.append(rest)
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
