"""The dashboard's routes for studies. A study's page polls them as a lot's page does."""

from __future__ import annotations

from typing import Annotated, NamedTuple

import sqlalchemy as sa
from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse

from service.analysis.results.study import StudyAssessment
from service.events.fields import UrlName, canonical
from service.outputs.views.overview import naturally
from service.outputs.views.rendering import macro
from service.outputs.views.study_figures import estimate_rows, stress_of
from service.outputs.views.study_plots import TITLES, draw_study
from service.pipeline.ingest import Pipeline
from service.storage import study_queries
from service.storage.mutes import mutes_of
from service.storage.prospects import digest_of
from service.web.access import Access
from service.web.dashboard import UNCHANGED, page_for
from service.web.names import StudyFilter
from service.web.paging import as_json
from service.web.questions import estimates_table
from service.web.studies import StudyQuery, study_view

_PARTS = ("cells", "estimates", "checks")
_MOST_UNFILTERED = 8


class _StudyRow(NamedTuple):
    name: str
    is_over: bool
    shown_by: list[str]
    """The values of `show` that list the study."""
    html: str


class _NamedStudyQuery(StudyQuery):
    study: UrlName


def study_page_routes(pipeline: Pipeline, access: Access) -> APIRouter:
    router, database = APIRouter(include_in_schema=False), pipeline.database
    rows: dict[tuple[str, int], _StudyRow] = {}  # by name and version

    @router.get("/study")
    def study_page(request: Request, study: StudyFilter) -> HTMLResponse:
        with database.read() as connection:
            stored = study_queries.assessment(connection, study or "")
        if stored is None:
            return page_for(access, request, "study_missing.html", 404, name=study or "")
        relations = StudyAssessment.model_validate_json(stored).plan.relations
        values = {"relations": relations, "stresses": sorted(relations), "titles": TITLES}
        return page_for(access, request, "study.html", 200, name=study, **values)

    @router.get("/ui/studies")
    def study_list(since: str = "", q: str = "", show: str = "") -> Response:
        # `q` and `show` are the filter of the list of lots.
        nonlocal rows
        with database.read() as connection:
            versions = study_queries.versions(connection)
            unstarted = study_queries.unstarted_studies(connection)
            if (version := f"{sum(versions.values())}-{sum(unstarted.values())}") == since:
                return Response(status_code=UNCHANGED)
            current = {key: rows.get(key) or _row(connection, key[0]) for key in versions.items()}
        rows, words = current, canonical(q).casefold().split()
        found = [
            row
            for row in sorted(current.values(), key=lambda row: (row.is_over, naturally(row.name)))
            if show in row.shown_by and all(word in row.name.casefold() for word in words)
        ]
        listed = [row.html for row in (found if words or show else found[:_MOST_UNFILTERED])]
        html = macro("study_parts.html", "listing", listed, len(found), unstarted)
        return as_json({"version": version, "parts": {"studies": html}})

    @router.get("/ui/study")
    def study_parts(study: StudyFilter, since: str = "") -> Response:
        with pipeline.read(study=study or "") as connection:
            version = f"{study_queries.versions(connection).get(study or '')}"
            if (version := f"{version}-{digest_of(connection, '', study or '')}") == since:
                return Response(status_code=UNCHANGED)
            if (view := study_queries.load_study(connection, study or "")) is None:
                raise HTTPException(404, "no such study")
            mutes = mutes_of(connection, "", study).values()
        plan = view.study.plan
        facts = {
            "plan": plan,
            "status": view.study.status,
            "cells": [lot.lot for lot in view.facts.running],
            "stresses": sorted(plan.relations),
            "distribution": plan.family,
            "time_unit": view.study.time_unit,
            "revision": view.facts.planned.revision + 1,
        }
        parts = {name: macro("study_parts.html", name, view, True) for name in _PARTS}
        parts["summary"] = macro("study_parts.html", "summary", view, mutes)
        return as_json(
            {"version": version, "parts": parts, "plots": draw_study(view), "facts": facts}
        )

    @router.get("/ui/study-estimates")
    def estimates_part(asked: Annotated[_NamedStudyQuery, Query()]) -> Response:
        view = study_view(pipeline, asked.study)
        found = asked.answered(view)
        shown, remarks = estimate_rows(found, view.study.time_unit)
        remarks = [f"At {stress_of(view.study, found.stress)}.", *remarks, *found.notes]
        return estimates_table(shown, remarks, found.confidence)

    return router


def _row(connection: sa.Connection, name: str) -> _StudyRow:
    study = StudyAssessment.model_validate_json(study_queries.assessment(connection, name) or "")
    alerts, is_over = study_queries.alerts_of(connection, name), study.status != "running"
    unseen = any(not (alert["resolved_at"] or alert["acknowledged_at"]) for alert in alerts)
    shown_by = ["", "finished" if is_over else "running"]
    shown_by += ["attention"] * bool(unseen or study.doubts)
    return _StudyRow(name, is_over, shown_by, macro("study_parts.html", "row", study, alerts))
