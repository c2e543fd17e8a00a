"""The writes of one study under its lock, and those of one cell under its lot's."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa
from pydantic import BaseModel, Field, ValidationError
from pydantic_core import from_json

from service.analysis.alerts.of_study import StudyAlertState
from service.analysis.alerts.state import Alert
from service.analysis.results.study import StudyAssessment
from service.analysis.studies.requirement import EarlierLooks
from service.events.studies import StudyDeleted, StudyEvent, StudyStarted
from service.storage import tables as t
from service.storage.alerts import store_alerts
from service.storage.deletion import ARCHIVED, erase_study, is_a_deleted_study
from service.storage.outbox import Routes

# The news of a batch whose sender died half way is left to it no longer than this.
_LONGEST_WAIT = timedelta(seconds=900)
_LONG_AGO = datetime(1900, 1, 1, tzinfo=UTC)


class StudyState(BaseModel):
    watch: StudyAlertState = Field(default_factory=StudyAlertState)
    walk: EarlierLooks = Field(default_factory=EarlierLooks)
    clocks: dict[str, float] = {}
    """Each cell's clock, as of the last assessment."""


class StudyNews(NamedTuple):
    """A change that a study has yet to be assessed for."""

    id: int
    lot: str
    """The cell that changed; empty for the study's own events."""
    event_seq: int | None
    """The place in the log of a failure; None for any other change."""
    clock: float
    due_at: datetime


class StoredCell(NamedTuple):
    study: str
    state: str
    borrowed: str | None


def post_news(
    connection: sa.Connection,
    study: str,
    lot: str,
    now: datetime,
    failures: Sequence[tuple[int, float]] = (),
) -> None:
    """Tell a study of a change. Each of `failures` is a place in the log and the cell's clock."""
    row = {"study": study, "lot": lot, "due_at": now + _LONGEST_WAIT}
    rows = [row | {"event_seq": seq, "clock": clock} for seq, clock in failures]
    connection.execute(t.study_news.insert(), rows or row | {"clock": 0.0})


def log_once(connection: sa.Connection, event: StudyEvent, now: datetime, key: str = "") -> None:
    key, body = f"{event.study}\n{key or event.key}", event.model_dump_json(exclude_unset=True)
    if not connection.scalar(
        sa.select(sa.exists().where(t.events.c.lot == "", t.events.c.key == key))
    ):
        row = {"lot": "", "study": event.study, "key": key, "body": body, "received_at": now}
        connection.execute(t.events.insert(), row)


def stored_cell(connection: sa.Connection, lot: str) -> StoredCell | None:
    query = sa.select(*t.cells.c[StoredCell._fields]).where(t.cells.c.lot == lot)
    row = connection.execute(query).first()
    return StoredCell(*row) if row else None


def replace_cell(connection: sa.Connection, lot: str, cell: StoredCell | None) -> None:
    connection.execute(t.cells.delete().where(t.cells.c.lot == lot))
    if cell:
        connection.execute(t.cells.insert(), cell._asdict() | {"lot": lot})


class StudyStore:
    def __init__(
        self, connection: sa.Connection, study: str, now: datetime, routes: Routes
    ) -> None:
        self.connection, self.study, self.now, self._routes = connection, study, now, routes
        self._its_row, self._its_news = t.studies.c.study == study, t.study_news.c.study == study

    def append(self, event: StudyEvent, key: str = "") -> None:
        """Log an event, under `key` if another has its own."""
        log_once(self.connection, event, self.now, key)
        if isinstance(event, StudyStarted):
            self._add_row()
        elif isinstance(event, StudyDeleted):
            self.erase()
        post_news(self.connection, self.study, "", self.now)

    def is_deleted(self) -> bool:
        return is_a_deleted_study(self.connection, self.study)

    def erase(self) -> None:
        erase_study(self.connection, self.study, self.now)

    def _add_row(self) -> None:
        row = {"study": self.study, "state": StudyState().model_dump_json(), "version": 1}
        self.connection.execute(t.studies.insert(), row)

    def version(self) -> int | None:
        """None until the study has been started or deleted."""
        found: int | None = self.connection.scalar(
            sa.select(t.studies.c.version).where(self._its_row)
        )
        return found

    def state(self) -> StudyState:
        stored = self.connection.scalar(sa.select(t.studies.c.state).where(self._its_row))
        return StudyState.model_validate_json(stored or "")

    def news(self) -> list[StudyNews]:
        query = sa.select(*t.study_news.c[StudyNews._fields]).where(self._its_news)
        rows = self.connection.execute(query.order_by(t.study_news.c.id))
        return list(map(StudyNews._make, rows))

    def drop_news(self, news: Iterable[StudyNews]) -> None:
        if rows := [{"done": item.id} for item in news]:
            done = t.study_news.delete().where(t.study_news.c.id == sa.bindparam("done"))
            self.connection.execute(done, rows)

    def shelve_news(self, news: Sequence[StudyNews]) -> None:
        """Keep the news of failures for the study's history, until it starts. Drop the rest."""
        self.drop_news(item for item in news if item.event_seq is None)
        if rows := [{"kept": item.id} for item in news if item.due_at > _LONG_AGO]:
            kept = t.study_news.update().where(t.study_news.c.id == sa.bindparam("kept"))
            self.connection.execute(kept.values(due_at=_LONG_AGO), rows)

    def cells_behind(self, digest: str) -> list[str]:
        """The running cells whose forecasts rest on other data than these."""
        query = sa.select(t.cells.c.lot).where(t.cells.c.study == self.study)
        return list(self.connection.scalars(query.where(t.cells.c.borrowed != digest)))

    def add_history(self, seq: int, assessment: StudyAssessment) -> None:
        missing = {
            k: why for k, why in assessment.unavailable.items() if not k.startswith("cells.")
        }
        body = assessment.model_copy(update={"cells": [], "unavailable": missing}).model_dump_json()
        row = {"study": self.study, "event_seq": seq, "body": body}
        self.connection.execute(t.study_assessments.insert(), row)

    def update_alerts(self, ended: list[str], raised: list[Alert]) -> None:
        owner = {"lot": "", "study": self.study}
        store_alerts(self.connection, self._routes, owner, self.now, ended, raised)

    def save(self, state: StudyState, assessment: StudyAssessment | None) -> None:
        """Write the state back; the stored assessment stays if there is no new one."""
        version = t.studies.c.version + 1
        row: dict[str, object] = {"state": state.model_dump_json(), "version": version}
        if assessment:
            ended = sa.func.coalesce(t.studies.c.finished_at, sa.literal(self.now, t.UtcTime))
            row["finished_at"] = None if assessment.status == "running" else ended
            row["assessment"] = assessment.model_dump_json()
            row["shelf"] = ARCHIVED if assessment.archived else None
        self.connection.execute(t.studies.update().where(self._its_row).values(row))

    def announced(self) -> StudyState:
        """A state with only what was announced, to rebuild from."""
        try:
            alerts = self.state().watch
        except ValidationError:
            alerts = StudyAlertState()
        standing = (t.alerts.c.study == self.study) & t.alerts.c.resolved_at.is_(None)
        alerts.active = list(self.connection.scalars(sa.select(t.alerts.c.kind).where(standing)))
        return StudyState(watch=alerts)

    def forget_history(self) -> None:
        if self.version() is None:
            self._add_row()
        history = t.study_assessments
        self.connection.execute(history.delete().where(history.c.study == self.study))


def failures_of(connection: sa.Connection, study: str) -> list[StudyNews]:
    """The failures that a study's cells had while they were in it, from their histories."""
    query = sa.select(*t.assessments.c["lot", "event_seq", "body"]).join_from(
        t.assessments, t.cells, t.assessments.c.lot == t.cells.c.lot
    )
    rows = connection.execute(query.where(t.cells.c.study == study))
    lots = ((row, from_json(row.body)) for row in rows)
    return [
        StudyNews(row.event_seq, row.lot, row.event_seq, lot["clock"], _LONG_AGO)
        for row, lot in lots
        if lot["plan"].get("study") == study
    ]
