"""The routes for Prometheus and for supervisors."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

from service.background import Background
from service.storage.database import DATABASE_ERRORS, Database
from service.web.paging import as_json
from service.web.schemas import Readiness

_DATABASE_SECONDS = 3


def operation_routes(
    database: Database, registry: CollectorRegistry, sources: Sequence[Background]
) -> APIRouter:
    router = APIRouter(tags=["operations"])
    checker = ThreadPoolExecutor(1)  # its own thread: in an outage the shared ones are all stuck

    @router.get("/metrics", response_class=PlainTextResponse)
    def metrics(request: Request) -> Response:
        """Prometheus metrics."""
        encode, content_type = choose_encoder(request.headers.get("accept", ""))
        return Response(encode(registry), media_type=content_type)

    @router.get("/healthz")
    async def health() -> dict[str, str]:
        """The process is alive."""
        return {"status": "ok"}

    @router.get("/readyz", response_model=Readiness, responses={503: {"model": Readiness}})
    async def readiness() -> Response:
        """The database can store events, and every broker is connected. The log has the causes."""
        parts = {"database": True} | {source.name: not source.problem for source in sources}
        try:
            checking = asyncio.wrap_future(checker.submit(database.check))
            await asyncio.wait_for(checking, _DATABASE_SECONDS)
        except (*DATABASE_ERRORS, TimeoutError):
            parts["database"] = False
        ready = all(parts.values())
        return as_json(
            Readiness(status="ready" if ready else "not ready", parts=parts), 200 if ready else 503
        )

    return router
