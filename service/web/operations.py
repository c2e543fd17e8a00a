"""The routes for Prometheus and for supervisors."""

from __future__ import annotations

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

from service.storage import queries
from service.storage.database import Database
from service.web.schemas import Problem


def operation_routes(database: Database, registry: CollectorRegistry) -> APIRouter:
    router = APIRouter(tags=["operations"])

    @router.get("/metrics", response_class=PlainTextResponse)
    def metrics(request: Request) -> Response:
        """Prometheus metrics."""
        encode, content_type = choose_encoder(request.headers.get("accept", ""))
        return Response(encode(registry), media_type=content_type)

    @router.get("/healthz")
    async def health() -> dict[str, str]:
        """The process is alive."""
        return {"status": "ok"}

    @router.get("/readyz", responses={503: {"model": Problem}})
    def readiness() -> dict[str, str]:
        """The database answers."""
        with database.read() as connection:
            queries.lots(connection, queries.Window(1))
        return {"status": "ready"}

    return router
