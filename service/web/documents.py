"""The API routes that give a lot as a file, and the one that acknowledges an alert."""

from __future__ import annotations

import re
from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Response
from fastapi.responses import HTMLResponse

from service.pipeline.ingest import Pipeline
from service.storage import page_queries
from service.views.downloads import data_csv, report
from service.views.lot_view import LotView, load_view
from service.web.names import LotName
from service.web.schemas import Problem


def attachment(name: str, ending: str) -> dict[str, str]:
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("-")[:80] or "lot"
    return {"Content-Disposition": f'attachment; filename="{stem}{ending}"'}


def document_routes(pipeline: Pipeline) -> APIRouter:
    database = pipeline.database
    router = APIRouter(
        prefix="/api/v1", responses={404: {"model": Problem}, 422: {"model": Problem}}
    )

    def view_of(lot: str) -> LotView:
        with pipeline.read(lot) as connection:
            view = load_view(connection, lot)
        if view is None:
            raise HTTPException(404, f"no lot named {lot!r} has started")
        return view

    @router.get(
        "/lots/{lot:path}/report", responses={200: {"content": {"text/html": {}}}}, tags=["lots"]
    )
    def lot_report(lot: LotName) -> Response:
        """One self-contained, printable HTML file."""
        return HTMLResponse(report(view_of(lot)), headers=attachment(lot, "-report.html"))

    @router.get(
        "/lots/{lot:path}/data.csv",
        responses={200: {"content": {"text/csv": {}}}},
        tags=["lots"],
    )
    def lot_data(lot: LotName) -> Response:
        """The failures and suspensions, as the table that `lotwatch analyze` reads."""
        return Response(
            data_csv(view_of(lot)), media_type="text/csv", headers=attachment(lot, ".csv")
        )

    @router.post(
        "/alerts/{alert}/acknowledge", status_code=204, response_model=None, tags=["alerts"]
    )
    def acknowledge(alert: Annotated[int, Path(ge=1, le=10**18)]) -> None:
        """Someone has seen it. It stays active, but no longer puts its lot first."""
        with database.write() as connection:
            lot = page_queries.lot_of_alert(connection, alert)
            if lot is None:
                raise HTTPException(404, f"there is no alert {alert}")
            study = page_queries.study_of_alert(connection, alert)
            database.lock_owner(connection, lot, study)
            page_queries.acknowledge(connection, alert, lot, pipeline.now(), study)

    return router
