"""The routes that answer an engineer's own questions. They change nothing."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel

from service.analysis.assessment.conventional import Conventional, conventional
from service.analysis.assessment.estimates import Estimates, Questions, answer
from service.analysis.results.lot import Assessment
from service.events.fields import Distribution
from service.outputs.views.answers import AnswerRow, answer_rows
from service.outputs.views.clocks import OwnClock, clocks_of
from service.outputs.views.conventional import conventional_table
from service.outputs.views.rendering import macro
from service.pipeline.ingest import Pipeline
from service.storage.stored_lots import StoredLot, read_lot
from service.web.names import LotName, as_stored
from service.web.paging import as_json
from service.web.schemas import PROBLEMS


class _NamedLotQuestions(Questions):
    lot: str


class Clocks(BaseModel):
    items: list[OwnClock]


def stored_lot(pipeline: Pipeline, name: str) -> StoredLot:
    with pipeline.read(name) as connection:
        if found := read_lot(connection, name, pipeline.now()):
            return found
    raise HTTPException(404, f"no lot named {name!r} has started")


def estimates_table(rows: list[AnswerRow], remarks: list[str], confidence: float) -> Response:
    return as_json({"html": macro("lot_parts.html", "table_of", rows, remarks, confidence)})


def question_routes(pipeline: Pipeline) -> APIRouter:
    router = APIRouter(responses=PROBLEMS)

    def answers(name: str, asked: Questions) -> tuple[Estimates, Assessment]:
        lot, facts, _ = stored_lot(pipeline, name)
        return answer(facts, asked, lot.reservations), lot

    @router.get("/api/v1/lots/{lot:path}/clocks", tags=["lots"])
    def lot_clocks(lot: LotName) -> Clocks:
        """Each group and unit with its age and pace. It is empty for a lot on one clock."""
        return Clocks(items=clocks_of(stored_lot(pipeline, lot).store.ledger, pipeline.now()))

    @router.get("/api/v1/lots/{lot:path}/estimates", response_model=Estimates, tags=["lots"])
    def lot_estimates(lot: LotName, asked: Annotated[Questions, Query()]) -> Response:
        """Reliability at `age`, the life at `fraction`, and the failures `within` more time."""
        return as_json(answers(lot, asked)[0].model_dump(mode="json", exclude_unset=True))

    @router.get("/ui/estimates", include_in_schema=False)
    def estimates_part(asked: Annotated[_NamedLotQuestions, Query()]) -> Response:
        found, lot = answers(as_stored(asked.lot), asked)
        rows, remarks = answer_rows(found, lot.time_unit)
        return estimates_table(rows, remarks + found.notes, lot.confidence)

    @router.get("/api/v1/lots/{lot:path}/conventional", tags=["lots"])
    def lot_conventional(lot: LotName, distribution: Distribution | None = None) -> Conventional:
        """Rank regression, and Fisher-matrix and likelihood-ratio bounds. They decide nothing."""
        return conventional(stored_lot(pipeline, lot).facts, distribution)

    @router.get("/ui/conventional", include_in_schema=False)
    def conventional_part(lot: str) -> Response:
        table = conventional_table(conventional(stored_lot(pipeline, as_stored(lot)).facts))
        return as_json({"html": macro("lot_parts.html", "conventional", table)})

    return router
