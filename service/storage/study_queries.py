"""What is read of studies, by their cells and by the routes."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime

import sqlalchemy as sa

from service.analysis.results.prospects import shown_with
from service.analysis.results.study import StudyAssessment
from service.analysis.studies.view import StudyView
from service.events.studies import STUDY_EVENT, StudyEvent
from service.record.doubts.names import plain_spelling
from service.record.facts.study import StudyFacts
from service.record.state.records import Logged
from service.storage import page_queries
from service.storage import tables as t
from service.storage.deletion import DELETED
from service.storage.lot_log import LotLog
from service.storage.mended import mark_the_mended
from service.storage.prospects import stored_prospects
from service.storage.queries import Item
from service.storage.recent_studies import RecentStudies

_HISTORY_POINTS = 120
_RECENT = RecentStudies()

_STUDY = sa.bindparam("of_study", type_=sa.Text)
_EVENTS = (
    sa.select(t.events.c.body)
    .where(t.events.c.lot == "", t.events.c.study == _STUDY)
    .order_by(t.events.c.seq)
)
_CELLS = sa.select(t.cells.c.state).where(t.cells.c.study == _STUDY)
_STUDY_OF = sa.select(t.cells.c.study).where(t.cells.c.lot == sa.bindparam("of_lot"))
_DUE = (
    sa.select(t.study_news.c.study)
    .join_from(t.study_news, t.studies, t.study_news.c.study == t.studies.c.study)
    .where(t.study_news.c.due_at <= sa.bindparam("now"))
    .distinct()
)


def events_of(connection: sa.Connection, study: str) -> list[StudyEvent]:
    return list(map(STUDY_EVENT.validate_json, connection.scalars(_EVENTS, {"of_study": study})))


def lots_of(connection: sa.Connection, study: str) -> list[str]:
    return list(connection.scalars(sa.select(t.cells.c.lot).where(t.cells.c.study == study)))


def study_of(connection: sa.Connection, lot: str) -> str | None:
    study: str | None = connection.scalar(_STUDY_OF, {"of_lot": lot})
    return study


def due_studies(connection: sa.Connection, now: datetime) -> list[str]:
    """The studies with news that no batch under way is going to see to."""
    return list(connection.scalars(_DUE, {"now": now}))


def logged_studies(connection: sa.Connection) -> list[str]:
    query = sa.select(t.events.c.study).where(t.events.c.lot == "").distinct()
    return list(connection.scalars(query.order_by(t.events.c.study)))


def unstarted_studies(connection: sa.Connection) -> dict[str, int]:
    """The unstarted studies that cells name, with how many do. A misspelt name shows up here."""
    taken = sa.select(t.studies.c.study)
    query = sa.select(t.cells.c.study, sa.func.count()).where(t.cells.c.study.not_in(taken))
    return {row[0]: row[1] for row in connection.execute(query.group_by(t.cells.c.study))}


def strays_of(connection: sa.Connection, study: str) -> list[tuple[str, str]]:
    """The lots that name an unstarted study with a name like this one's, each with that name."""
    names = _like(study, unstarted_studies(connection))
    return sorted((lot, name) for name in names for lot in lots_of(connection, name))


def namesakes(connection: sa.Connection, study: str) -> list[str]:
    """The other started studies with a name like this one's."""
    started = sa.select(t.studies.c.study).where(t.studies.c.shelf.is_distinct_from(DELETED))
    return _like(study, connection.scalars(started))


def _like(study: str, names: Iterable[str]) -> list[str]:
    return [n for n in names if n != study and plain_spelling(n) == plain_spelling(study)]


def assessment(connection: sa.Connection, study: str) -> str | None:
    """The study's assessment, as JSON."""
    query = sa.select(t.studies.c.assessment).where(t.studies.c.study == study)
    body: str | None = connection.scalar(query)
    return body


def versions(connection: sa.Connection, finished_since: datetime | None = None) -> dict[str, int]:
    """The versions of assessed studies. A time leaves out those archived, or finished before it."""
    query = sa.select(*t.studies.c["study", "version"]).where(t.studies.c.assessment.is_not(None))
    if finished_since:
        ended = t.studies.c.finished_at
        query = query.where(ended.is_(None) | (ended > finished_since), t.studies.c.shelf.is_(None))
    return {row[0]: row[1] for row in connection.execute(query)}


def alerts_of(connection: sa.Connection, study: str) -> list[Item]:
    query = sa.select(t.alerts).where(t.alerts.c.lot == "", t.alerts.c.study == study)
    return [dict(row._mapping) for row in connection.execute(query.order_by(t.alerts.c.id))]


def load_study(connection: sa.Connection, study: str) -> StudyView | None:
    stored, facts = assessment(connection, study), study_facts(connection, study)
    if not (stored and facts):
        return None
    table = t.study_assessments
    history = page_queries.thinned(connection, table, table.c.study == study, _HISTORY_POINTS)
    for cell in facts.cells:
        mark_the_mended(history, LotLog(connection, cell.lot, False, lambda: None))
    assessed = StudyAssessment.model_validate_json(stored)
    prospects = shown_with(assessed, stored_prospects(connection, "", study))
    return StudyView(assessed, facts, history, alerts_of(connection, study), prospects)


def logs_of_cells(connection: sa.Connection, study: str) -> dict[str, list[Logged]]:
    """Each cell's log, without its readings."""
    logs = {lot: LotLog(connection, lot, False, lambda: None) for lot in lots_of(connection, study)}
    return {lot: log.without_readings() for lot, log in sorted(logs.items())}


def study_facts(connection: sa.Connection, study: str | None) -> StudyFacts | None:
    """The facts of the study of this name; None unless it has started."""
    if not study:
        return None
    events, cells = (connection.scalars(q, {"of_study": study}).all() for q in (_EVENTS, _CELLS))
    return _RECENT.facts(study, events, cells)
