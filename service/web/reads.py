"""The routes that read lots, alerts and refused events."""

from __future__ import annotations

from typing import Any

import sqlalchemy as sa
from fastapi import APIRouter, HTTPException, Response

from service.analysis.results.lot import Assessment
from service.pipeline.ingest import Pipeline
from service.storage import queries
from service.storage.series import series_refresher
from service.web.names import LotFilter, LotName, StudyFilter
from service.web.paging import ByName, ByNumber, Page, as_json, as_page
from service.web.schemas import HistoryEntry, LoggedEvent, Problem, RefusedEvent, StoredAlert
from service.wording import counted

_UNKNOWN: dict[int | str, dict[str, Any]] = {404: {"model": Problem, "description": "No such lot"}}


def _started(connection: sa.Connection, lot: str) -> queries.Item:
    assessment = queries.assessment(connection, lot)
    if assessment is None and queries.is_logged(connection, lot, "lot_deleted"):
        raise HTTPException(404, f"the lot {lot!r} was deleted")
    if assessment is None:
        waiting = queries.count_waiting(connection, lot)
        hint = f"; {counted(waiting, 'event')} waiting for its lot_started" if waiting else ""
        raise HTTPException(404, f"no lot named {lot!r} has started{hint}")
    return assessment


def read_routes(pipeline: Pipeline) -> APIRouter:
    router = APIRouter(
        prefix="/api/v1", responses={422: {"model": Problem, "description": "A bad parameter"}}
    )

    @router.get("/lots", response_model=Page[Assessment], tags=["lots"])
    def list_lots(window: ByName, archived: bool | None = None) -> Response:
        """The current assessment of every lot, by name. `archived` picks those, or the others."""
        with pipeline.read() as connection:
            return as_page(queries.lots(connection, window, series_refresher(connection), archived))

    @router.get(
        "/lots/{lot:path}/history",
        response_model=Page[HistoryEntry],
        responses=_UNKNOWN,
        tags=["lots"],
    )
    def lot_history(lot: LotName, window: ByNumber) -> Response:
        """One assessment for each failure event, oldest first, as it stood at the time."""
        with pipeline.read(lot) as connection:
            _started(connection, lot)
            return as_page(queries.history(connection, lot, window))

    @router.get("/lots/{lot:path}/events", response_model=Page[LoggedEvent], tags=["lots"])
    def lot_events(lot: LotName, window: ByNumber) -> Response:
        """The lot's event log in order of arrival, held and retracted events included."""
        with pipeline.read(lot) as connection:
            return as_page(queries.events(connection, lot, window))

    @router.get("/lots/{lot:path}", response_model=Assessment, responses=_UNKNOWN, tags=["lots"])
    def get_lot(lot: LotName) -> Response:
        """The lot's assessment, reflecting every acknowledged event."""
        with pipeline.read(lot) as connection:
            return as_json(series_refresher(connection)(_started(connection, lot)))

    @router.get("/alerts", response_model=Page[StoredAlert], tags=["alerts"])
    def list_alerts(
        window: ByNumber, lot: LotFilter, study: StudyFilter, active: bool | None = None
    ) -> Response:
        """Alerts, oldest first. `study` picks a study's own, and not those of its cells."""
        with pipeline.read(lot, study=study) as connection:
            return as_page(queries.alerts(connection, lot, active, window, study))

    @router.get("/refused", response_model=Page[RefusedEvent], tags=["events"])
    def list_refused(window: ByNumber, lot: LotFilter) -> Response:
        """Events that were not applied, with the reason, oldest first."""
        with pipeline.read(lot) as connection:
            return as_page(queries.refusals(connection, lot, window))

    @router.get("/waiting", response_model=Page[LoggedEvent], tags=["events"])
    def list_waiting(window: ByNumber, lot: LotFilter) -> Response:
        """Events whose lot has not started. A misspelt lot name shows up here."""
        with pipeline.read(lot) as connection:
            return as_page(queries.waiting(connection, lot, window))

    return router
