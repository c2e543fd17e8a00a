"""The routes that read studies."""

from __future__ import annotations

from typing import Annotated

import sqlalchemy as sa
from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import Field

from service.analysis.results.study import StudyAssessment
from service.analysis.studies.estimates import AtAnyStress, StudyEstimates, StudyQuestions, answer
from service.analysis.studies.view import StudyView
from service.errors import Refusal
from service.events.fields import canonical
from service.outputs.views.study_downloads import study_csv, study_report
from service.outputs.views.workbooks import study_workbook
from service.pipeline.ingest import Pipeline
from service.storage import queries, study_queries
from service.storage.deletion import is_a_deleted_study
from service.web.documents import A_WORKBOOK, csv_file, report_file, workbook_file
from service.web.names import StudyName
from service.web.paging import ByName, ByNumber, Page, as_json, as_page
from service.web.schemas import PROBLEMS, LoggedEvent, StudyHistoryEntry
from service.wording import counted


class StudyQuery(AtAnyStress):
    stress: list[str] = Field(
        [], description="Such as temperature=70. It repeats; one that is left out is that of use."
    )

    def answered(self, view: StudyView) -> StudyEstimates:
        stress = {}
        for pair in self.stress:
            name, _, level = pair.rpartition("=" if "=" in pair else ":")
            try:
                stress[canonical(name)] = float(level)
            except ValueError:
                raise HTTPException(422, f"stress: write {pair!r} as NAME=NUMBER") from None
        try:
            return answer(view, StudyQuestions(stress=stress, age=self.age, fraction=self.fraction))
        except Refusal as refusal:
            raise HTTPException(422, f"stress: {refusal}") from None


def _missing(connection: sa.Connection, study: str) -> HTTPException:
    if is_a_deleted_study(connection, study):
        return HTTPException(404, f"the study {study!r} was deleted")
    cells = len(study_queries.lots_of(connection, study))
    hint = f"; {counted(cells, 'cell')} waiting for its study_started" if cells else ""
    return HTTPException(404, f"no study named {study!r} has started{hint}")


def _started(connection: sa.Connection, study: str) -> str:
    if (stored := study_queries.assessment(connection, study)) is None:
        raise _missing(connection, study)
    return stored


def study_view(pipeline: Pipeline, study: str) -> StudyView:
    with pipeline.read(study=study) as connection:
        if (view := study_queries.load_study(connection, study)) is None:
            raise _missing(connection, study)
    return view


def study_routes(pipeline: Pipeline) -> APIRouter:
    router = APIRouter(prefix="/api/v1/studies", tags=["studies"], responses=PROBLEMS)

    @router.get("", response_model=Page[StudyAssessment])
    def list_studies(window: ByName, archived: bool = False) -> Response:
        """The current assessment of every study but the archived, by name; or of only those."""
        with pipeline.read() as connection:
            return as_page(queries.studies(connection, window, archived))

    @router.get("/{study:path}/history", response_model=Page[StudyHistoryEntry])
    def study_history(study: StudyName, window: ByNumber) -> Response:
        """One assessment for each failure event of its cells. A batch's come in test time."""
        with pipeline.read(study=study) as connection:
            _started(connection, study)
            return as_page(queries.study_history(connection, study, window))

    @router.get("/{study:path}/events", response_model=Page[LoggedEvent])
    def study_events(study: StudyName, window: ByNumber) -> Response:
        """The study's own events, in order of arrival. Those of its cells are the lots'."""
        with pipeline.database.read() as connection:
            return as_page(queries.study_events(connection, study, window))

    @router.get("/{study:path}/estimates", response_model=StudyEstimates)
    def study_estimates(study: StudyName, asked: Annotated[StudyQuery, Query()]) -> Response:
        """Life at any stress, with the reliability at `age` and the life at `fraction`."""
        return as_json(asked.answered(study_view(pipeline, study)))

    @router.get("/{study:path}/report", responses={200: {"content": {"text/html": {}}}})
    def report(study: StudyName) -> Response:
        """One self-contained, printable HTML file."""
        view = study_view(pipeline, study)
        with pipeline.database.read() as connection:
            logs = study_queries.logs_of_cells(connection, study)
        return report_file(study, study_report(view, logs))

    @router.get("/{study:path}/results.xlsx", responses=A_WORKBOOK)
    def study_results(study: StudyName) -> Response:
        """The summary, estimates, forecasts, data, and the cells' logs without their readings."""
        view = study_view(pipeline, study)
        with pipeline.database.read() as connection:
            logs = study_queries.logs_of_cells(connection, study)
        return workbook_file(study, study_workbook(view, logs))

    @router.get("/{study:path}/data.csv", responses={200: {"content": {"text/csv": {}}}})
    def study_data(study: StudyName) -> Response:
        """All the cells' records, as a table that `lotwatch analyze --stress` reads."""
        return csv_file(study, study_csv(study_view(pipeline, study)))

    @router.get("/{study:path}", response_model=StudyAssessment)
    def get_study(study: StudyName) -> Response:
        """The study's assessment, reflecting every acknowledged event."""
        with pipeline.read(study=study) as connection:
            return Response(_started(connection, study), media_type="application/json")

    return router
