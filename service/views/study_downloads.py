"""A study's report."""

from __future__ import annotations

from collections.abc import Iterator

from service.studies.view import StudyView
from service.views.rendering import self_contained
from service.views.study_plots import TITLES, draw_study


def study_report(view: StudyView) -> str:
    plots, data = draw_study(view), _data_rows(view)
    return self_contained("study_report.html", view=view, titles=TITLES, plots=plots, data=data)


def _data_rows(view: StudyView) -> Iterator[tuple[str, float, str, int, float | None]]:
    """Cell, age, status, count and last seen working."""
    for cell in view.context().cells:
        for time, last_ok, units, mode in sorted(cell.failures, key=lambda row: row[:2]):
            status = f"failed ({mode})" if mode else "failed"
            yield cell.lot, time, status, units, last_ok if last_ok < time else None
        for age, units in zip(
            *(column.tolist() for column in cell.sample.survivors()), strict=True
        ):
            yield cell.lot, age, "not failed", units, None
