"""Studies are assessed once the lots of a batch are committed, and with no lock held.

A cell's transaction stores its state and leaves news for its study. The study then reads all its
cells, and names those whose forecasts are behind, which are assessed again in turn. No
transaction holds both a study and a lot, so none can deadlock; and whichever worker comes last
sees every cell, so the result does not depend on which was first. The study's lock is taken only
to write the result, which is worked out again if another worker has written one meanwhile.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from weakref import WeakValueDictionary

from service.events.studies import StudyEvent
from service.pipeline.applier import EventOutcome
from service.pipeline.boundaries import Boundaries
from service.pipeline.slices import ChangedStudies, SlicedWork
from service.pipeline.study_update import StudyUpdate, take
from service.storage.database import Database
from service.storage.outbox import Routes
from service.storage.study_queries import namesakes
from service.storage.study_store import StudyStore, post_news

_SLICE_SECONDS = 0.2


class Studies:
    def __init__(self, database: Database, routes: Routes, slices: SlicedWork) -> None:
        self._database, self._routes, self._slices = database, routes, slices
        self._boundaries, self._turns_lock = Boundaries(), threading.Lock()
        self._turns: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()

    @contextmanager
    def _locked(self, study: str, now: datetime) -> Iterator[StudyStore]:
        with self._database.write() as connection:
            self._database.lock_study(connection, study)
            yield StudyStore(connection, study, now, self._routes)

    def log(self, study: str, events: Sequence[StudyEvent], now: datetime) -> list[EventOutcome]:
        with self._locked(study, now) as store:
            return [take(store, event) for event in events]

    def rehearse(self, event: StudyEvent, now: datetime) -> EventOutcome:
        """What would become of this event. Nothing is kept."""
        with self._locked(event.study, now) as store:
            outcome = take(store, event)
            store.connection.rollback()
        return outcome

    def settle(self, touched: ChangedStudies, now: Callable[[], datetime]) -> None:
        """Assess until these studies and all their cells reflect each other."""
        touched = self._with_namesakes(touched, now) if touched else {}
        while touched:
            behind = [lot for study in touched for lot in self._work_in(study, touched[study], now)]
            touched = self._slices.assess_again(behind, now).touched

    def _with_namesakes(
        self, touched: ChangedStudies, now: Callable[[], datetime]
    ) -> ChangedStudies:
        """Add the studies that these may be misspellings of, since that is a doubt of theirs."""
        with self._database.read() as connection:
            others = {other for study in touched for other in namesakes(connection, study)}
        for study in others:
            with self._locked(study, now()) as store:
                post_news(store.connection, study, "", store.now)
        return touched | {study: {"", *touched.get(study, ())} for study in others}

    def rebuild(self, study: str, now: Callable[[], datetime]) -> None:
        behind = self._work_in(study, None, now)
        self.settle(self._slices.assess_again(behind, now).touched, now)

    def _work_in(self, study: str, lots: set[str] | None, now: Callable[[], datetime]) -> list[str]:
        """Bring the study up to date with these lots. Return the cells that are then behind."""
        while True:
            with self._turn_at(study):
                with self._database.read() as connection:
                    update = StudyUpdate(StudyStore(connection, study, now(), self._routes), lots)
                update.work_out(self._boundaries, _SLICE_SECONDS)
                with self._locked(study, now()) as store:
                    behind = update.write(store) if update.is_current(store) else None
            if behind is not None and update.is_done:
                return behind

    def _turn_at(self, study: str) -> threading.Lock:
        """Threads take turns, since of two that work a study out at once only one may write."""
        with self._turns_lock:
            return self._turns.setdefault(study, threading.Lock())
