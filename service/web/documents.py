"""The API routes that give a lot as a file, and with them those of upkeep.py."""

from __future__ import annotations

import re

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import HTMLResponse

from service.outputs.views.downloads import data_csv, report
from service.outputs.views.lot_view import LotView, load_view
from service.pipeline.ingest import Pipeline
from service.web.names import LotName
from service.web.schemas import Problem
from service.web.upkeep import upkeep_routes


def attachment(name: str, ending: str) -> dict[str, str]:
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("-")[:80] or "lot"
    return {"Content-Disposition": f'attachment; filename="{stem}{ending}"'}


def document_routes(pipeline: Pipeline) -> APIRouter:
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

    router.include_router(upkeep_routes(pipeline))
    return router
