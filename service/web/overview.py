"""The route that keeps the list of lots current."""

from __future__ import annotations

from fastapi import APIRouter, Request, Response

from service.events.fields import canonical
from service.outputs.views.overview import Overview, in_order, matching
from service.outputs.views.rendering import macro
from service.pipeline.ingest import Pipeline
from service.storage import page_queries, queries, study_queries
from service.storage.unit_search import find_units
from service.web.access import Access
from service.web.dashboard import UNCHANGED, RowLimit
from service.web.paging import as_json

_TEMPLATE = "overview_parts.html"
_SECONDS_TO_CATCH_UP = 0.5


def overview_routes(pipeline: Pipeline, access: Access) -> APIRouter:
    router, overview = APIRouter(include_in_schema=False), Overview()

    @router.get("/ui/overview")
    def overview_parts(
        request: Request,
        since: str = "",
        q: str = "",
        show: str = "",
        sort: str = "",
        limit: RowLimit = 100,
    ) -> Response:
        with pipeline.read_within(_SECONDS_TO_CATCH_UP, despite_failure=True) as (connection, _):
            studies = study_queries.versions(connection)
            version = f"{page_queries.overall_version(connection)}-{sum(studies.values())}"
            if (version := f"{version}-{len(studies)}") == since:
                return Response(status_code=UNCHANGED)
            rows = overview.rows(connection)
            refused, _ = page_queries.latest_refusals(connection, None, 0)
            waiting = queries.count_waiting(connection)
            with_rosters = [row.name for row in rows if row.own_clocks]
            units = find_units(connection, canonical(q).strip(), with_rosters)
            unstarted = study_queries.unstarted_studies(connection)
        found = in_order(matching(rows, q, show, {unit.lot for unit in units}), sort)
        listed = {row.name for row in found}
        if rows:
            units = [unit for unit in units if unit.lot in listed]
            lots = macro(_TEMPLATE, "lots", found, limit, units, sort)
        else:
            lots = macro(_TEMPLATE, "welcome", request.base_url, access.needs_token)
        tests = [row for row in rows if not row.study]
        totals = macro(_TEMPLATE, "totals", tests, refused, waiting, unstarted)
        return as_json({"version": version, "parts": {"totals": totals, "lots": lots}})

    return router
