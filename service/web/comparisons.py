"""The route that compares lots, and its page."""

from __future__ import annotations

from contextlib import suppress
from typing import Annotated

import sqlalchemy as sa
from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Field, field_validator

from estimators import Unavailable
from service.analysis.comparisons.build import MOST_LOTS, Entrant, compare, require_comparable
from service.analysis.core.analysis import analyse
from service.analysis.results.comparison import Comparison
from service.errors import Refusal
from service.events.fields import UrlName
from service.outputs.views.comparison_figures import lot_table, ratio_table, remarks
from service.outputs.views.comparison_plot import comparison_plot
from service.outputs.views.overview import naturally
from service.outputs.views.rendering import macro
from service.pipeline.ingest import Pipeline
from service.storage import page_queries
from service.web.access import Access
from service.web.dashboard import UNCHANGED, page_for
from service.web.paging import as_json
from service.web.questions import stored_lot
from service.web.schemas import PROBLEMS


class ComparisonQuery(BaseModel):
    lot: list[UrlName] = Field(
        [], max_length=100, description=f"Repeat it, 2 to {MOST_LOTS} times."
    )
    fraction: float = Field(0.1, ge=1e-6, le=0.999, description="0.1 is B10 life, 0.5 the median.")
    confidence: float = Field(0.9, ge=0.5, le=0.999)


class _PolledComparison(ComparisonQuery):
    since: str = ""

    @field_validator("lot", mode="before")
    @classmethod
    def _split_lines(cls, given: list[str]) -> list[str]:
        return [name for names in given for name in names.split("\n")]


def comparison_routes(pipeline: Pipeline, access: Access) -> APIRouter:
    router = APIRouter()

    def entrant(name: str, confidence: float) -> Entrant:
        lot, facts, _ = stored_lot(pipeline, name)
        return Entrant(lot, analyse(facts.at_confidence(confidence)))

    def compared(asked: ComparisonQuery) -> tuple[Comparison, list[Entrant]]:
        try:
            require_comparable(asked.lot)
            entrants = [entrant(name, asked.confidence) for name in asked.lot]
            return compare(entrants, asked.fraction), entrants
        except Refusal as refusal:
            raise HTTPException(422, str(refusal)) from None

    @router.get("/api/v1/compare", response_model=Comparison, responses=PROBLEMS, tags=["lots"])
    def compare_lots(asked: Annotated[ComparisonQuery, Query()]) -> Response:
        """The ratios of the lots' lives, and whether one is better yet."""
        return as_json(compared(asked)[0])

    @router.get("/compare", include_in_schema=False)
    def comparison_page(
        request: Request, asked: Annotated[ComparisonQuery, Query()]
    ) -> HTMLResponse:
        chosen = list(dict.fromkeys(asked.lot))
        with pipeline.database.read() as connection:
            others = [name for name in page_queries.started_lots(connection) if name not in chosen]
        others.sort(key=naturally)
        values = {"chosen": chosen, "others": others, "asked": asked, "most": MOST_LOTS}
        return page_for(access, request, "compare.html", 200, **values)

    @router.get("/ui/compare", include_in_schema=False)
    def comparison_parts(asked: Annotated[_PolledComparison, Query()]) -> Response:
        with pipeline.database.read() as connection:
            if (version := _version(connection, asked.lot)) == asked.since:
                return Response(status_code=UNCHANGED)
        plots = {}
        try:
            found, entrants = compared(asked)
            summary = macro("compare_parts.html", "summary", found)
            tables = ratio_table(found), lot_table(found), remarks(found)
            figures = macro("compare_parts.html", "figures", *tables)
            with suppress(Unavailable):
                plots["comparison"] = vars(comparison_plot(entrants, asked.fraction))
        except HTTPException as problem:
            summary, figures = macro("compare_parts.html", "problem", problem.detail), ""
        parts = {"summary": summary, "figures": figures}
        return as_json({"version": version, "parts": parts, "plots": plots})

    return router


def _version(connection: sa.Connection, lots: list[str]) -> str:
    return "+".join(["v", *(page_queries.lot_version(connection, lot) for lot in lots)])
