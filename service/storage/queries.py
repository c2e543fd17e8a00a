"""What the routes read. Lists come a page at a time, ordered by a key that is also the cursor."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from pydantic_core import to_json

from service.record.facts.lot import SizeEvidence
from service.storage import tables as t

Item = dict[str, Any]
Query = Any  # sa.Select, whose type parameters differ between SQLAlchemy 2.0 and 2.1


@dataclass(frozen=True)
class Window:
    """Up to `limit` rows whose key comes after `after`."""

    limit: int
    after: int | str | None = None


@dataclass(frozen=True)
class JsonRows:
    items: list[bytes]
    """The rows as JSON: as objects, a page of assessments would take ten times the memory."""
    resume_after: int | str | None


def _page(
    connection: sa.Connection,
    query: Query,
    key: sa.Column[Any],
    window: Window,
    item: Callable[[Any], Item] = lambda row: dict(row._mapping),
) -> JsonRows:
    if window.after is not None:
        query = query.where(key > window.after)
    rows = connection.execute(query.order_by(key).limit(window.limit + 1)).all()
    page = rows[: window.limit]
    more = len(rows) > len(page)
    return JsonRows([to_json(item(row)) for row in page], page[-1]._mapping[key] if more else None)


def _of_lot(query: Query, table: sa.Table, lot: str | None) -> Query:
    return query if lot is None else query.where(table.c.lot == lot)


def _is_archived(table: sa.Table, archived: bool) -> sa.ColumnElement[bool]:
    return table.c.shelf.is_not(None) if archived else table.c.shelf.is_(None)


def _event(row: Any) -> Item:
    return {"seq": row.seq, "received_at": row.received_at, "event": json.loads(row.body)}


def assessment(connection: sa.Connection, lot: str) -> Item | None:
    body = connection.scalar(sa.select(t.lots.c.assessment).where(t.lots.c.lot == lot))
    return json.loads(body) if body else None


def assessments_of(connection: sa.Connection, lots: Sequence[str]) -> dict[str, str]:
    """The assessments, as JSON, of those of these lots that have started."""
    started = t.lots.c.lot.in_(lots) & t.lots.c.assessment.is_not(None)
    rows = connection.execute(sa.select(*t.lots.c["lot", "assessment"]).where(started))
    return {row[0]: row[1] for row in rows}


def every_assessment(connection: sa.Connection) -> Iterator[str]:
    """As JSON, by the lots' names, and read a few at a time."""
    query = sa.select(t.lots.c.assessment).where(t.lots.c.assessment.is_not(None))
    return iter(connection.scalars(query.order_by(t.lots.c.lot).execution_options(yield_per=200)))


def lots(
    connection: sa.Connection,
    window: Window,
    finish: Callable[[Item], Item],
    archived: bool | None = None,
) -> JsonRows:
    query = sa.select(t.lots.c.lot, t.lots.c.assessment).where(t.lots.c.assessment.is_not(None))
    if archived is not None:
        query = query.where(_is_archived(t.lots, archived))
    return _page(
        connection, query, t.lots.c.lot, window, lambda row: finish(json.loads(row.assessment))
    )


def history(connection: sa.Connection, lot: str, window: Window) -> JsonRows:
    return _history(connection, t.assessments, t.assessments.c.lot == lot, window)


def _history(
    connection: sa.Connection, table: sa.Table, whose: sa.ColumnElement[bool], window: Window
) -> JsonRows:
    event = t.events.c["seq", "body", "received_at"]
    query = sa.select(table.c.id, table.c.body.label("assessment"), *event)
    query = query.join_from(table, t.events).where(whose)
    return _page(
        connection, query, table.c.id, window, lambda row: json.loads(row.assessment) | _event(row)
    )


def studies(connection: sa.Connection, window: Window, archived: bool = False) -> JsonRows:
    wanted = t.studies.c.assessment.is_not(None) & _is_archived(t.studies, archived)
    query = sa.select(*t.studies.c["study", "assessment"]).where(wanted)
    return _page(connection, query, t.studies.c.study, window, lambda row: json.loads(row[1]))


def study_history(connection: sa.Connection, study: str, window: Window) -> JsonRows:
    table = t.study_assessments
    return _history(connection, table, table.c.study == study, window)


def study_events(connection: sa.Connection, study: str, window: Window) -> JsonRows:
    query = sa.select(t.events).where(t.events.c.lot == "", t.events.c.study == study)
    return _page(connection, query, t.events.c.seq, window, _event)


def events(connection: sa.Connection, lot: str, window: Window) -> JsonRows:
    query = _of_lot(sa.select(t.events), t.events, lot)
    return _page(connection, query, t.events.c.seq, window, _event)


def is_logged(connection: sa.Connection, lot: str, key: str) -> bool:
    found = sa.exists().where(t.events.c.lot == lot, t.events.c.key == key)
    return bool(connection.scalar(sa.select(found)))


def waiting(connection: sa.Connection, lot: str | None, window: Window) -> JsonRows:
    query = sa.select(t.events).join(t.held).where(t.held.c.reason.is_(None))
    return _page(connection, _of_lot(query, t.held, lot), t.events.c.seq, window, _event)


def alerts(
    connection: sa.Connection,
    lot: str | None,
    active: bool | None,
    window: Window,
    study: str | None = None,
) -> JsonRows:
    standing = t.alerts.c.resolved_at.is_(None)
    query = _of_lot(sa.select(t.alerts, standing.label("active")), t.alerts, lot)
    if study is not None:
        query = query.where(t.alerts.c.lot == "", t.alerts.c.study == study)
    if active is not None:
        query = query.where(standing if active else ~standing)
    return _page(connection, query, t.alerts.c.id, window)


def owner_of_alert(connection: sa.Connection, alert: int) -> tuple[str, str, str] | None:
    """The alert's lot, study and kind. One of the first two is empty."""
    query = sa.select(*t.alerts.c["lot", "study", "kind"]).where(t.alerts.c.id == alert)
    row = connection.execute(query).first()
    return (row.lot, row.study or "", row.kind) if row else None


def refusals(connection: sa.Connection, lot: str | None, window: Window) -> JsonRows:
    query = _of_lot(sa.select(*(c for c in t.refusals.c if c.name != "doubt")), t.refusals, lot)
    return _page(connection, query, t.refusals.c.id, window)


def size_evidence(
    connection: sa.Connection, series: str, but: str | None = None
) -> tuple[SizeEvidence, ...]:
    query = sa.select(t.lots.c.size_evidence).where(
        t.lots.c.series == series, t.lots.c.size_evidence.is_not(None), t.lots.c.lot != but
    )
    return tuple(sorted(map(SizeEvidence._make, connection.scalars(query))))


def due_lots(
    connection: sa.Connection, now: datetime, limit: int, only: str | None = None
) -> list[str]:
    query = sa.select(t.lots.c.lot).where(t.lots.c.wake_at <= now).order_by(t.lots.c.wake_at)
    return list(connection.scalars(_of_lot(query, t.lots, only).limit(limit)))


def finished_lots(connection: sa.Connection, by: datetime) -> list[str]:
    query = sa.select(t.lots.c.lot).where(
        t.lots.c.finished_at <= by, t.lots.c.assessment.is_not(None)
    )
    return list(connection.scalars(query.order_by(t.lots.c.lot)))


def logged_lots(connection: sa.Connection) -> list[str]:
    query = sa.select(t.events.c.lot).where(t.events.c.lot != "").distinct()
    return list(connection.scalars(query.order_by(t.events.c.lot)))


def whole_log(connection: sa.Connection) -> Iterator[tuple[datetime, str]]:
    query = sa.select(t.events.c.received_at, t.events.c.body).order_by(t.events.c.seq)
    for row in connection.execute(query.execution_options(yield_per=1000)):
        yield row.received_at, row.body


def count_waiting(connection: sa.Connection, lot: str | None = None) -> int:
    query = sa.select(sa.func.count()).select_from(t.held).where(t.held.c.reason.is_(None))
    return int(connection.execute(_of_lot(query, t.held, lot)).scalar_one())
