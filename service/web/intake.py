"""HTTP as a source of events."""

from __future__ import annotations

from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response

from service.events.limits import LARGEST_BODY
from service.events.models import ANY_EVENT, json_schema
from service.events.parsing import parse_events
from service.pipeline.ingest import Pipeline, Receipt
from service.web.paging import as_json
from service.web.schemas import Problem
from service.web.threads import in_thread

_EVENT = {"$ref": "#/components/schemas/Event"}
_EXAMPLE = [
    {"type": "lot_started", "lot": "A-17", "units": 50, "distribution": "auto"},
    {"type": "failure", "lot": "A-17", "unit": "u07", "time": 412.5},
]
_BODY = {
    "required": True,
    "content": {
        "application/json": {
            "schema": {"oneOf": [_EVENT, {"type": "array", "items": _EVENT}]},
            "example": _EXAMPLE,
        },
        "application/x-ndjson": {"schema": {"type": "string"}},
    },
}


def event_components() -> dict[str, Any]:
    """The schemas that the request body refers to. FastAPI cannot see them: we parse the bytes."""
    schema = ANY_EVENT.json_schema(ref_template="#/components/schemas/{model}")
    return dict(schema.pop("$defs"), Event=schema)


async def limited_body(request: Request) -> bytes:
    body, stated = bytearray(), request.headers.get("content-length", "")
    too_large = HTTPException(413, f"the body is over {LARGEST_BODY >> 20} MiB; send it in parts")
    if stated.isdigit() and int(stated) > LARGEST_BODY:
        raise too_large
    async for chunk in request.stream():
        body += chunk
        if len(body) > LARGEST_BODY:
            raise too_large
    return bytes(body)


def intake_routes(pipeline: Pipeline) -> APIRouter:
    router = APIRouter(prefix="/api/v1", tags=["events"])

    @router.post(
        "/events",
        response_model=Receipt,
        responses={
            413: {"model": Problem, "description": "The body is too large"},
            422: {"model": Receipt, "description": "Some were rejected; the rest were applied"},
            503: {"model": Problem, "description": "The database failed; send the batch again"},
        },
        openapi_extra={"requestBody": _BODY},
    )
    async def send_events(request: Request) -> Response:
        """One event, an array, or NDJSON. The answer comes after the commit."""
        body = await limited_body(request)
        receipt = await in_thread(lambda: pipeline.ingest(parse_events(body)))
        return as_json(receipt, 422 if receipt.rejected else 200)

    @router.get("/events/schema")
    def event_schema() -> dict[str, Any]:
        """The JSON Schema of one event."""
        return json_schema()

    return router
