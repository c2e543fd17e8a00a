"""The routes that answer an engineer's own questions. They change nothing."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response

from service.assessment.context import Context
from service.assessment.estimates import Estimates, Questions, answer
from service.assessment.models import Assessment
from service.events.fields import canonical
from service.pipeline.ingest import Pipeline
from service.storage import queries
from service.storage.lot_store import LotStore
from service.storage.outbox import Routes
from service.views.answers import answer_rows
from service.views.rendering import macro
from service.web.names import LotName
from service.web.paging import as_json
from service.web.schemas import Problem


class _OfALot(Questions):
    lot: str


def question_routes(pipeline: Pipeline) -> APIRouter:
    router = APIRouter(responses={404: {"model": Problem}, 422: {"model": Problem}})

    def answers(name: str, asked: Questions) -> tuple[Estimates, Assessment]:
        with pipeline.read(name) as connection:
            if (stored := queries.assessment(connection, name)) is None:
                raise HTTPException(404, f"no lot named {name!r} has started")
            sample = LotStore(connection, name, pipeline.now(), Routes()).ledger.sample()
        lot = Assessment(**stored)
        return answer(Context.behind(lot, sample), asked, lot.reservations), lot

    @router.get("/api/v1/lots/{lot:path}/estimates", response_model=Estimates, tags=["lots"])
    def lot_estimates(lot: LotName, asked: Annotated[Questions, Query()]) -> Response:
        """Reliability at `age`, the life at `fraction`, and the failures `within` more time."""
        return as_json(answers(lot, asked)[0].model_dump(mode="json", exclude_unset=True))

    @router.get("/ui/estimates", include_in_schema=False)
    def estimates_part(asked: Annotated[_OfALot, Query()]) -> Response:
        found, lot = answers(canonical(asked.lot), asked)
        rows, remarks = answer_rows(found, lot.time_unit)
        return as_json(
            {
                "html": macro(
                    "lot_parts.html", "table_of", rows, remarks + found.notes, lot.confidence
                )
            }
        )

    return router
