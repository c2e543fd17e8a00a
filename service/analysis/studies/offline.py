"""A study from a plain list of events, with no database and no wall clock."""

from __future__ import annotations

from collections.abc import Iterable

from service.analysis.core.analysis import StudyAnalysis
from service.analysis.studies.build import assess_study
from service.analysis.studies.requirement import EarlierLooks
from service.analysis.studies.view import StudyView
from service.errors import Refusal
from service.events.models import Event
from service.events.studies import StudyEvent
from service.record.facts.cell import CellState
from service.record.facts.gathering import ledger_of, table_facts
from service.record.facts.study import StudyFacts
from service.record.facts.study_plan import planned


def view_of_events(events: Iterable[Event | StudyEvent]) -> StudyView:
    """Assess one study from its events and its cells', each start first. May raise Refusal."""
    of_the_study, by_lot = [], dict[str, list[Event]]()
    for event in events:
        if isinstance(event, StudyEvent):
            of_the_study.append(event)
        else:
            by_lot.setdefault(event.lot, []).append(event)
    if len({event.study for event in of_the_study}) != 1 or not (found := planned(of_the_study)):
        raise Refusal("give the events of one study, with its study_started")
    ledgers = {lot: ledger_of(own) for lot, own in by_lot.items()}
    cells = [
        CellState.of(table_facts(lot, ledger))
        for lot, ledger in ledgers.items()
        if ledger.plan.study == found.name
    ]
    facts = StudyFacts(found, cells)
    return StudyView(assess_study(StudyAnalysis(facts), EarlierLooks()), facts)
