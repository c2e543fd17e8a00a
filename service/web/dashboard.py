"""The dashboard's routes. Pages poll for a new version, and then get their parts as HTML."""

from __future__ import annotations

from functools import partial
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import APIRouter, Body, HTTPException, Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

from service.flags import FILE_FLAGS
from service.outputs.views.headlines import main_plot
from service.outputs.views.lot_view import load_view
from service.outputs.views.plots import TITLES, draw
from service.outputs.views.rendering import PLOTLY, macro, render
from service.pipeline.ingest import Pipeline
from service.storage import page_queries, queries
from service.web.access import COOKIE, Access
from service.web.names import LotFilter
from service.web.paging import as_json

RowLimit = Annotated[int, Query(ge=1, le=20_000)]

UNCHANGED = 204
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "frame-ancestors 'none'; base-uri 'none'"
)
_PAGE_HEADERS = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-store"}
_LOT_PARTS = ("about", "summary", "forecast", "estimates", "modes", "checks", "units", "log")


def page_for(
    access: Access, request: Request, template: str, status: int = 200, **values: Any
) -> HTMLResponse:
    html = render(
        template, needs_token=access.needs_token, right=access.right_of(request), **values
    )
    return HTMLResponse(html, status, _PAGE_HEADERS)


def dashboard_routes(pipeline: Pipeline, access: Access) -> APIRouter:
    database = pipeline.database
    router = APIRouter(include_in_schema=False)
    page = partial(page_for, access)

    @router.get("/")
    def overview_page(request: Request) -> HTMLResponse:
        file_flags = {name: flag[2] for name, flag in FILE_FLAGS.items()}
        return page(request, "overview.html", file_flags=file_flags)

    @router.get("/lot")
    def lot_page(request: Request, lot: LotFilter) -> HTMLResponse:
        with database.read() as connection:
            stored = queries.assessment(connection, lot or "")
        if stored is None:
            return page(request, "missing.html", 404, name=lot or "")
        return page(request, "lot.html", name=lot, titles=TITLES)

    @router.get("/refused")
    def refused_page(request: Request) -> HTMLResponse:
        return page(request, "refused.html")

    @router.get("/login")
    def login_page(request: Request) -> HTMLResponse:
        return page(request, "login.html")

    @router.post("/login")
    def sign_in(request: Request, token: Annotated[str, Body(embed=True)]) -> Response:
        """An empty token signs out."""
        session, response = access.session_for(token.strip()), as_json({})
        if token and session is None:
            return as_json({"detail": "that is not one of this service's tokens"})
        secure = request.url.scheme == "https"
        age = 400 * 86_400 if session else 0  # a wall screen should not need a keyboard each week
        response.set_cookie(
            COOKIE, session or "", age, httponly=True, samesite="lax", secure=secure
        )
        return response

    @router.get("/static/plotly.js")
    def plotly() -> FileResponse:
        headers = {"Cache-Control": "max-age=86400"}
        return FileResponse(PLOTLY, media_type="text/javascript", headers=headers)

    @router.get("/ui/lot")
    def lot_parts(lot: LotFilter, since: str = "", limit: RowLimit = 20) -> Response:
        with pipeline.read(lot or "") as connection:
            if (version := page_queries.lot_version(connection, lot or "")) == since:
                return Response(status_code=UNCHANGED)
            view = load_view(connection, lot or "", pipeline.now(), limit + 1)
            if view is None:
                raise HTTPException(404, "no such lot")
            refusals = _refusals(connection, lot, 5)
        parts = {name: macro("lot_parts.html", name, view, limit) for name in _LOT_PARTS}
        parts["refusals"] = refusals
        plots, facts = draw(view), view.for_forms(pipeline.now())
        facts["main_plot"] = main_plot(view.lot, plots)
        return as_json({"version": version, "parts": parts, "plots": plots, "facts": facts})

    @router.get("/ui/refused")
    def refused_parts(since: str = "", limit: RowLimit = 100) -> Response:
        with database.read() as connection:
            if (version := page_queries.overall_version(connection)) == since:
                return Response(status_code=UNCHANGED)
            by_lot = page_queries.waiting_by_lot(connection, 200)
            waiting = macro("refusals.html", "waiting", by_lot)
            parts = {"refusals": _refusals(connection, None, limit), "waiting": waiting}
        return as_json({"version": version, "parts": parts})

    return router


def _refusals(connection: sa.Connection, lot: str | None, limit: int) -> str:
    latest = page_queries.latest_refusals(connection, lot, limit)
    return macro("refusals.html", "refusals", *latest, lot)
