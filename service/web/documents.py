"""The API routes that give a lot as a file."""

from __future__ import annotations

import re

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import HTMLResponse

from service.outputs.views.downloads import data_csv, measurements_csv, report
from service.outputs.views.lot_view import LotView, load_view
from service.pipeline.ingest import Pipeline
from service.storage.lot_store import LotStore
from service.storage.outbox import Routes
from service.web.names import LotName
from service.web.schemas import PROBLEMS


def _attachment(name: str, ending: str) -> dict[str, str]:
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("-")[:80] or "lot"
    return {"Content-Disposition": f'attachment; filename="{stem}{ending}"'}


def report_file(name: str, html: str) -> Response:
    return HTMLResponse(html, headers=_attachment(name, "-report.html"))


def csv_file(name: str, text: str) -> Response:
    return Response(text, media_type="text/csv", headers=_attachment(name, ".csv"))


def document_routes(pipeline: Pipeline) -> APIRouter:
    router = APIRouter(prefix="/api/v1/lots", tags=["lots"], responses=PROBLEMS)

    def view_of(lot: str) -> LotView:
        with pipeline.read(lot) as connection:
            view = load_view(connection, lot, pipeline.now())
        if view is None:
            raise HTTPException(404, f"no lot named {lot!r} has started")
        return view

    @router.get("/{lot:path}/report", responses={200: {"content": {"text/html": {}}}})
    def lot_report(lot: LotName, conventional: bool = False) -> Response:
        """One self-contained, printable HTML file; with `conventional`, that as an appendix."""
        return report_file(lot, report(view_of(lot), with_conventional=conventional))

    @router.get("/{lot:path}/data.csv", responses={200: {"content": {"text/csv": {}}}})
    def lot_data(lot: LotName) -> Response:
        """The failures and suspensions, as the table that `lotwatch analyze` reads."""
        return csv_file(lot, data_csv(view_of(lot)))

    @router.get("/{lot:path}/measurements.csv", responses={200: {"content": {"text/csv": {}}}})
    def lot_measurements(lot: LotName) -> Response:
        """A row for each measurement that stands."""
        with pipeline.read(lot) as connection:
            ledger = LotStore(connection, lot, pipeline.now(), Routes()).ledger
        if not (plan := ledger.state.plan):
            raise HTTPException(404, f"no lot named {lot!r} has started")
        table = measurements_csv(plan, ledger.measurements, ledger.observations.values())
        return csv_file(f"{lot}-measurements", table)

    return router
