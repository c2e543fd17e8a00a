"""A spreadsheet or log file as a source of events."""

from __future__ import annotations

import json
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from service.errors import Refusal
from service.events import models
from service.events.fields import Name
from service.events.limits import MOST_EVENTS_REHEARSED
from service.events.parsing import Malformed, validate
from service.flags import PLAN_FLAGS, STUDY_FLAGS, nested
from service.outputs.views.upload_preview import Preview
from service.pipeline.ingest import Pipeline
from service.sources.files.advice import Unclear, fix
from service.sources.files.hints import Hints
from service.sources.files.studies import StressSettings
from service.sources.files.submission import FileSettings
from service.sources.files.updates.delivery import (
    Delivery,
    another_test,
    deliveries,
    for_its_lot,
    logs_from,
)
from service.sources.files.updates.sent import EventFields
from service.storage import queries
from service.web.intake import limited_body
from service.web.rehearsal import try_out
from service.web.schemas import Problem

_MOST_LOTS_REHEARSED = 20
_FILE_BODY = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


def _flag_field(name: str) -> Any:
    return Field(None, description=(PLAN_FLAGS | STUDY_FLAGS)[name][2])


class Upload(Hints):
    preview: bool = Field(False, description="Only say how the file would be read.")
    update: bool = Field(False, description="Bring a lot up to date from it. Its plan stays.")
    name: str = Field("upload", description="For the lot, if neither `lot` nor the file names it.")
    lot: str | None = Field(None, description="Names the file's lot or study, or picks one lot.")
    units: int | None = None
    distribution: str | None = None
    shape: str | None = Field(None, description="2, a range 1.5:3, or series.")
    sigma: str | None = None
    time_unit: str | None = None
    stop_at_failures: int | None = None
    clocks: str | None = _flag_field("clocks")
    stations: int | None = _flag_field("stations")
    run_out: float | None = _flag_field("run_out")
    requirement_life: float | None = _flag_field("requirement_life")
    requirement_fraction: float | None = _flag_field("requirement_fraction")
    requirement_confidence: float | None = _flag_field("requirement_confidence")
    allowed_failures: int | None = _flag_field("allowed_failures")
    requirement_mtbf: float | None = _flag_field("requirement_mtbf")
    requirement_fits: float | None = _flag_field("requirement_fits")
    design_mtbf: float | None = _flag_field("design_mtbf")
    producer_risk: float | None = _flag_field("producer_risk")
    replacement: bool | None = _flag_field("replacement")
    fails_below: float | None = _flag_field("fails_below")
    fails_above: float | None = _flag_field("fails_above")
    relative: bool | None = _flag_field("relative")
    reach: float | None = _flag_field("reach")
    stop_at_time: float | None = _flag_field("stop_at_time")
    exclude_mode: list[str] | None = _flag_field("exclude_mode")
    product: str | None = _flag_field("product")
    conditions: str | None = _flag_field("conditions")
    engineer: str | None = _flag_field("engineer")
    by: Name | None = Field(None, description="Who sends it, for the lot's log.")
    stress: list[str] | None = _flag_field("stress")
    use: list[str] | None = _flag_field("use")
    slope: list[str] | None = _flag_field("slope")
    tested_at: list[str] | None = _flag_field("tested_at")
    steps: list[str] | None = Field(None, description="The text of a table of steps of stress.")
    leave_out: list[str] | None = _flag_field("leave_out")

    def settings(self) -> FileSettings:
        given = self.model_dump()
        hints = Hints(**{name: given[name] for name in Hints.model_fields})
        stresses = StressSettings(nested(STUDY_FLAGS, given))
        return FileSettings(
            hints, nested(PLAN_FLAGS, given), stresses, self.lot, self.name, self.update
        )


class Changes(BaseModel):
    """Each in words."""

    new: list[str]
    changed: list[str] = Field(description="Logged as corrections.")
    missing: list[str] = Field(
        description="Entries that it lacks, which go; and units that it lacks."
    )
    kept: list[str] = Field(description="Entries that the file lacks, which stay.")
    overruled: list[str] = Field(description="Rows that were corrected in the lot, which stands.")
    unchanged: int
    remarks: list[str]


class Uploaded(BaseModel):
    account: str = Field(description="How the file was read.")
    lots: dict[str, str] = Field(description="From each lot to its counts, in words.")
    study: str | None = Field(description="The one that the lots are cells of.")
    changes: dict[str, Changes] = Field(description="For each lot that had already started.")
    doubts: dict[str, str] = Field(description="What withholds the verdict, by what confirms it.")
    implications: list[str] = Field([], description="What an update claims or decides, in words.")
    rejected: list[str]


def upload_routes(pipeline: Pipeline) -> APIRouter:
    router = APIRouter(tags=["events"])

    def logged(lot: str) -> list[EventFields]:
        with pipeline.database.read() as connection:
            items = queries.events(connection, lot, queries.Window(10**9)).items
        return [json.loads(item)["event"] for item in items]

    def ingest(events: list[EventFields], by: str | None) -> list[str]:
        signed = [event | {"by": by} if by and "lot" in event else event for event in events]
        return [each.reason for each in pipeline.ingest(list(map(validate, signed))).rejected]

    def rehearse(lot: Delivery) -> None:
        """Try the events, so that a clean preview applies, and an update whole or not at all."""
        events = lot.opening if lot.is_of_a_new_lot else lot.events
        if not 0 < len(events) <= MOST_EVENTS_REHEARSED:
            return
        items = list(map(validate, events))
        reasons = [item.reason for item in items if isinstance(item, Malformed)]
        if not reasons:
            valid = [item for item in items if isinstance(item, models.Event)]
            tried = try_out(pipeline, valid)
            reasons, lot.implications = (
                [each.reason for each in tried.receipt.rejected],
                tried.questions,
            )
        if reasons:
            retract = fix("the file lists every failure and removal", missing="retract")
            ways = [retract] if lot.update.changes.kept else []
            raise Unclear(f"lot {lot.update.lot!r} cannot take this file: {reasons[0]}", *ways)

    def send(data: bytes, given: Upload, preview: Preview) -> None:
        """Send the file's events, the starts first, so that no row joins another test's lot."""
        logs = logs_from(logged)
        preview.settings = for_its_lot(preview.settings, logs)
        found = preview.read(data)
        lots = preview.deliveries = deliveries(found, preview.settings, logs)
        is_new = all(lot.is_of_a_new_lot for lot in lots)
        if found.study and (why := pipeline.studies.rehearse(found.study, pipeline.now()).reason):
            if is_new or not given.update:
                raise Unclear(why, another_test())
            lots[0].remarks.append("its study keeps its own plan, which differs from the one given")
        for lot in lots[:_MOST_LOTS_REHEARSED]:
            rehearse(lot)
        if given.preview:
            return
        for start in (*found.opening * is_new, *(e for lot in lots for e in lot.opening)):
            if reasons := ingest([start], given.by):
                raise Unclear(reasons[0], another_test())
        rest = [event for lot in lots for event in lot.events[len(lot.opening) :]]
        preview.rejected = ingest(rest, given.by)

    def for_the_api(data: bytes, given: Upload) -> Uploaded:
        send(data, given, preview := Preview(given.settings()))
        found = preview.found
        assert found
        return Uploaded(
            account=found.reading.account,
            lots={started.lot: table.describe() for started, table in found.lots},
            study=found.study.study if found.study else None,
            changes={
                lot.update.lot: Changes(
                    **lot.listed(), unchanged=lot.unchanged, remarks=lot.remarks
                )
                for lot in preview.deliveries
                if not lot.is_of_a_new_lot
            },
            doubts={doubt.key: doubt.with_flags(in_a_url=True).finding for doubt in preview.doubts},
            implications=[line for lot in preview.deliveries for line in lot.implications],
            rejected=preview.rejected,
        )

    def for_the_page(data: bytes, given: Upload) -> dict[str, Any]:
        preview = Preview(given.settings())
        try:
            send(data, given, preview)
        except Refusal as refusal:
            preview.refusal = refusal
        return preview.answer()

    @router.post(
        "/api/v1/files",
        responses={status: {"model": Problem} for status in (413, 422, 503)},
        openapi_extra={"requestBody": {"content": _FILE_BODY}},
    )
    async def upload_file(request: Request, given: Annotated[Upload, Query()]) -> Uploaded:
        """CSV, TSV, xlsx, xls or ods. A refusal names the parameters that settle it."""
        data = await limited_body(request)
        try:
            return await run_in_threadpool(for_the_api, data, given)
        except Refusal as refusal:
            why = refusal.worded(in_a_url=True) if isinstance(refusal, Unclear) else str(refusal)
            raise HTTPException(422, why) from None

    @router.post("/ui/upload", include_in_schema=False)
    async def upload_in_dashboard(
        request: Request, given: Annotated[Upload, Query()]
    ) -> dict[str, Any]:
        return await run_in_threadpool(for_the_page, await limited_body(request), given)

    return router
