"""A study's report, and its data as CSV."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import compress

from service.analysis.alerts.conditions import COMPLETE, STOP
from service.analysis.studies.remarks import caveats, of_the_failures
from service.analysis.studies.view import StudyView
from service.outputs.views.cover import opening_of
from service.outputs.views.downloads import as_csv, of_steps, of_the_plan
from service.outputs.views.entries import changes_in_words, entries
from service.outputs.views.field_words import fields_in_words, in_a_line
from service.outputs.views.rendering import self_contained
from service.outputs.views.study_plots import TITLES, draw_study
from service.record.facts.cell import CellState
from service.record.state.records import Logged
from service.sources.files.frames.asides import LEFT_OUT
from service.wording import counted, some_of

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
    about = _stated(view)
    parts = {
        "stated": about,
        "conditions": opening_of(about["conditions"]),
        "amendments": [
            (each, in_a_line(fields_in_words(each, each.given(), study.time_unit)))
            for each in view.facts.planned.amendments
        ],
        "dates": _dates(view, logs),
        "plots": draw_study(view),
        "data": study_records(view),
        "done": done,
        "leans_on": leans_on,
    }
    return self_contained("study_report.html", view=view, titles=TITLES, **parts)


def _dates(view: StudyView, logs: Mapping[str, Sequence[Logged]]) -> dict[str, datetime]:
    """When the first cell began, and when the standing verdict and the end were recorded."""
    plans = {cell.lot: cell.plan for cell in view.facts.included}
    starts = [
        plans[lot].started_at or entry.event.at or entry.received_at
        for lot in logs.keys() & plans.keys()
        for entry in logs[lot]
        if entry.event.type == "lot_started"
    ]
    raised = {a["kind"]: a["raised_at"] for a in view.alerts if not a["resolved_at"]}
    found = {
        "First cell entered or started": min(starts, default=None),
        "Verdict recorded": raised.get(STOP),
        "End recorded": raised.get(COMPLETE),
    }
    return {label: date for label, date in found.items() if date}


def _stated(view: StudyView) -> dict[str, str]:
    """The product, engineer and conditions: the study's own, and what its cells add."""
    lots: defaultdict[str, list[str]] = defaultdict(list)
    for cell in view.facts.cells:
        lots[cell.plan.conditions or ""].append(cell.lot)
    conditions = (
        f"{some_of(names)}: " * (len(lots) > 1) + text for text, names in lots.items() if text
    )
    return {"conditions": "\n".join(filter(None, [view.study.plan.conditions, *conditions]))} | {
        field: getattr(view.study.plan, field)
        or some_of(sorted({getattr(cell.plan, field) for cell in view.facts.cells} - {None}))
        for field in ("product", "engineer")
    }


def study_csv(view: StudyView) -> str:
    """The records of every cell. Those of a cell that is not used have the reason beside them."""
    names, records = sorted(view.study.plan.relations), list(study_records(view))
    unused = {cell.lot: cell.left_out or cell.problem for cell in view.study.cells}
    stresses = [tuple(map((cell.plan.stress or {}).get, names)) for cell in view.facts.cells]
    are_alike = len(set(stresses)) < len(stresses)
    has_a_unit = any(cell.plan.time_unit != "hours" for cell in view.facts.cells)
    more = {
        cell.lot: {LEFT_OUT: unused.get(cell.lot), "lot": cell.lot if are_alike else None}
        | of_the_plan(cell.plan, [*of_steps(cell.facts()), *cell.doubts])
        | {"time_unit": cell.plan.time_unit if has_a_unit else None}
        for cell in view.facts.cells
    }
    header = [*names, "time", "status", "count", "last_ok", "mode", *next(iter(more.values()), ())]
    rows = [
        [*map((cell.plan.stress or {}).get, names), *rest, *more[cell.lot].values()]
        for cell, *rest in records
    ]
    shown = [n < len(names) + 4 or any(row[n] for row in rows) for n in range(len(header))]
    return as_csv(list(compress(header, shown)), (list(compress(row, shown)) for row in rows))


def study_records(view: StudyView) -> Iterator[CellRecord]:
    for cell in view.facts.cells:
        for time, last_ok, units, mode in sorted(cell.failures, key=lambda row: row[:2]):
            yield cell, time, "failed", units, last_ok if last_ok < time else None, mode
        running, removed = Counter({cell.clock: cell.sample.running}), Counter[float]()
        for age, units in cell.removals:
            removed[age] += units
        for each in cell.running or ():  # which the sample of own clocks has among its removals
            running[each.age] += each.units
            removed[each.age] -= each.units
        for age, units in sorted((+removed).items()):
            could_be_running = cell.running is not None or age >= cell.clock
            yield cell, age, "removed" if could_be_running else "suspended", units, None, None
        for age, units in sorted((+running).items()):
            yield cell, age, "suspended", units, None, None
