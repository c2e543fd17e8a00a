"""A study's report, and its data as CSV."""

from __future__ import annotations

from collections.abc import Iterator

from service.analysis.studies.view import StudyView
from service.outputs.views.downloads import as_csv
from service.outputs.views.rendering import self_contained
from service.outputs.views.study_plots import TITLES, draw_study
from service.record.facts.cell import CellState

CellRecord = tuple[CellState, float, str, int, float | None, str | None]
"""Cell, age, status, count, last seen working and mode."""


def study_report(view: StudyView) -> str:
    plots, data = draw_study(view), _records(view)
    return self_contained("study_report.html", view=view, titles=TITLES, plots=plots, data=data)


def study_csv(view: StudyView) -> str:
    """The records of every cell, even one that is left out."""
    names, records = sorted(view.study.plan.relations), list(_records(view))
    header = [*names, "time", "status", "count", "last_ok"]
    header += ["mode"] * any(record[-1] for record in records)
    rows = [[*map((cell.plan.stress or {}).get, names), *rest] for cell, *rest in records]
    return as_csv(header, (row[: len(header)] for row in rows))


def _records(view: StudyView) -> Iterator[CellRecord]:
    for cell in view.facts.cells:
        for time, last_ok, units, mode in sorted(cell.failures, key=lambda row: row[:2]):
            yield cell, time, "failed", units, last_ok if last_ok < time else None, mode
        ages, counts = cell.sample.survivors()
        for age, units in zip(ages.tolist(), counts.tolist(), strict=True):
            yield cell, age, "suspended", units, None, None
