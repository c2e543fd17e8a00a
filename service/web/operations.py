"""The routes for Prometheus and for supervisors."""

from __future__ import annotations

import asyncio
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4

from service.pipeline.ingest import Pipeline
from service.process.background import Background
from service.storage.database import DATABASE_ERRORS
from service.web.lot_metrics import LotMetrics
from service.web.paging import as_json
from service.web.prospect_metrics import prospect_metrics
from service.web.schemas import Readiness
from service.web.service_metrics import ServiceMetrics
from service.web.study_metrics import StudyMetrics
from service.web.threads import in_thread

_DATABASE_SECONDS = 3


def _scrape_timeout(request: Request) -> float:
    """The seconds that Prometheus says it will wait. Any other client waits for every lot."""
    try:
        seconds = float(request.headers["x-prometheus-scrape-timeout-seconds"])
    except (KeyError, ValueError):
        return math.inf
    return seconds if seconds > 0 else math.inf


def operation_routes(
    pipeline: Pipeline,
    service: ServiceMetrics,
    sources: Sequence[Background],
    keep_finished: timedelta,
) -> APIRouter:
    router, lots, studies = APIRouter(tags=["operations"]), LotMetrics(), StudyMetrics()
    checker = ThreadPoolExecutor(1)  # its own thread: in an outage the shared ones are all stuck

    def exposition(seconds: float) -> bytes:
        with pipeline.read_within(seconds, despite_failure=True) as (connection, behind):
            own = service.exposition(connection, len(behind))
            families = lots.exposition(connection, pipeline.now() - keep_finished, left_out=behind)
            of_studies = studies.exposition(connection, pipeline.now() - keep_finished)
            ahead = prospect_metrics(connection)
        return b"".join([own, *families, of_studies, ahead])

    @router.get("/metrics", response_class=PlainTextResponse)
    async def metrics(request: Request) -> Response:
        """Prometheus metrics."""
        seconds = _scrape_timeout(request) / 2  # the rest is for writing and sending the text
        text = await in_thread(lambda: exposition(seconds))
        return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)

    @router.get("/healthz")
    async def health() -> dict[str, str]:
        """The process is alive."""
        return {"status": "ok"}

    @router.get("/readyz", response_model=Readiness, responses={503: {"model": Readiness}})
    async def readiness() -> Response:
        """The database can store events, and every broker is connected. The log has the causes."""
        parts = {"database": True} | {source.name: not source.problem for source in sources}
        try:
            checking = asyncio.wrap_future(checker.submit(pipeline.database.check))
            await asyncio.wait_for(checking, _DATABASE_SECONDS)
        except (*DATABASE_ERRORS, TimeoutError):
            parts["database"] = False
        if all(parts.values()):
            return as_json(Readiness(status="ready", parts=parts))
        return as_json(Readiness(status="not ready", parts=parts), 503)

    return router
