"""What happens to one study in one transaction: its events, or its assessment and alerts."""

from __future__ import annotations

import time
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import sqlalchemy as sa

from service.analysis.core.analysis import StudyAnalysis
from service.analysis.results.study import StudyAssessment
from service.analysis.studies.build import assess_study
from service.analysis.studies.requirement import designs
from service.analysis.studies.schedule import Schedule
from service.events.parsing import unusable
from service.events.studies import StudyAmended, StudyEvent
from service.pipeline.applier import EventOutcome
from service.pipeline.boundaries import Boundaries
from service.record.facts.cell import CellState
from service.record.facts.study import StudyFacts
from service.record.facts.study_plan import PlannedStudy, planned
from service.record.state.event_kinds import kind_of
from service.storage import study_queries
from service.storage.refusals import keep_refusals
from service.storage.study_store import StudyNews, StudyState, StudyStore, failures_of


class Progress(NamedTuple):
    is_done: bool
    cells_behind: list[str]
    """The cells whose forecasts are to be borrowed anew."""


def take(store: StudyStore, event: StudyEvent) -> EventOutcome:
    """Log an event, even an amendment that does not fit, since an earlier one may yet come."""
    logged = study_queries.events_of(store.connection, store.study)
    earlier, reason = next((old for old in logged if old.key == event.key), None), None
    if earlier is None:
        store.append(event)
        logged.append(event)
    elif earlier.content() != event.content():
        subject, remedy = kind_of(event).conflict(event) or ("it was sent before", "amend it")
        old, new = earlier.content(), event.content()
        fields = [f"`{name}`" for name in old | new if old.get(name, ...) != new.get(name, ...)]
        reason = f"conflict: {subject}, with another {' and '.join(fields)}; {remedy}"
        row = vars(unusable(event, reason)) | {"kind": "conflict"}
        keep_refusals(store.connection, store.now, [row])
        if isinstance(event, StudyAmended):
            store.append(event, f"{event.key} again")
    if reason is None and isinstance(event, StudyAmended) and (plan := planned(logged)):
        reason = plan.refused.get(event.revision)
    if reason:
        return EventOutcome("rejected", reason)
    return EventOutcome("duplicate" if earlier else "accepted")


@dataclass(frozen=True)
class HistoryInputs:
    """All that a study's history follows from, so that it can be worked out under no lock."""

    plan: PlannedStudy
    cells: list[CellState]
    failures: list[StudyNews]

    @classmethod
    def of(cls, connection: sa.Connection, study: str) -> HistoryInputs | None:
        if (plan := planned(study_queries.events_of(connection, study))) is None:
            return None
        cells = sorted(study_queries.cells_of(connection, study), key=attrgetter("lot"))
        return cls(plan, cells, _in_test_time(failures_of(connection, study)))

    @cached_property
    def steps(self) -> list[StudyAssessment]:
        """The assessment at each failure but the last, which gets the study's present one."""
        return [_step(self.plan, self.cells, {}, failure)[0] for failure in self.failures[:-1]]


class StudyUpdate:
    """One study's assessment and alerts. It raises NeedsCalibration as a lot's update does."""

    def __init__(self, store: StudyStore, boundaries: Boundaries) -> None:
        self._store, self._boundaries = store, boundaries
        self._plan = planned(study_queries.events_of(store.connection, store.study))

    def work_in(self, lots: Container[str], seconds: float) -> Progress:
        """Take in the news of these lots, whose batch is all in, and any that is overdue.

        Other news is that of a batch still under way. The figures take in what it has brought,
        but a verdict waits for it.
        """
        store, plan = self._store, self._plan
        news = [item for item in store.news() if item.lot in lots or item.due_at <= store.now]
        if plan is None:
            store.shelve_news(news)
            return Progress(True, [])
        cells = study_queries.cells_of(store.connection, store.study)
        facts = StudyFacts(plan, cells, study_queries.strays_of(store.connection, store.study))
        if news:
            state, failures = store.state(), _in_test_time(news)
            done = self._add_steps(plan, cells, state, failures[:-1], time.monotonic() + seconds)
            if done < len(failures) - 1:
                store.drop_news(failures[:done])
                store.save(state, None)
                return Progress(False, [])
            store.drop_news(news)
            # Asked after the cells were read, so that it cannot miss a batch that they show.
            is_final = not (store.news() or any(cell.awaits_events for cell in cells))
            self._finish(facts, state, failures[-1:], is_final=is_final)
        return Progress(True, store.cells_behind(facts.digest))

    def rebuild(self, prepared: HistoryInputs | None) -> list[str]:
        """Redo the history and assessment, but no past alert. Return the cells that are behind."""
        store = self._store
        if (past := HistoryInputs.of(store.connection, store.study)) is None:
            return []
        if prepared and prepared == past:
            past = prepared
        state = store.forget()
        for failure, step in zip(past.failures, past.steps, strict=False):
            store.add_history(failure.event_seq or 0, step)
        strays = study_queries.strays_of(store.connection, store.study)
        facts = StudyFacts(past.plan, past.cells, strays)
        self._finish(facts, state, past.failures[-1:], is_final=True)
        return store.cells_behind(facts.digest)

    def _add_steps(
        self,
        plan: PlannedStudy,
        cells: list[CellState],
        state: StudyState,
        failures: list[StudyNews],
        until: float,
    ) -> int:
        """Add a batch's failures to the history. Return how many there was time for."""
        for done, failure in enumerate(failures):
            if done and time.monotonic() > until:
                return done
            step, schedule = _step(plan, cells, state.clocks, failure)
            self._store.add_history(failure.event_seq or 0, step)
            changes = state.watch.review_study(step, schedule, failure.event_seq, is_final=False)
            self._store.update_alerts(*changes)
        return len(failures)

    def _finish(
        self, facts: StudyFacts, state: StudyState, last: list[StudyNews], *, is_final: bool
    ) -> None:
        wanted = [one for of in (facts, facts.unamended) if of for one in designs(of).values()]
        boundaries = {design: self._boundaries.get(design) for design in wanted}
        analysis = StudyAnalysis(facts)
        schedule, cause = Schedule(analysis), last[0].event_seq if last else None
        study = assess_study(
            analysis,
            state.walk,
            schedule,
            may_say=lambda outcome: is_final or outcome == state.watch.verdict,
            boundaries=boundaries,
        )
        if cause:
            self._store.add_history(cause, study)
        changes = state.watch.review_study(study, schedule, cause, is_final=is_final)
        self._store.update_alerts(*changes)
        state.clocks = {cell.lot: cell.clock for cell in facts.cells}
        self._store.save(state, study)


def _step(
    plan: PlannedStudy, cells: list[CellState], clocks: dict[str, float], failure: StudyNews
) -> tuple[StudyAssessment, Schedule]:
    """The study at that failure's age, but with no cell short of where `clocks` had it."""
    ages = {cell.lot: max(clocks.get(cell.lot, 0.0), failure.clock) for cell in cells}
    analysis = StudyAnalysis(StudyFacts(plan, [cell.as_of(ages[cell.lot]) for cell in cells]))
    schedule = Schedule(analysis)
    return assess_study(analysis, None, schedule), schedule


def _in_test_time(news: list[StudyNews]) -> list[StudyNews]:
    return sorted((item for item in news if item.event_seq), key=attrgetter("clock", "id"))
