"""The page at /: one row a lot."""

from __future__ import annotations

from datetime import datetime
from urllib.parse import quote

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader

from service import wording
from service.storage import queries
from service.storage.database import Database
from service.web.paging import ByName

_templates = Environment(loader=PackageLoader("service.web"), autoescape=True)
_templates.globals["between"] = wording.between
_templates.filters |= {
    "exact": wording.exact,
    "at_least_percent": wording.at_least_percent,
    "moment": lambda text: wording.moment(datetime.fromisoformat(str(text))),
    "path_segment": lambda text: quote(text, safe=""),
}


def page_routes(database: Database) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/")
    def status_page(request: Request, window: ByName) -> HTMLResponse:
        with database.read() as connection:
            lots = queries.lots(connection, window)
            standing = queries.alerts(connection, None, True, queries.Window(100_000))
        alerts: dict[str, list[queries.Item]] = {}
        for alert in standing.items:
            alerts.setdefault(alert["lot"], []).append(alert)
        page = _templates.get_template("status.html").render(
            lots=lots.items, more=lots.resume_after, alerts=alerts, base=request.base_url
        )
        policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
        return HTMLResponse(page, headers={"Content-Security-Policy": policy})

    return router
