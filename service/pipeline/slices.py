"""Work on many lots, committed in slices of time so that other senders get their turn."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain

import sqlalchemy as sa

from estimators import Design
from service.events.models import Event
from service.events.parsing import Malformed
from service.pipeline.applier import EventOutcome
from service.pipeline.assessor import Assessor
from service.pipeline.boundaries import Boundaries, NeedsCalibration
from service.pipeline.cell_link import CellLink
from service.pipeline.lot_update import LotUpdate
from service.pipeline.retiming import Replays
from service.storage import queries
from service.storage.database import Database
from service.storage.lot_store import LotStore
from service.storage.outbox import Routes
from service.storage.recent import RecentLots
from service.storage.stored_lots import StoredLot, read_lot

_SLICE_SECONDS = 0.1
PAUSE_FOR_OTHER_PROCESSES = 0.03
"""The seconds to pause: a writer in another process tries SQLite's lock only about this often."""

LotEvents = list[tuple[int, Event | Malformed]]
"""One lot's events, each with its place in the batch."""

ChangedStudies = dict[str, set[str]]
"""From each study that may have changed, to the lots that changed it; "" for its own events."""


@dataclass
class Job:
    waiting: deque[tuple[str, LotEvents]]
    wake: bool
    parked: dict[Design, list[tuple[str, LotEvents]]] = field(default_factory=dict)
    stale: list[tuple[str, LotEvents]] = field(default_factory=list)
    """The lots whose long logs have to be replayed first."""
    may_replay: bool = True
    watched_at: float = math.inf
    """When all lots were last read, in Unix time. By default no reading is left unassessed."""
    outcomes: dict[int, EventOutcome] = field(default_factory=dict)
    learners: set[str] = field(default_factory=set)
    """The lots to assess anew because others have changed."""
    touched: ChangedStudies = field(default_factory=dict)

    def unfinished(self) -> set[str]:
        """The lots that there was no time for."""
        return {lot for lot, _ in chain(self.waiting, self.stale, *self.parked.values())}


class SlicedWork:
    def __init__(self, database: Database, routes: Routes, listening_since: datetime) -> None:
        self._database, self._routes, self._listening_since = database, routes, listening_since
        self._boundaries, self._recent = Boundaries(), RecentLots()
        self._replays = Replays(database)

    def work_through(
        self,
        queues: dict[str, LotEvents],
        now: Callable[[], datetime],
        *,
        wake: bool = False,
        seconds: float = math.inf,
        may_replay: bool = True,
        watched_at: float = math.inf,
    ) -> Job:
        """Bring each lot up to date and give it its events. With `wake`, assess it if it is due."""
        job = Job(deque(queues.items()), wake, may_replay=may_replay, watched_at=watched_at)
        return self._run(job, now, time.monotonic() + seconds)

    def assess_again(self, lots: Sequence[str], now: Callable[[], datetime]) -> Job:
        job = Job(deque((lot, []) for lot in lots), wake=False, learners=set(lots))
        return self._run(job, now, math.inf)

    def _run(self, job: Job, now: Callable[[], datetime], until: float) -> Job:
        while (job.waiting or job.parked or (job.stale and job.may_replay)) and (
            time.monotonic() < until
        ):
            # With no lot waiting, every other lot is committed, and no lock is held.
            if not (job.waiting or job.parked):
                self._replays.prepare(job.stale[0][0], now())
                job.waiting.append(job.stale.pop(0))
            elif not job.waiting:
                design = next(iter(job.parked))
                self._boundaries.prepare(design)
                job.waiting.extend(job.parked.pop(design))
            with self._database.write() as connection:
                end = min(time.monotonic() + _SLICE_SECONDS, until)
                stores = self._one_slice(connection, job, now(), end)
            for store in stores.values():
                if store.saved:
                    self._recent.keep(store.saved)
                job.learners.update(store.learners)
                job.waiting.extend((lot, []) for lot in store.learners)
            if job.waiting:  # let a waiting writer take the lock
                is_rebuilding = any(store.horizon is not None for store in stores.values())
                time.sleep(PAUSE_FOR_OTHER_PROCESSES if is_rebuilding else 0.001)
        return job

    def rehearse(
        self, lot: str, events: Sequence[Event], now: datetime
    ) -> tuple[list[EventOutcome], StoredLot | None]:
        """What the events would do to the lot, and the lot then. Nothing is kept.

        Where that takes the replay of a long log, it stops short, and there is no lot.
        """
        while True:
            try:
                with self._database.write() as connection:
                    self._database.lock(connection, lot)
                    store = LotStore(connection, lot, now, Routes())
                    cell = CellLink(connection, store)
                    update = LotUpdate(store, self._assessor(store, cell))
                    queue: LotEvents = list(enumerate(events)) if update.catch_up() else []
                    outcomes = list(_take_events(update, queue, math.inf).values())
                    update.finish()
                    is_whole = len(outcomes) == len(events) and not store.state.is_behind
                    after = read_lot(connection, lot, now) if is_whole else None
                    connection.rollback()
                    return outcomes, after
            except NeedsCalibration as need:
                self._boundaries.prepare(need.design)

    def _assessor(self, store: LotStore, cell: CellLink, watched_at: float = math.inf) -> Assessor:
        return Assessor(store, self._boundaries, self._listening_since, cell, watched_at)

    def _one_slice(
        self, connection: sa.Connection, job: Job, now: datetime, until: float
    ) -> dict[str, LotStore]:
        stores: dict[str, LotStore] = {}
        while job.waiting and (not stores or time.monotonic() < until):
            if job.waiting[0][0] in stores:  # until its commit, it would have to be read anew
                break
            if not self._database.lock(connection, job.waiting[0][0], wait=not stores):
                break
            lot, queue = job.waiting.popleft()
            try:
                with connection.begin_nested() if stores else nullcontext():
                    store = LotStore(connection, lot, now, self._routes, self._recent)
                    taken = self._work_on(connection, store, queue, job, until)
            except NeedsCalibration as need:
                job.parked.setdefault(need.design, []).append((lot, queue))
                if stores:
                    continue
                connection.rollback()  # the first lot has no savepoint: there is nothing to spare
                break
            stores[lot] = store
            job.outcomes |= taken
            rest, state = queue[len(taken) :], store.state
            if state.is_stale:
                job.stale.append((lot, rest))
            elif rest and state.plan and (state.plan.series or state.plan.study):
                job.waiting.appendleft((lot, rest))  # what a lot learns must not hang on a slice
            elif rest or state.is_behind or store.log.has_pending:
                job.waiting.append((lot, rest))
        return stores

    def _work_on(
        self, connection: sa.Connection, store: LotStore, queue: LotEvents, job: Job, until: float
    ) -> dict[int, EventOutcome]:
        lot, evicted, cell = store.lot, self._replays.give_to(store), CellLink(connection, store)
        assessor = self._assessor(store, cell, job.watched_at)
        update = LotUpdate(store, assessor, until)
        # Another worker may have been first.
        is_due = job.wake and queries.due_lots(connection, store.now, limit=1, only=lot)
        taken = {}
        if update.catch_up(evicted):
            if lot in job.learners and not queue:
                assessor.wake()
            elif is_due:
                assessor.refresh()
            taken = _take_events(update, queue, until)
        update.finish(awaiting=queue[-1][1].key if len(taken) < len(queue) else None)
        if store.horizon is None:
            for study in cell.save(had_events=bool(queue)):
                job.touched.setdefault(study, set()).add(lot)
        return taken


def _take_events(update: LotUpdate, queue: LotEvents, until: float) -> dict[int, EventOutcome]:
    """Take as many of the events as there is time for."""
    taken = {}
    for index, event in queue:
        if (outcome := update.intake.take(event)) is None:
            break
        taken[index] = outcome
        if time.monotonic() > until:
            break
    return taken
