"""The entry to the pipeline. Every source hands its events here and acknowledges on return."""

from __future__ import annotations

import math
import random
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime

import sqlalchemy as sa
from pydantic import BaseModel

from estimators import Design
from service.events.models import Clock, Event
from service.events.parsing import Malformed
from service.pipeline.boundaries import Boundaries, NeedsCalibration
from service.pipeline.lot_update import LotUpdate, Outcome
from service.storage import queries
from service.storage.database import Database
from service.storage.lot_store import LotStore, keep_refusals
from service.storage.outbox import Routes
from service.storage.pending import log_clocks, pending_lots

# A long batch commits in slices of about this length, so that other senders get their turn.
_SLICE_SECONDS = 0.1

# From this many clock events in a batch, their lots are assessed later and not one by one.
_BULK_FROM = 50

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
        self.bulk_seen_at = -math.inf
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

        outcomes |= self._log_clocks_in_bulk(by_lot, now)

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
                keep_refusals(
                    connection, now, [vars(item) | {"kind": "invalid"} for item in malformed]
                )
        receipt = _receipt(outcomes)
        self.on_receipt(receipt, time.monotonic() - began)
        return receipt

    def _log_clocks_in_bulk(self, by_lot: dict[str, Queue], now: datetime) -> dict[int, Outcome]:
        """Takes out of `by_lot` the lots that have only clock events, if there are many."""
        only_clocks = [
            lot
            for lot, queue in by_lot.items()
            if all(type(e) is Clock and e.id is None for _, e in queue)
        ]
        if sum(len(by_lot[lot]) for lot in only_clocks) < _BULK_FROM:
            return {}
        clocks = [(i, e) for lot in only_clocks for i, e in by_lot.pop(lot) if isinstance(e, Clock)]
        with self.database.write() as connection:
            were_new = log_clocks(connection, [event for _, event in clocks], now)
        self.bulk_seen_at = time.monotonic()
        outcomes, accepted, duplicate = {}, Outcome("accepted"), Outcome("duplicate")
        for (index, event), new in zip(clocks, were_new, strict=True):
            if new or event.at:
                outcomes[index] = accepted if new else duplicate
            else:  # an undated repeat may be a paused rig, which only the lot can tell
                by_lot.setdefault(event.lot, []).append((index, event))
        return outcomes

    @contextmanager
    def read(self, lot: str | None = None) -> Iterator[sa.Connection]:
        """A snapshot in which this lot, or every lot, reflects all that has been acknowledged."""
        with self.database.read() as connection:
            behind = pending_lots(connection, lot)
            if not behind:
                yield connection
                return
        self._revisit(behind, wake=False)
        with self.database.read() as connection:
            yield connection

    def catch_up(self, seconds: float) -> None:
        """Work in pending clock events for about this long, so that their alerts need no reader."""
        with self.database.read() as connection:
            behind = pending_lots(connection)
        random.shuffle(behind)  # so that none is always last
        self._revisit(behind, wake=False, until=time.monotonic() + seconds)

    def wake_due_lots(self) -> None:
        """Assess the lots whose silence or deadline has come."""
        with self.database.read() as connection:
            due = queries.due_lots(connection, self.now(), limit=100)
        self._revisit(due, wake=True)

    def _revisit(self, lots: list[str], *, wake: bool, until: float = math.inf) -> None:
        waiting = deque(lots)
        while waiting and time.monotonic() < until:
            lot = waiting.popleft()
            try:
                with self.database.write() as connection:
                    self.database.lock(connection, lot)
                    update = self._update(connection, lot, self.now())
                    # Another worker may have been first.
                    if wake and queries.due_lots(connection, self.now(), limit=1, only=lot):
                        update.wake()
                    update.finish()
            except NeedsCalibration as need:
                self._boundaries.prepare(need.design)
                waiting.append(lot)
            time.sleep(0.0005)  # lets a waiting writer take the lock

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
