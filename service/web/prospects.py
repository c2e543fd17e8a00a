"""The routes for prospects and what-ifs. They change nothing."""

from __future__ import annotations

import threading
from collections.abc import Callable
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, HTTPException, Query, Request
from pydantic import BaseModel, ValidationError
from starlette.concurrency import run_in_threadpool

from service.analysis.results.lot import Assessment
from service.analysis.results.prospects import DatedProspects, Options, WhatIf, waits_for_a_verdict
from service.analysis.results.study import StudyAssessment
from service.events.parsing import explain
from service.events.what_if import LotChange, StudyChange
from service.pipeline.ingest import Pipeline
from service.storage.prospects import stored_prospects
from service.web import what_if
from service.web.intake import limited_body
from service.web.names import LotName, StudyName
from service.web.questions import stored_lot
from service.web.schemas import PROBLEMS
from service.web.studies import study_view

T = TypeVar("T")
RequestBody = TypeVar("RequestBody", bound=BaseModel)
WithChances = Annotated[bool, Query(description="False leaves `verdict` out, which is quicker.")]

_AT_A_TIME, _SECONDS_TO_WAIT = 2, 5
_JSON_BODY = {"requestBody": {"content": {"application/json": {"schema": {"type": "object"}}}}}


async def _asked(request: Request, model: type[RequestBody]) -> RequestBody:
    try:
        return model.model_validate_json(await limited_body(request) or b"{}")
    except ValidationError as error:
        reason, problem = explain(error), error.errors()[0]
        if problem["type"] == "extra_forbidden":  # an event's fields would be the wrong hint
            field, known = str(problem["loc"][-1]), {*model.model_fields, *LotChange.model_fields}
            hints = [f"; did you mean `{name}`?" for name in get_close_matches(field, known, 1)]
            reason = f"a what-if has no field {field!r} there{''.join(hints)}"
        raise HTTPException(422, reason) from None


def prospect_routes(pipeline: Pipeline) -> APIRouter:
    router = APIRouter(prefix="/api/v1", tags=["prospects"], responses=PROBLEMS)
    turns = threading.BoundedSemaphore(_AT_A_TIME)

    def in_turn(work: Callable[..., T], *arguments: Any) -> T:
        if not turns.acquire(timeout=_SECONDS_TO_WAIT):
            busy = f"{_AT_A_TIME} other what-ifs are being worked out; try again"
            raise HTTPException(503, busy, {"Retry-After": "5"})
        try:
            return work(pipeline, *arguments)
        finally:
            turns.release()

    def stored(test: Assessment | StudyAssessment, lot: str, study: str) -> DatedProspects:
        with pipeline.database.read() as connection:
            found = stored_prospects(connection, lot, study)
        if found and waits_for_a_verdict(test):
            return found
        reason = "they have yet to be worked out in the background; a what-if gives them now"
        return DatedProspects(
            verdict=None,
            failures=test.failures,
            clock=test.clock,
            worked_out_at=pipeline.now(),
            unavailable={
                "verdict": reason if waits_for_a_verdict(test) else "it awaits no verdict"
            },
        )

    @router.get("/lots/{lot:path}/prospects")
    def lot_prospects(lot: LotName) -> DatedProspects:
        """The chances of each verdict, as they were last worked out in the background."""
        return stored(stored_lot(pipeline, lot).assessment, lot, "")

    @router.get("/studies/{study:path}/prospects")
    def study_prospects(study: StudyName) -> DatedProspects:
        """The same for a study."""
        return stored(study_view(pipeline, study).study, "", study)

    @router.get("/lots/{lot:path}/options")
    def lot_options(lot: LotName) -> Options:
        """Changes to try. With a deadline at risk, the smallest of each kind that meets it."""
        return in_turn(what_if.options_of_a_lot, lot)

    @router.get("/studies/{study:path}/options")
    def study_options(study: StudyName) -> Options:
        """Changes to try in the cell that ends last."""
        return in_turn(what_if.options_of_a_study, study)

    @router.post("/lots/{lot:path}/what-if", openapi_extra=_JSON_BODY)
    async def lot_what_if(lot: LotName, request: Request, chances: WithChances = True) -> WhatIf:
        """Play the lot forward with any fields of an amendment, `add_units` or a new `stress`."""
        asked = await _asked(request, LotChange)
        return await run_in_threadpool(in_turn, what_if.what_if_of_a_lot, lot, asked, chances)

    @router.post("/studies/{study:path}/what-if", openapi_extra=_JSON_BODY)
    async def study_what_if(
        study: StudyName, request: Request, chances: WithChances = True
    ) -> WhatIf:
        """The same with any fields of a study's amendment, and under `cells` each lot's changes."""
        asked = await _asked(request, StudyChange)
        return await run_in_threadpool(in_turn, what_if.what_if_of_a_study, study, asked, chances)

    return router
