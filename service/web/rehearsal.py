"""The forms try each entry out before they send it, so that a slip leaves no trace."""

from __future__ import annotations

from typing import Annotated, Any

from fastapi import APIRouter, Body
from pydantic import BaseModel

from service.assessment.models import Assessment
from service.events.models import LotStarted
from service.events.parsing import Malformed, validate
from service.pipeline.ingest import Pipeline
from service.storage import queries
from service.views.questions import questions


class Rehearsal(BaseModel):
    refusal: str | None = None
    questions: list[str] = []


def rehearsal_routes(pipeline: Pipeline) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.post("/ui/rehearsal")
    def rehearse(entry: Annotated[dict[str, Any], Body()]) -> Rehearsal:
        event = validate(entry)
        if isinstance(event, Malformed):
            return Rehearsal(refusal=event.reason)
        with pipeline.read(event.lot) as connection:
            before = queries.assessment(connection, event.lot)
        if isinstance(event, LotStarted):
            taken = "a lot of this name has already started; a new test needs a new name"
            return Rehearsal(refusal=taken if before else None)
        receipt, after = pipeline.rehearse(event.lot, [event])
        if receipt.rejected:
            return Rehearsal(refusal=receipt.rejected[0].reason)
        if not (before and after):
            return Rehearsal()
        return Rehearsal(questions=questions(Assessment(**before), Assessment(**after)))

    return router
