"""The forms try each entry out before they send it, so that a slip leaves no trace."""

from __future__ import annotations

from typing import Annotated, Any

from fastapi import APIRouter, Body
from pydantic import BaseModel

from service.analysis.results.lot import Assessment
from service.events.models import Event, LotStarted
from service.events.parsing import Malformed, validate
from service.events.studies import StudyEvent, StudyStarted
from service.outputs.views.entries import without_ids
from service.outputs.views.questions import questions
from service.pipeline.ingest import Pipeline
from service.pipeline.intake import DELETED_LOT
from service.storage import queries


class Rehearsal(BaseModel):
    refusal: str | None = None
    questions: list[str] = []


def rehearsal_routes(pipeline: Pipeline) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.post("/ui/rehearsal")
    def rehearse(entry: Annotated[dict[str, Any] | list[dict[str, Any]], Body()]) -> Rehearsal:
        """One event, or several of one lot. The first refusal is the answer."""
        items = [validate(item) for item in (entry if isinstance(entry, list) else [entry])]
        if reasons := [item.reason for item in items if isinstance(item, Malformed)]:
            return Rehearsal(refusal=reasons[0])
        if len(items) == 1 and isinstance(items[0], StudyEvent):
            return _rehearse_study(pipeline, items[0])
        events = [item for item in items if isinstance(item, Event)]
        if len(events) < len(items) or len({event.lot for event in events}) != 1:
            return Rehearsal(refusal="send one event, or the events of one lot")
        return _rehearse_lot(pipeline, events)

    return router


def _rehearse_study(pipeline: Pipeline, event: StudyEvent) -> Rehearsal:
    outcome = pipeline.studies.rehearse(event, pipeline.now())
    if isinstance(event, StudyStarted) and outcome.result != "accepted":
        return Rehearsal(refusal="`study` is taken; a new study needs a new name")
    return Rehearsal(refusal=outcome.reason or None)


def _rehearse_lot(pipeline: Pipeline, events: list[Event]) -> Rehearsal:
    lot = events[0].lot
    with pipeline.read(lot) as connection:
        before = queries.assessment(connection, lot)
        if queries.is_logged(connection, lot, "lot_deleted"):
            return Rehearsal(refusal=DELETED_LOT)
    if isinstance(events[0], LotStarted):
        taken = "a lot of this name has already started; a new test needs a new name"
        return Rehearsal(refusal=taken if before else None)
    receipt, after = pipeline.rehearse(lot, events)
    if receipt.rejected:
        return Rehearsal(refusal=without_ids(receipt.rejected[0].reason))
    if not (before and after):
        return Rehearsal()
    asked = questions(Assessment(**before), Assessment(**after))
    return Rehearsal(questions=list(map(without_ids, asked)))
