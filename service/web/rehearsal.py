"""The forms try each entry out before they send it, so that a slip leaves no trace."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from typing import Annotated, Any, NamedTuple

import sqlalchemy as sa
from fastapi import APIRouter, Body
from pydantic import BaseModel, computed_field

from service.analysis.core.analysis import StudyAnalysis
from service.analysis.results.study import StudyAssessment
from service.analysis.studies.build import assess_study
from service.events.limits import MOST_EVENTS_REHEARSED
from service.events.models import Event, LotAmended, LotStarted
from service.events.parsing import Malformed, validate
from service.events.studies import StudyEvent, StudyStarted
from service.outputs.views.entries import without_ids
from service.outputs.views.lab_words import in_lab_words
from service.outputs.views.questions import of_a_verdict, questions
from service.pipeline.ingest import Pipeline, Receipt
from service.pipeline.intake import DELETED_LOT
from service.record.doubts.names import plain_spelling
from service.record.facts.study import StudyFacts
from service.record.facts.study_plan import planned
from service.record.state.event_kinds import kind_of
from service.storage import page_queries, queries, study_queries
from service.storage.outbox import Routes
from service.storage.scratch import ScratchDatabase, copy_lot, is_dear_to_copy
from service.storage.stored_lots import StoredLot, read_lot
from service.storage.study_store import StudyStore

_EVENTS_OF_AN_EDIT = 2  # a correction, and its failure mode


class Rehearsal(BaseModel):
    refusal: str | None = None
    questions: list[str] = []

    @computed_field
    def said(self) -> str | None:
        """The refusal as the form says it."""
        return self.refusal and in_lab_words(self.refusal)


def rehearsal_routes(pipeline: Pipeline) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.post("/ui/rehearsal")
    def rehearse(entry: Annotated[dict[str, Any] | list[dict[str, Any]], Body()]) -> Rehearsal:
        """One event, or several of one lot. The first refusal is the answer."""
        entries = entry if isinstance(entry, list) else [entry]
        if len(entries) > MOST_EVENTS_REHEARSED:
            return Rehearsal(refusal=f"try up to {MOST_EVENTS_REHEARSED} events at a time")
        items = list(map(validate, entries))
        if reasons := [item.reason for item in items if isinstance(item, Malformed)]:
            return Rehearsal(refusal=reasons[0])
        if len(items) == 1 and isinstance(items[0], StudyEvent):
            return _rehearse_study(pipeline, items[0])
        events = [item for item in items if isinstance(item, Event)]
        if len(events) < len(items) or len({event.lot for event in events}) != 1:
            return Rehearsal(refusal="send one event, or the events of one lot")
        return _rehearse_lot(pipeline, events)

    return router


class Tried(NamedTuple):
    receipt: Receipt
    questions: list[str]
    comes_to_nothing: str | None = None


def before_and_after(
    pipeline: Pipeline, events: list[Event], now: datetime
) -> tuple[StoredLot | None, Receipt, StoredLot | None]:
    """The lot as it is, the receipt, and the lot as it would be. They are tried on a copy of it.

    One edit of a long log is tried in place instead: that holds the lock for one assessment, as
    the edit itself will, where copying the log would take seconds.
    """
    lot = events[0].lot
    with closing(ScratchDatabase()) as scratch:
        with pipeline.read(lot) as connection, scratch.write() as copy:
            before = read_lot(connection, lot, now)
            if len(events) > _EVENTS_OF_AN_EDIT or not is_dear_to_copy(connection, lot, events):
                copy_lot(connection, copy, lot, events)
                pipeline = Pipeline(scratch, lambda: now)
        return before, *pipeline.rehearse(lot, events)


def try_out(pipeline: Pipeline, events: list[Event]) -> Tried:
    """What would become of one lot's events, and what a person should be asked first."""
    before, receipt, after = before_and_after(pipeline, events, now := pipeline.now())
    if receipt.rejected or not (before and after):
        return Tried(receipt, [])
    if receipt.duplicates:
        return Tried(receipt, [], "this is in the lot's log already")
    ledgers = before.store.ledger, after.store.ledger
    reasons = (kind_of(event).comes_to_nothing(event, *ledgers) for event in events)
    decided = of_a_verdict("lot", before.assessment.decision, after.assessment.decision)
    decided += _of_the_study(pipeline, after.facts.study)
    asked = questions(events, before, after, now, decided)
    return Tried(receipt, list(map(in_lab_words, asked)), next(filter(None, reasons), None))


def _of_the_study(pipeline: Pipeline, facts: StudyFacts | None) -> list[str]:
    """What becomes of a study's verdict with these facts."""
    if facts is None or facts.plan.requirement is None:
        return []
    with pipeline.database.read() as connection:
        stored = study_queries.assessment(connection, facts.name)
        looks = StudyStore(connection, facts.name, pipeline.now(), Routes()).state().walk
    before = StudyAssessment.model_validate_json(stored) if stored else None
    after = assess_study(StudyAnalysis(facts), looks)
    new = [
        d
        for d in after.doubts
        if d.kind != "cell_in_doubt" and d not in (before.doubts if before else ())
    ]
    raised = [f"It raises a doubt in the study. {in_lab_words(doubt.message)}" for doubt in new]
    return raised + of_a_verdict("study", before.decision if before else None, after.decision)


def _rehearse_study(pipeline: Pipeline, event: StudyEvent) -> Rehearsal:
    outcome = pipeline.studies.rehearse(event, pipeline.now())
    if isinstance(event, StudyStarted) and outcome.result != "accepted":
        return Rehearsal(refusal="`study` is taken; a new study needs a new name")
    with pipeline.read(study=event.study) as connection:
        before = study_queries.study_facts(connection, event.study)
        plan = planned([*study_queries.events_of(connection, event.study), event])
    if outcome.reason or not (before and plan):
        return Rehearsal(refusal=outcome.reason or None)
    known = {*before.plan.left_out, *(cell.lot for cell in before.cells)}
    if unknown := sorted(plan.plan.left_out.keys() - known):
        return Rehearsal(refusal=f"the study has no cell {unknown[0]!r}")
    return Rehearsal(questions=_of_the_study(pipeline, StudyFacts(plan, before.states)))


def _rehearse_lot(pipeline: Pipeline, events: list[Event]) -> Rehearsal:
    first = events[0]
    with pipeline.read(first.lot) as connection:
        if queries.is_logged(connection, first.lot, "lot_deleted"):
            return Rehearsal(refusal=DELETED_LOT)
        asked = list(_of_its_names(connection, first))
        if isinstance(first, LotStarted) and queries.assessment(connection, first.lot):
            taken = "a lot of this name has already started; a new test needs a new name"
            return Rehearsal(refusal=taken)
    if isinstance(first, LotStarted):
        return Rehearsal(questions=asked)
    tried = try_out(pipeline, events)
    reasons = [rejection.reason for rejection in tried.receipt.rejected]
    if refusal := reasons[0] if reasons else tried.comes_to_nothing:
        return Rehearsal(refusal=without_ids(refusal))
    return Rehearsal(questions=asked + tried.questions)


def _of_its_names(connection: sa.Connection, event: Event) -> Iterator[str]:
    if isinstance(event, LotStarted):
        for other in page_queries.started_lots(connection):
            if plain_spelling(other) == plain_spelling(event.lot):
                yield f"There is a lot {other!r} already. This starts another one."
    study = event.study if isinstance(event, LotStarted | LotAmended) else None
    if study and not study_queries.assessment(connection, study):
        yield f"No study named {study!r} has started, so this lot counts in none so far."
