"""The dashboard's routes for studies. A study's page polls them as a lot's page does."""

from __future__ import annotations

from typing import Annotated

import sqlalchemy as sa
from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse

from service.analysis.alerts.state import DOUBT
from service.analysis.results.lot import Assessment
from service.analysis.results.study import StudyAssessment
from service.events.fields import UrlName
from service.outputs.views.attention import NEEDS, needs_of
from service.outputs.views.headlines import main_plot
from service.outputs.views.rendering import macro
from service.outputs.views.study_figures import estimate_rows, stress_of
from service.outputs.views.study_plots import TITLES, draw_study
from service.pipeline.ingest import Pipeline
from service.storage import page_queries, queries, study_queries
from service.storage.mutes import mutes_of
from service.storage.prospects import digest_of
from service.storage.queries import Item
from service.web.access import Access
from service.web.dashboard import UNCHANGED, page_for
from service.web.names import StudyFilter
from service.web.paging import as_json
from service.web.questions import estimates_table
from service.web.studies import StudyQuery, study_view

_PARTS = ("about", "cells", "estimates", "checks")


class _NamedStudyQuery(StudyQuery):
    study: UrlName


def study_page_routes(pipeline: Pipeline, access: Access) -> APIRouter:
    router, database = APIRouter(include_in_schema=False), pipeline.database

    @router.get("/study")
    def study_page(request: Request, study: StudyFilter) -> HTMLResponse:
        with database.read() as connection:
            stored = study_queries.assessment(connection, study or "")
        if stored is None:
            return page_for(access, request, "study_missing.html", 404, name=study or "")
        relations = StudyAssessment.model_validate_json(stored).plan.relations
        values = {"relations": relations, "stresses": sorted(relations), "titles": TITLES}
        return page_for(access, request, "study.html", 200, name=study, **values)

    @router.get("/ui/study")
    def study_parts(study: StudyFilter, since: str = "") -> Response:
        with pipeline.read(study=study or "") as connection:
            version = f"{study_queries.versions(connection).get(study or '')}"
            cells = study_queries.lots_of(connection, study or "")
            alerts = page_queries.alerts_of(connection, cells, active_only=True)
            version += f"-{sum(alert['id'] for alert in alerts if not alert['acknowledged_at'])}"
            if (version := f"{version}-{digest_of(connection, '', study or '')}") == since:
                return Response(status_code=UNCHANGED)
            if (view := study_queries.load_study(connection, study or "")) is None:
                raise HTTPException(404, "no such study")
            mutes = mutes_of(connection, "", study).values()
            of_cells = _needs_of_cells(connection, view.study, alerts)
        plan = view.study.plan
        facts: dict[str, object] = {
            "plan": plan,
            "status": view.study.status,
            "cells": [lot.lot for lot in view.facts.running],
            "stresses": sorted(plan.relations),
            "distribution": plan.family,
            "time_unit": view.study.time_unit,
            "revision": view.facts.planned.revision + 1,
            "archivings": view.facts.planned.archivings,
            "archived": view.study.archived,
        }
        parts = {name: macro("study_parts.html", name, view, True) for name in _PARTS}
        parts["summary"] = macro("study_parts.html", "summary", view, mutes, of_cells)
        plots = draw_study(view)
        facts["main_plot"] = main_plot(view.study, plots)
        return as_json({"version": version, "parts": parts, "plots": plots, "facts": facts})

    @router.get("/ui/study-estimates")
    def estimates_part(asked: Annotated[_NamedStudyQuery, Query()]) -> Response:
        view = study_view(pipeline, asked.study)
        found = asked.answered(view)
        shown, remarks = estimate_rows(found, view.study.time_unit)
        remarks = [f"At {stress_of(view.study, found.stress)}.", *remarks, *found.notes]
        return estimates_table(shown, remarks, found.confidence)

    return router


def _needs_of_cells(
    connection: sa.Connection, study: StudyAssessment, alerts: list[Item]
) -> dict[str, list[str]]:
    """What the cells ask of a person, beyond the doubts that the study shows itself."""
    names = sorted({alert["lot"] for alert in alerts if alert["kind"] in NEEDS})
    doubted, found = {doubt.lot for doubt in study.doubts}, {}
    for name, stored in queries.assessments_of(connection, names).items():
        own = [alert for alert in alerts if alert["lot"] == name]
        needs = needs_of(Assessment.model_validate_json(stored), own)
        found[name] = [kind for kind in needs if kind != DOUBT or name not in doubted]
    return {name: needs for name, needs in found.items() if needs}
