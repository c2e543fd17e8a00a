"""A study's report, and its data as CSV."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress

from service.analysis.studies.remarks import caveats, of_the_failures
from service.analysis.studies.view import StudyView
from service.outputs.views.downloads import as_csv
from service.outputs.views.entries import changes_in_words, entries
from service.outputs.views.rendering import self_contained
from service.outputs.views.study_plots import TITLES, draw_study
from service.record.facts.cell import CellState
from service.record.state.records import Logged
from service.sources.files.frames.asides import LEFT_OUT
from service.wording import counted

CellRecord = tuple[CellState, float, str, int, float | None, str | None]
"""Cell, age, status, count, last seen working and mode."""


def study_report(view: StudyView, logs: Mapping[str, Sequence[Logged]] = {}) -> str:
    """`logs` are those of the cells, where they have any."""
    study, done = view.study, {lot: entries(log) for lot, log in logs.items()}
    has_a_verdict = study.decision and study.decision.verdict
    leans_on = changes_in_words([entry for own in done.values() for entry in own]) | {
        "Caveats": [] if has_a_verdict else caveats(view.facts),
        "Left out": study.left_out,
        "Notes": list(of_the_failures(view.facts)),
    }
    if revisions := len(view.facts.planned.amendments):
        leans_on["Changes"] = [
            f"To the study: {counted(revisions, 'amendment')}. In its cells:",
            *map(str.lower, leans_on["Changes"]),
        ]
    parts = {"plots": draw_study(view), "data": _records(view), "done": done, "leans_on": leans_on}
    return self_contained("study_report.html", view=view, titles=TITLES, **parts)


def study_csv(view: StudyView) -> str:
    """The records of every cell. Those of a cell that is not used have the reason beside them."""
    names, records = sorted(view.study.plan.relations), list(_records(view))
    unused = {cell.lot: cell.left_out or cell.problem for cell in view.study.cells}
    header = [*names, "time", "status", "count", "last_ok", "mode", LEFT_OUT]
    rows = [
        [*map((cell.plan.stress or {}).get, names), *rest, unused.get(cell.lot)]
        for cell, *rest in records
    ]
    always = len(header) - 2
    shown = [n < always or any(row[n] for row in rows) for n in range(len(header))]
    return as_csv(list(compress(header, shown)), (list(compress(row, shown)) for row in rows))


def _records(view: StudyView) -> Iterator[CellRecord]:
    for cell in view.facts.cells:
        for time, last_ok, units, mode in sorted(cell.failures, key=lambda row: row[:2]):
            yield cell, time, "failed", units, last_ok if last_ok < time else None, mode
        ages, counts = cell.sample.survivors()
        for age, units in zip(ages.tolist(), counts.tolist(), strict=True):
            yield cell, age, "suspended", units, None, None
