"""What happens to one study: taking its events, and working out its assessment and alerts."""

from __future__ import annotations

import time
from collections.abc import Container
from dataclasses import replace
from operator import attrgetter

from service.analysis.alerts.state import Alert
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.results.study import StudyAssessment
from service.analysis.studies.build import assess_study
from service.analysis.studies.requirement import designs
from service.analysis.studies.schedule import Schedule
from service.events.parsing import unusable
from service.events.studies import StudyAmended, StudyDeleted, StudyEvent
from service.pipeline.applier import EventOutcome
from service.pipeline.boundaries import Boundaries
from service.pipeline.intake import DELETED_STUDY
from service.record.facts.study import StudyFacts
from service.record.facts.study_plan import planned
from service.record.state.event_kinds import kind_of
from service.storage import study_queries
from service.storage.refusals import keep_refusals
from service.storage.study_store import StudyNews, StudyState, StudyStore, failures_of


def take(store: StudyStore, event: StudyEvent) -> EventOutcome:
    """Log an event, even an amendment that does not fit, since an earlier one may yet come."""
    if store.is_deleted() and not isinstance(event, StudyDeleted):
        keep_refusals(store.connection, store.now, [vars(unusable(event, DELETED_STUDY))])
        return EventOutcome("rejected", DELETED_STUDY)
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
        if isinstance(event, StudyAmended) and event.bears_on_results:
            store.append(event, f"{event.key} again")
    if reason is None and isinstance(event, StudyAmended) and (plan := planned(logged)):
        reason = plan.refused.get(event.revision)
    if reason:
        return EventOutcome("rejected", reason)
    return EventOutcome("duplicate" if earlier else "accepted")


class StudyUpdate:
    """Built from a snapshot, worked out with no lock, and then written under the study's.

    It takes in the news of `lots`, whose batch is all in, and any that is overdue. Other news is
    that of a batch still under way: the figures take in what it has brought, but a verdict waits
    for it. With None for `lots` it redoes the history and assessment, but no past alert.
    """

    def __init__(self, snapshot: StudyStore, lots: Container[str] | None) -> None:
        connection, study, news = snapshot.connection, snapshot.study, snapshot.news()
        self._version, self._is_rebuild = snapshot.version(), lots is None
        self._news = [n for n in news if lots is None or n.lot in lots or n.due_at <= snapshot.now]
        self._is_all_the_news = len(self._news) == len(news)
        self._facts, self._state = study_queries.study_facts(connection, study), StudyState()
        if self._facts:
            self._state = snapshot.announced() if self._is_rebuild else snapshot.state()
            if strays := study_queries.strays_of(connection, study):
                self._facts = replace(self._facts, strays=strays)
        self._failures = _in_test_time(
            failures_of(connection, study) if self._is_rebuild else self._news
        )
        self._history: list[tuple[int, StudyAssessment]] = []
        self._alerts: list[tuple[list[str], list[Alert]]] = []
        self._assessment: StudyAssessment | None = None
        self._digest = ""
        self.is_done = True
        """False if there was time for only some of the failures."""

    def work_out(self, boundaries: Boundaries, seconds: float) -> None:
        """Do all the statistics. But for a rebuild, stop between failures after so long."""
        if (facts := self._facts) is None:
            return
        self._digest, state, until = facts.digest, self._state, time.monotonic() + seconds
        for done, failure in enumerate(self._failures[:-1]):
            if done and time.monotonic() > until and not self._is_rebuild:
                self._news, self.is_done = self._failures[:done], False
                return
            step, schedule = _step(facts, state.clocks, failure)
            self._history.append((failure.event_seq or 0, step))
            if not self._is_rebuild:
                self._alerts.append(
                    state.watch.review_study(step, schedule, failure.event_seq, is_final=False)
                )
        if self._news or self._is_rebuild:
            self._finish(facts, boundaries)

    def _finish(self, facts: StudyFacts, boundaries: Boundaries) -> None:
        is_all_in = self._is_all_the_news and not any(cell.awaits_events for cell in facts.cells)
        state, is_final = self._state, is_all_in or self._is_rebuild
        wanted = [one for of in (facts, facts.unamended) if of for one in designs(of).values()]
        analysis = StudyAnalysis(facts)
        schedule = Schedule(analysis)
        cause = self._failures[-1].event_seq if self._failures else None
        self._assessment = study = assess_study(
            analysis,
            state.walk,
            schedule,
            may_say=lambda outcome: is_final or outcome == state.watch.verdict,
            boundaries={design: boundaries.prepare(design) for design in wanted},
        )
        if cause:
            self._history.append((cause, study))
        self._alerts.append(state.watch.review_study(study, schedule, cause, is_final=is_final))
        state.clocks = {cell.lot: cell.clock for cell in facts.cells}

    def is_current(self, store: StudyStore) -> bool:
        """False if another worker has assessed the study since, or a cell has been deleted.

        A cell that has only changed has left news, which its sender is about to see to.
        """
        cells = {cell.lot for cell in self._facts.states} if self._facts else set()
        return (
            store.version() == self._version
            and set(self._news) <= set(store.news())
            and cells <= set(study_queries.lots_of(store.connection, store.study))
        )

    def write(self, store: StudyStore) -> list[str]:
        """Store the result. Return the cells whose forecasts are to be borrowed anew."""
        if self._facts is None and store.is_deleted():
            return _let_the_cells_go(store)
        if self._facts is None:
            store.shelve_news(self._news)
            return []
        if self._is_rebuild:
            store.forget_history()
        store.drop_news(self._news)
        for seq, assessment in self._history:
            store.add_history(seq, assessment)
        for ended, raised in self._alerts:
            store.update_alerts(ended, raised)
        if self._news or self._is_rebuild:
            store.save(self._state, self._assessment)
        return store.cells_behind(self._digest) if self.is_done else []


def _let_the_cells_go(store: StudyStore) -> list[str]:
    """The cells of a deleted study, which leave it as they are assessed again.

    Its news stays until the last has left, so that another worker finishes what this one may not.
    The news is then erased, with anything that a cell logged while the study was being deleted.
    """
    if not (cells := study_queries.lots_of(store.connection, store.study)):
        store.erase()
    return cells


def _step(
    facts: StudyFacts, clocks: dict[str, float], failure: StudyNews
) -> tuple[StudyAssessment, Schedule]:
    """The study at that failure's age, but with no cell short of where `clocks` had it."""
    cells = [cell.as_of(max(clocks.get(cell.lot, 0.0), failure.clock)) for cell in facts.states]
    analysis = StudyAnalysis(StudyFacts(facts.planned, cells))
    schedule = Schedule(analysis)
    return assess_study(analysis, None, schedule), schedule


def _in_test_time(news: list[StudyNews]) -> list[StudyNews]:
    return sorted((item for item in news if item.event_seq), key=attrgetter("clock", "id"))
