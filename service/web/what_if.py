"""Trying a change on a copy of a running lot or study, and playing it forward."""

from __future__ import annotations

import time
from typing import Any, NamedTuple

from fastapi import HTTPException

from estimators import Unavailable
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.prospects import options
from service.analysis.prospects.changes import events_for, shortens
from service.analysis.prospects.of_a_lot import prospects
from service.analysis.prospects.of_a_study import study_prospects
from service.analysis.prospects.playing import Breather
from service.analysis.results.lot import Assessment, Forecast, Wait
from service.analysis.results.prospects import Options, WhatIf
from service.analysis.results.study import StudyAssessment
from service.analysis.studies.build import assess_study
from service.analysis.studies.remarks import caveats
from service.analysis.studies.view import StudyView
from service.events.models import Event
from service.events.parsing import Malformed, validate
from service.events.studies import StudyAmended
from service.events.what_if import LotChange, StudyChange
from service.outputs.views.entries import without_ids
from service.pipeline.ingest import Pipeline
from service.record.facts.cell import CellState
from service.record.facts.study import StudyFacts
from service.record.facts.study_plan import planned
from service.storage import page_queries, study_queries
from service.storage.outbox import Routes
from service.storage.stored_lots import StoredLot
from service.storage.study_store import StudyStore
from service.web.questions import stored_lot
from service.web.rehearsal import before_and_after
from service.web.studies import study_view
from service.wording import exact

MOST_SECONDS = 30
_AT_RISK = 0.2
_AT_ONCE = (
    "It would pass data that the present plan does not, so that pass would come from the change. "
    "If the plan was wrong from the start, amend it."
)
_SHORTER = "Shorter hours are taken as kept from the start, so they hardly move the dates."
_OWN_CLOCKS = "With units of two ages, the verdict is by the stricter rule for own clocks."
_OF_THE_STUDY = "The verdict is that of the study."


class _Tried(NamedTuple):
    lot: StoredLot
    events: list[dict[str, Any]]
    notes: list[str]


def _running_lot(pipeline: Pipeline, name: str) -> StoredLot:
    if ending := (lot := stored_lot(pipeline, name)).facts.ending:
        raise HTTPException(422, f"the lot {name!r} has no future to try, since {ending}")
    return lot


def _tried(pipeline: Pipeline, before: StoredLot, asked: LotChange) -> _Tried:
    name, ledger = before.facts.lot, before.store.ledger
    with pipeline.database.read() as connection:
        revision = page_queries.next_revision(connection, name)
    if not (events := events_for(asked, before.facts, ledger, revision, pipeline.now())):
        return _Tried(before, [], [])
    items = list(map(validate, events))
    if reasons := [item.reason for item in items if isinstance(item, Malformed)]:
        raise HTTPException(422, reasons[0])
    valid = [item for item in items if isinstance(item, Event)]
    _, receipt, after = before_and_after(pipeline, valid, pipeline.now())
    if receipt.rejected:
        raise HTTPException(422, receipt.rejected[0].reason)
    if after is None:
        raise HTTPException(422, "that change would take a replay of this lot's long log")
    notes = [
        f"It takes effect at {exact(event['time'])}, which the clock is taken to read by now."
        for event in events[-1:]
        if "time" in event
    ]
    notes += [_SHORTER] * shortens(asked, before.facts)
    notes += [_OWN_CLOCKS] * bool(
        after.facts.on_test and not before.facts.on_test and ledger.plan.requirement
    )
    notes += [each for each in after.facts.caveats if each not in before.facts.caveats]
    notes += [without_ids(doubt.message) for doubt in after.assessment.doubts]
    return _Tried(after, events, notes)


def _in_time(chances: bool) -> Breather:
    until = time.monotonic() + MOST_SECONDS

    def pause() -> None:
        if not chances:
            raise Unavailable("the chances were not asked for")
        if time.monotonic() > until:
            raise Unavailable(f"playing this test forward takes over {MOST_SECONDS} seconds")

    return pause


def what_if_of_a_lot(pipeline: Pipeline, name: str, asked: LotChange, chances: bool) -> WhatIf:
    before, pause = _running_lot(pipeline, name), _in_time(chances)
    after, events, notes = _tried(pipeline, before, asked)
    lot, study = after.assessment, before.facts.study
    if study and study.plan.requirement and not lot.plan.requirement and name in study.places:
        changed = study.joined_by(after.facts).study or study
        found = study_prospects(changed, _assessed(pipeline, changed), pause)
        notes += [each for each in caveats(changed) if each not in caveats(study)]
        notes += [_OF_THE_STUDY] * (not events)
    else:
        found = prospects(after.analysis(), lot, pause)
    notes += _of_a_pass_at_once(before.assessment, lot)
    parts = ("completion", "deadline")
    reasons = {path: why for path, why in lot.unavailable.items() if path.startswith(parts)}
    return WhatIf(
        **dict(found) | {"unavailable": found.unavailable | reasons},
        completion=lot.completion or _at_its_limit(lot),
        deadline=lot.deadline,
        time_unit=lot.time_unit,
        notes=notes,
        events=events,
    )


def _of_a_pass_at_once(*before_and_after: Assessment | StudyAssessment) -> list[str]:
    old, new = (test.decision and test.decision.verdict for test in before_and_after)
    return [_AT_ONCE] * (old != new == "pass")


def _at_its_limit(test: Assessment | StudyAssessment) -> Forecast | None:
    """The end of a test that has no forecast of its failures, but a time limit."""
    if (limit := test.time_limit) is None:
        return None
    wait = Wait(median=limit.wait, lower=None, upper=limit.wait)
    dates = {"eta": limit.eta, "eta_lower": None, "eta_upper": limit.eta}
    return Forecast(
        rank=test.failures, median=limit.time, lower=None, upper=limit.time, wait=wait, **dates
    )


def _assessed(pipeline: Pipeline, facts: StudyFacts) -> StudyAssessment:
    with pipeline.database.read() as connection:
        looks = StudyStore(connection, facts.name, pipeline.now(), Routes()).state().walk
    return assess_study(StudyAnalysis(facts), looks)


def _running_study(pipeline: Pipeline, name: str) -> StudyView:
    if (view := study_view(pipeline, name)).study.status != "running":
        raise HTTPException(422, f"the study {name!r} has no future to try: every cell has ended")
    return view


def what_if_of_a_study(pipeline: Pipeline, name: str, asked: StudyChange, chances: bool) -> WhatIf:
    view, pause = _running_study(pipeline, name), _in_time(chances)
    before = view.facts
    plan, states = before.planned, {cell.lot: cell for cell in before.states}
    events: list[dict[str, Any]] = []
    notes: list[str] = []
    if given := asked.model_dump(mode="json", exclude_unset=True, exclude={"cells"}):
        events.append(
            {"type": "study_amended", "study": name, "revision": plan.revision + 1, **given}
        )
        with pipeline.database.read() as connection:
            logged = study_queries.events_of(connection, name)
        plan = planned([*logged, StudyAmended(**events[0])]) or plan
        if reason := plan.refused.get(plan.revision):
            raise HTTPException(422, reason)
    for cell, change in asked.cells.items():
        if cell not in states:
            raise HTTPException(422, f"the study has no cell {cell!r}")
        tried = _tried(pipeline, _running_lot(pipeline, cell), change)
        states[cell] = CellState.of(tried.lot.facts)
        events, notes = events + tried.events, notes + tried.notes
    facts = StudyFacts(plan, list(states.values()))
    study = _assessed(pipeline, facts)
    found = study_prospects(facts, study, pause)
    if facts.plan.requirement:
        notes += [each for each in caveats(facts) if each not in caveats(before)]
    notes += _of_a_pass_at_once(view.study, study)
    reasons = {p: why for p, why in study.unavailable.items() if p.startswith("completion")}
    reasons["deadline"] = "a study has none, though its cells may"
    return WhatIf(
        **dict(found) | {"unavailable": found.unavailable | reasons},
        completion=study.completion or _at_its_limit(study),
        deadline=None,
        time_unit=study.time_unit,
        notes=notes + [doubt.message for doubt in study.doubts if events],
        events=events,
    )


def options_of_a_lot(pipeline: Pipeline, name: str) -> Options:
    lot = _running_lot(pipeline, name)
    if (decision := lot.assessment.decision) and decision.verdict:
        return Options(items=[], description="The lot has its verdict, and can be stopped.")

    def miss_with(change: dict[str, Any]) -> float | None:
        try:  # with no requirement, no boundary has to be calibrated
            plain = {} if lot.facts.plan.required_rate else {"requirement": None}
            after = _tried(pipeline, lot, LotChange(**change | plain)).lot.assessment
        except HTTPException:
            return None
        return after.deadline.miss_probability if after.deadline else None

    chance = lot.assessment.deadline and lot.assessment.deadline.miss_probability
    return options.options_for(lot.facts, miss_with if chance and chance >= _AT_RISK else None)


def options_of_a_study(pipeline: Pipeline, name: str) -> Options:
    view = _running_study(pipeline, name)
    waits = {
        c.lot: c.completion.wait.median
        for c in view.study.cells
        if c.completion and c.completion.wait
    }
    slowest = max(view.facts.running, key=lambda lot: waits.get(lot.lot) or 0, default=None)
    return options.of_a_study(slowest and stored_lot(pipeline, slowest.lot).facts)
