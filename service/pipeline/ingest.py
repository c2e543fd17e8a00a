"""The entry to the pipeline. Every source hands its events here and acknowledges on return."""

from __future__ import annotations

import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime

import sqlalchemy as sa
from pydantic import BaseModel

from service.events.models import Clock, Event, Measurement
from service.events.parsing import Incoming, Malformed
from service.events.studies import StudyEvent
from service.pipeline.applier import EventOutcome
from service.pipeline.slices import ChangedStudies, LotEvents, SlicedWork
from service.pipeline.studies import Studies
from service.record.state.refusals import what_matters
from service.storage import mutes, queries, study_queries
from service.storage.database import DATABASE_ERRORS, Database
from service.storage.deletion import deleted_lots
from service.storage.measurements import measured_units
from service.storage.outbox import Routes
from service.storage.pending import log_clocks, pending_lots, urgent_lots
from service.storage.refusals import keep_refusals
from service.storage.stored_lots import StoredLot

# From this many clock events in a batch, their lots are assessed later and not one by one.
_BULK_FROM = 50
# After a read of all lots has run out of time, no reading is left to readers for this long.
_SECONDS_TO_KEEP_UP = 3600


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
        """A function that is told of each batch, with the seconds it took."""
        self.bulk_seen_at = self._ended_at = -math.inf
        self._batches: set[object] = set()
        # Whoever takes the topic of assessments reads every one.
        self._watched_at = math.inf if self.routes.assessment else -math.inf
        self._slices = SlicedWork(database, self.routes, listening_since=now())
        self.studies = Studies(database, self.routes, self._slices)

    def ingest(self, items: Sequence[Incoming], received_at: datetime | None = None) -> Receipt:
        """Take a batch, and return once it is committed. After an error it is safe to resend."""
        self._batches.add(batch := object())
        try:
            return self._ingest(items, received_at or self.now())
        finally:
            self._ended_at = time.monotonic()
            self._batches.remove(batch)

    def is_busy(self, within: float) -> bool:
        """Whether a batch is being taken in, or was within so many seconds."""
        return bool(self._batches) or time.monotonic() - self._ended_at < within

    def _ingest(self, items: Sequence[Incoming], now: datetime) -> Receipt:
        began = time.monotonic()
        outcomes: dict[int, EventOutcome] = {}
        by_lot: dict[str, LotEvents] = {}
        by_study: dict[str, dict[int, StudyEvent]] = {}
        malformed = []
        for index, item in enumerate(items):
            if isinstance(item, StudyEvent):
                by_study.setdefault(item.study, {})[index] = item
            elif not isinstance(item, Malformed):
                by_lot.setdefault(item.lot, []).append((index, item))
            elif item.lot and what_matters(item.kind, item.reason, item.text):
                by_lot.setdefault(item.lot, []).append((index, item))  # it puts its lot in doubt
            else:
                malformed.append(item)
                outcomes[index] = EventOutcome("rejected", item.reason)

        for study, events in by_study.items():  # first, so that its cells can borrow from it
            taken = self.studies.log(study, list(events.values()), now)
            outcomes.update(zip(events, taken, strict=True))
        outcomes |= self._log_clocks_in_bulk(by_lot, now)

        job = self._slices.work_through(by_lot, lambda: now, watched_at=self._watched_at)
        outcomes |= job.outcomes
        for study in by_study:
            job.touched.setdefault(study, set()).add("")
        self.studies.settle(job.touched, lambda: now)
        if malformed:  # last, so that retrying an interrupted batch does not list them twice
            with self.database.write() as connection:
                keep_refusals(connection, now, [vars(item) for item in malformed])
        receipt = _receipt(outcomes)
        self.on_receipt(receipt, time.monotonic() - began)
        return receipt

    def set_aside(self, item: Malformed) -> None:
        """Store a refusal without touching its lot, whose next assessment takes it in."""
        row = vars(item) | {"doubt": what_matters(item.kind, item.reason, item.text)}
        with self.database.write() as connection:
            keep_refusals(connection, self.now(), [row])

    def rehearse(self, lot: str, events: Sequence[Event]) -> tuple[Receipt, StoredLot | None]:
        """The receipt and the lot, were these events to be ingested."""
        outcomes, after = self._slices.rehearse(lot, events, self.now())
        return _receipt(dict(enumerate(outcomes))), after

    def _log_clocks_in_bulk(
        self, by_lot: dict[str, LotEvents], now: datetime
    ) -> dict[int, EventOutcome]:
        """Log many readings at once, and take the lots that have only those out of `by_lot`.

        A unit's first measurement is none of them, since its lot may have to refuse it.
        """
        only_clocks = [
            lot
            for lot, queue in by_lot.items()
            if all(isinstance(e, Clock | Measurement) and e.id is None for _, e in queue)
        ]
        if sum(len(by_lot[lot]) for lot in only_clocks) < _BULK_FROM:
            return {}
        with self.database.write() as connection:
            units = {
                (lot, e.unit)
                for lot in only_clocks
                for _, e in by_lot[lot]
                if type(e) is Measurement
            }
            units -= measured_units(connection, {lot for lot, _ in units}) if units else set()
            singly = deleted_lots(connection) | {lot for lot, _ in units}
            queues = [by_lot.pop(lot) for lot in only_clocks if lot not in singly]
            clocks = [(i, e) for q in queues for i, e in q if isinstance(e, Clock | Measurement)]
            were_new = log_clocks(connection, [e for _, e in clocks], now) if clocks else []
        self.bulk_seen_at = time.monotonic()
        outcomes, accepted, duplicate = {}, EventOutcome("accepted"), EventOutcome("duplicate")
        for (index, event), new in zip(clocks, were_new, strict=True):
            if new or event.at or isinstance(event, Measurement):
                outcomes[index] = accepted if new else duplicate
            else:  # an undated repeat may be a paused rig, which only the lot can tell
                by_lot.setdefault(event.lot, []).append((index, event))
        return outcomes

    @contextmanager
    def read(self, lot: str | None = None, *, study: str | None = None) -> Iterator[sa.Connection]:
        """A snapshot in which this lot or study, or all, reflect all that has been acknowledged."""
        with self.read_within(math.inf, lot, study=study) as (connection, _):
            yield connection

    @contextmanager
    def read_within(
        self,
        seconds: float,
        lot: str | None = None,
        *,
        study: str | None = None,
        despite_failure: bool = False,
    ) -> Iterator[tuple[sa.Connection, set[str]]]:
        """A snapshot as `read` gives, within about this long, and the lots still behind in it.

        With `despite_failure`, lots that cannot be written, as on a full disk, count as behind.
        """
        if lot is None and study is None:
            self._watch(0)
        with self.database.read() as connection:
            pending, unsettled = self._outstanding(connection, lot, study)
            if not (pending or unsettled):
                yield connection, set()
                return
        try:
            behind = self._update(pending, seconds, unsettled, may_replay=seconds == math.inf)
        except DATABASE_ERRORS:
            if not despite_failure:
                raise
            behind = set(pending)
        if behind:
            self._watch(_SECONDS_TO_KEEP_UP)
        with self.database.read() as connection:
            yield connection, behind and behind.intersection(pending_lots(connection))

    def _watch(self, seconds: float) -> None:
        self._watched_at = max(self._watched_at, self.now().timestamp() + seconds)

    def _outstanding(
        self, connection: sa.Connection, lot: str | None = None, study: str | None = None
    ) -> tuple[list[str], ChangedStudies]:
        """The lots with pending clock events, and the studies with news that is due.

        A cell depends on all the cells of its study.
        """
        study = study_queries.study_of(connection, lot) if lot else study
        if lot is not None and study is None:
            return pending_lots(connection, lot), {}
        pending, due = pending_lots(connection), study_queries.due_studies(connection, self.now())
        if study is not None:
            pending = list(set(pending).intersection(study_queries.lots_of(connection, study)))
        return pending, {name: set() for name in due if study in (None, name)}

    def catch_up(self, seconds: float) -> None:
        """Apply pending clock events for about this long, so that their alerts need no reader."""
        with self.database.read() as connection:
            pending, unsettled = self._outstanding(connection)
            if self._watched_at <= self.now().timestamp():
                pending = urgent_lots(connection)
        self._update(pending, seconds, unsettled)

    def _update(
        self,
        pending: list[str],
        seconds: float,
        unsettled: ChangedStudies,
        *,
        may_replay: bool = True,
    ) -> set[str]:
        random.shuffle(pending)  # so that none is always last
        queues: dict[str, LotEvents] = {lot: [] for lot in pending}
        job = self._slices.work_through(queues, self.now, seconds=seconds, may_replay=may_replay)
        self.studies.settle(unsettled | job.touched, self.now)
        return job.unfinished()

    def wake_due_lots(self) -> None:
        """Assess the lots whose silence or deadline has come, and end the snoozes that are over."""
        with self.database.read() as connection:
            due = queries.due_lots(connection, self.now(), limit=100)
            snoozes = mutes.run_out(connection, self.now())
        for mute in snoozes:
            with self.database.write() as connection:
                self.database.lock_owner(connection, mute.lot, mute.study)
                if mute in mutes.run_out(connection, self.now()):  # another worker may be first
                    mutes.end(connection, mute, self.routes)
        job = self._slices.work_through({lot: [] for lot in due}, self.now, wake=True)
        self.studies.settle(job.touched, self.now)


def _receipt(outcomes: dict[int, EventOutcome]) -> Receipt:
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
