"""A spreadsheet or log file as a source of events."""

from __future__ import annotations

import json
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from service.errors import Refusal
from service.events.parsing import validate
from service.files.hints import Hints
from service.files.lots import events_of, named_tables, refuse_to_mix, start_of
from service.files.table import read_content
from service.pipeline.ingest import Pipeline
from service.storage import queries
from service.web.intake import limited_body
from service.web.schemas import Problem


class Upload(Hints):
    preview: bool = Field(False, description="Only say how the file would be read.")
    name: str = Field("upload", description="For the lot, if neither `lot` nor the file names it.")
    lot: str | None = Field(None, description="Names the file's only lot, or picks one of several.")
    units: int | None = None
    distribution: str | None = None
    shape: str | None = Field(None, description="2, a range 1.5:3, or series.")
    sigma: str | None = None
    time_unit: str | None = None
    stop_at_failures: int | None = None


class Uploaded(BaseModel):
    account: str = Field(description="How the file was read.")
    lots: dict[str, str] = Field(description="From each lot to its counts, in words.")
    rejected: list[str]


def upload_routes(pipeline: Pipeline) -> APIRouter:
    router = APIRouter(prefix="/api/v1", tags=["events"])

    def take(data: bytes, given: Upload) -> Uploaded:
        plan: dict[str, Any] = given.model_dump(
            include={"units", "distribution", "shape", "sigma", "stop_at_failures"},
            exclude_none=True,
        )
        reading = read_content(data, given, given.time_unit)
        tables = named_tables(reading, given.lot, given.name)
        starts = [start_of(name, table, plan, reading.time_unit) for name, table in tables.items()]
        with pipeline.database.read() as connection:
            for started, table in zip(starts, tables.values(), strict=True):
                logged = queries.events(connection, started.lot, queries.Window(10**9)).items
                refuse_to_mix(started, table, (json.loads(item)["event"] for item in logged))
        rejected: list[str] = []
        for started, table in zip(starts, tables.values(), strict=True):
            first, *rest = map(validate, events_of(started, table))
            for batch in [] if given.preview else [[first], rest]:
                reasons = [rejection.reason for rejection in pipeline.ingest(batch).rejected]
                if reasons and batch is not rest:
                    raise Refusal(f"{reasons[0]}, or give another name with --lot")
                rejected += reasons
        counts = {name: table.describe() for name, table in tables.items()}
        return Uploaded(account=reading.account, lots=counts, rejected=rejected)

    @router.post(
        "/files",
        responses={status: {"model": Problem} for status in (413, 422, 503)},
        openapi_extra={
            "requestBody": {
                "content": {
                    "application/octet-stream": {"schema": {"type": "string", "format": "binary"}}
                }
            }
        },
    )
    async def upload_file(request: Request, given: Annotated[Upload, Query()]) -> Uploaded:
        """CSV, TSV or xlsx. A refusal names the flag that settles it; `--a-b` is `a_b` here."""
        data = await limited_body(request)
        try:
            return await run_in_threadpool(take, data, given)
        except Refusal as refusal:
            raise HTTPException(422, str(refusal)) from None

    return router
