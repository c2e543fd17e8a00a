"""Assessing a stored lot: when that is due, and with what the database knows beside its events."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime, timedelta

from service.analysis.assessment.build import assess
from service.analysis.core.analysis import analyse
from service.analysis.core.verdict_rules import EarlierWork
from service.analysis.results.checks import Silence
from service.analysis.results.lot import Assessment
from service.pipeline.announcer import Announcer
from service.pipeline.boundaries import Boundaries
from service.pipeline.cell_link import CellLink
from service.record.facts.lot import LotFacts
from service.record.state.event_kinds import kind_of
from service.record.state.records import Logged
from service.storage.lot_store import LotStore

_LONGEST_SLEEP = 365 * 86_400


class Assessor:
    """Each failure is assessed at once. Other events share one assessment, made by `close`."""

    def __init__(
        self, store: LotStore, boundaries: Boundaries, listening_since: datetime, cell: CellLink
    ) -> None:
        self._store, self._ledger, self._cell = store, store.ledger, cell
        self._boundaries, self._listening_since = boundaries, listening_since
        self._wall_now, self._is_due = store.now, False
        self._announcer = Announcer(store)

    def wake(self) -> None:
        """Have the lot assessed again by `close`."""
        self._store.has_changed = self._is_due = True

    def arrived(self, key: str) -> None:
        """Note that the event of this key has come, since a verdict may be waiting for it."""
        if self._announcer.arrived(key):
            self.wake()

    def applied(self, entry: Logged, *, counts: bool) -> None:
        """Take in an event that has been applied. It `counts` unless it had been retracted."""
        self._store.state.cause = entry.seq
        self.wake()
        if counts and kind_of(entry.event).has_its_own_assessment:
            self._assess(to_history=True, is_dated=entry.event.at is not None)

    def put_off(self, *keys: str | None) -> None:
        """Assess nothing more, and let a verdict wait for the events of these keys."""
        self._announcer.wait_for(*keys)
        self._is_due = False

    def close(self, awaiting: str | None = None) -> Assessment | None:
        """The assessment to show, if there is a new one. `awaiting` ends the unfinished batch."""
        if self._is_due and self._store.state.plan:
            self._assess(to_history=False)
        return self._announcer.close(awaiting)

    def _assess(self, *, to_history: bool, is_dated: bool = True) -> None:
        cause, assessment = self._store.state.cause, self.assessment()
        self._announcer.add(assessment, cause, to_history=to_history, is_dated=is_dated)
        if to_history and cause:
            self._cell.failed(cause)
        self._store.state.cause, self._is_due = None, False

    def assessment(self) -> Assessment:
        store, ledger, now = self._store, self._ledger, self._store.now.timestamp()
        state, checks = store.state, store.checks(marks_settled=store.horizon is None)
        facts = store.facts(checks)
        self._wall_now, earlier = facts.wall_now or store.now, self._earlier_work(facts)
        assessment = assess(analyse(self._cell.join(facts), earlier))
        state.roll.next_call = None
        if silence := assessment.checks.silence:
            self._listen_for_rigs(silence, assessment, checks.paces.paused_until(now))
        if assessment.status == "running":
            assessment.pauses = ledger.idle.pauses(now)
            assessment.paused = ledger.idle.resumes_at(None, now) > now
        else:
            assessment.archived = state.archivings > state.restorings
        return assessment

    def _earlier_work(self, facts: LotFacts) -> EarlierWork:
        """The looks and boundaries. A missing one raises NeedsCalibration; own clocks need none."""
        state = self._store.state
        stored = {one.design: one for one in (state.boundary, state.second_boundary) if one}
        judged = [] if facts.on_test else [facts, facts.amended and facts.amended.before]
        designs = [d for f in judged if f for d in f.plan.designs(facts.assumptions).values()]
        boundaries = {one: stored.get(one) or self._boundaries.get(one) for one in designs}
        slots = "boundary", "second_boundary"
        for slot, boundary in zip(slots, boundaries.values(), strict=False):
            setattr(state, slot, boundary)
        return EarlierWork(state.looks, boundaries)

    def _listen_for_rigs(
        self, silence: Silence, lot: Assessment, paused_until: Mapping[str | None, float]
    ) -> None:
        """Set the silence check to `rig_silent`, if a rig has not been heard from for too long."""
        until_overdue = None
        if silence.overdue_at and lot.pace:
            until_overdue = (silence.overdue_at - lot.clock) / lot.pace.rate * 3600
        silent = self._store.state.roll.silences(
            self._store.now.timestamp(),
            self._listening_since.timestamp(),
            lot.plan.silence_after,
            until_overdue,
            self._ledger.idle.planned,
            paused_until,
        )
        if silent:
            silence.state, silence.explanation = "rig_silent", " ".join(silent)

    def wake_at(self, assessment: Assessment | None) -> datetime | None:
        """When the passing of time alone could next raise an alert."""
        state, now = self._store.state, self._store.now
        waits = [until - now.timestamp() for until in state.watch.awaited.values()]
        if state.roll.next_call is not None:
            waits.append(state.roll.next_call - now.timestamp())
        if assessment and assessment.deadline:
            waits.append((assessment.deadline.at - self._wall_now).total_seconds())
        for pause in assessment.pauses if assessment else ():
            waits += [(edge - now).total_seconds() for edge in (pause.since, pause.until) if edge]
        wait = min((wait for wait in waits if wait > 0), default=None)
        return None if wait is None else now + timedelta(seconds=min(wait, _LONGEST_SLEEP))
