"""Assemble the web application."""

from __future__ import annotations

import logging
import mimetypes
from collections.abc import Sequence
from datetime import timedelta
from importlib.metadata import version
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from starlette.routing import Route

from service.outputs.views.rendering import STATIC
from service.pipeline.ingest import Pipeline
from service.process.background import Background, describe
from service.process.logs import Redactor
from service.process.settings import Settings
from service.storage.database import DATABASE_ERRORS
from service.web.access import Access, AccessGuard
from service.web.comparisons import comparison_routes
from service.web.dashboard import dashboard_routes
from service.web.documents import document_routes
from service.web.intake import event_components, intake_routes
from service.web.names import RouteBeforeDecoding
from service.web.operations import operation_routes
from service.web.overview import overview_routes
from service.web.paging import as_json
from service.web.planning import planning_routes
from service.web.prospects import prospect_routes
from service.web.questions import question_routes
from service.web.reads import read_routes
from service.web.rehearsal import rehearsal_routes
from service.web.service_metrics import ServiceMetrics
from service.web.studies import study_routes
from service.web.study_pages import study_page_routes
from service.web.upkeep import upkeep_routes
from service.web.uploads import upload_routes

log = logging.getLogger("lotwatch")


def _shortcuts(router: APIRouter) -> list[Route]:
    """Plain copies of the two busiest routes, which take the bare request and so skip FastAPI."""
    return [
        Route(route.path, route.endpoint, methods=route.methods, include_in_schema=False)
        for route in router.routes
        if isinstance(route, APIRoute) and route.path in ("/api/v1/events", "/metrics")
    ]


def create_app(
    pipeline: Pipeline,
    settings: Settings,
    access: Access,
    sources: Sequence[Background] = (),
    relays: Sequence[Background] = (),
) -> FastAPI:
    metrics = ServiceMetrics(sources, relays)
    keep = timedelta(hours=settings.keep_finished_hours)
    pipeline.on_receipt = metrics.count
    redact = Redactor(settings)

    # Windows takes these from its registry, and a browser runs no module that is text/plain.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    # Labs are often offline, so the documentation page brings its own scripts.
    app: FastAPI = FastAPIOffline(
        title="lotwatch",
        version=version("lotwatch"),
        summary="A streaming monitor for life tests.",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.add_middleware(RouteBeforeDecoding)
    app.add_middleware(AccessGuard, access=access)
    for router in intake_routes(pipeline), operation_routes(pipeline, metrics, sources, keep):
        app.router.routes[:0] = _shortcuts(router)
        app.include_router(router)
    app.include_router(upload_routes(pipeline))
    app.include_router(document_routes(pipeline))  # before the route that takes any lot name
    app.include_router(upkeep_routes(pipeline))
    app.include_router(prospect_routes(pipeline))
    app.include_router(question_routes(pipeline))
    app.include_router(read_routes(pipeline))
    app.include_router(study_routes(pipeline))
    app.include_router(overview_routes(pipeline, access))
    app.include_router(comparison_routes(pipeline, access))
    app.include_router(planning_routes(access))
    app.include_router(dashboard_routes(pipeline, access))
    app.include_router(study_page_routes(pipeline, access))
    app.include_router(rehearsal_routes(pipeline))
    app.mount("/static", StaticFiles(directory=STATIC))

    async def database_failed(_: Request, error: Exception) -> Response:
        detail = redact(f"the database failed ({describe(error)}); try again")
        log.error(detail)
        return JSONResponse({"detail": detail}, 503, {"Retry-After": "5"})

    for kind in DATABASE_ERRORS:
        app.add_exception_handler(kind, database_failed)

    @app.exception_handler(RequestValidationError)
    def bad_parameter(_: Request, error: RequestValidationError) -> Response:
        reasons = (f"{problem['loc'][-1]}: {problem['msg']}" for problem in error.errors())
        return as_json({"detail": "; ".join(reasons)}, 422)

    def document() -> dict[str, Any]:
        """The OpenAPI document, made on demand: it takes longer than the rest of `create_app`."""
        spec = FastAPI.openapi(app)
        spec["components"]["schemas"] = event_components() | spec["components"]["schemas"]
        if access.needs_token:
            spec["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
            spec["security"] = [{"token": []}]
        return spec

    app.openapi = document  # type: ignore[method-assign]
    return app
