"""Assemble the web application."""

from __future__ import annotations

import logging
from datetime import timedelta
from importlib.metadata import version

import sqlalchemy as sa
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from prometheus_client import CollectorRegistry

from service.pipeline.ingest import Pipeline
from service.settings import Settings
from service.web.intake import event_components, intake_routes
from service.web.lot_metrics import LotCollector
from service.web.names import RouteBeforeDecoding
from service.web.operations import operation_routes
from service.web.paging import as_json
from service.web.reads import read_routes
from service.web.service_metrics import ServiceMetrics
from service.web.status_page import page_routes

log = logging.getLogger("lotwatch")


def create_app(pipeline: Pipeline, settings: Settings) -> FastAPI:
    database, registry = pipeline.database, CollectorRegistry()
    keep = timedelta(hours=settings.keep_finished_hours)
    registry.register(LotCollector(database, lambda: pipeline.now() - keep))

    # Labs are often offline, so the documentation page brings its own scripts.
    app: FastAPI = FastAPIOffline(
        title="lotwatch",
        version=version("lotwatch"),
        summary="A streaming monitor for life tests.",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.add_middleware(RouteBeforeDecoding)
    app.include_router(intake_routes(pipeline, ServiceMetrics(registry)))
    app.include_router(read_routes(database))
    app.include_router(operation_routes(database, registry))
    app.include_router(page_routes(database))

    @app.exception_handler(sa.exc.DatabaseError)
    def database_failed(_: Request, error: sa.exc.DatabaseError) -> Response:
        log.error("the database failed: %s", error.orig)
        return as_json({"detail": f"the database failed ({error.orig}); try again"}, 503)

    @app.exception_handler(RequestValidationError)
    def bad_parameter(_: Request, error: RequestValidationError) -> Response:
        reasons = (f"{problem['loc'][-1]}: {problem['msg']}" for problem in error.errors())
        return as_json({"detail": "; ".join(reasons)}, 422)

    schemas = app.openapi()["components"]["schemas"]
    schemas |= event_components() | schemas
    return app
