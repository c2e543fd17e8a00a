"""The API routes that give lots as files."""

from __future__ import annotations

import re
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import HTMLResponse

from service.analysis.results.lot import Assessment
from service.outputs.views.downloads import data_csv, measurements_csv, report
from service.outputs.views.lot_view import LotView, load_view
from service.outputs.views.workbooks import lot_workbook, lots_workbook
from service.pipeline.ingest import Pipeline
from service.storage import queries
from service.storage.lot_store import LotStore
from service.storage.outbox import Routes
from service.web.names import LotName
from service.web.schemas import PROBLEMS

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
A_WORKBOOK: dict[int | str, dict[str, Any]] = {200: {"content": {_XLSX: {}}}}


def _attachment(name: str, ending: str) -> dict[str, str]:
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("-")[:80] or "lot"
    return {"Content-Disposition": f'attachment; filename="{stem}{ending}"'}


def report_file(name: str, html: str) -> Response:
    return HTMLResponse(html, headers=_attachment(name, "-report.html"))


def csv_file(name: str, text: str) -> Response:
    return Response(text, media_type="text/csv", headers=_attachment(name, ".csv"))


def workbook_file(name: str, content: bytes) -> Response:
    return Response(content, media_type=_XLSX, headers=_attachment(name, "-results.xlsx"))


def document_routes(pipeline: Pipeline) -> APIRouter:
    router = APIRouter(prefix="/api/v1", tags=["lots"], responses=PROBLEMS)

    def view_of(lot: str) -> LotView:
        with pipeline.read(lot) as connection:
            view = load_view(connection, lot, pipeline.now())
        if view is None:
            raise HTTPException(404, f"no lot named {lot!r} has started")
        return view

    @router.get("/lots/{lot:path}/report", responses={200: {"content": {"text/html": {}}}})
    def lot_report(lot: LotName, conventional: bool = False) -> Response:
        """One self-contained, printable HTML file; with `conventional`, that as an appendix."""
        return report_file(lot, report(view_of(lot), with_conventional=conventional))

    @router.get("/lots/{lot:path}/data.csv", responses={200: {"content": {"text/csv": {}}}})
    def lot_data(lot: LotName) -> Response:
        """The failures and suspensions, as the table that `lotwatch analyze` reads."""
        return csv_file(lot, data_csv(view_of(lot)))

    @router.get("/lots/{lot:path}/results.xlsx", responses=A_WORKBOOK)
    def lot_results(lot: LotName) -> Response:
        """The summary, estimates, forecasts, data, and the log without its readings."""
        view = view_of(lot)
        with pipeline.database.read() as connection:
            log = LotStore(connection, lot, pipeline.now(), Routes()).log.without_readings()
        return workbook_file(lot, lot_workbook(view, log))

    @router.get("/lots.xlsx", responses=A_WORKBOOK)
    def all_results() -> Response:
        """A row for each lot, archived ones too."""
        with pipeline.read() as connection:
            lots = map(Assessment.model_validate_json, queries.every_assessment(connection))
            return workbook_file("lots", lots_workbook(lots))

    @router.get("/lots/{lot:path}/measurements.csv", responses={200: {"content": {"text/csv": {}}}})
    def lot_measurements(lot: LotName) -> Response:
        """A row for each measurement that stands."""
        with pipeline.read(lot) as connection:
            ledger = LotStore(connection, lot, pipeline.now(), Routes()).ledger
        if not (plan := ledger.state.plan):
            raise HTTPException(404, f"no lot named {lot!r} has started")
        table = measurements_csv(plan, ledger.measurements, ledger.observations.values())
        return csv_file(f"{lot}-measurements", table)

    return router
