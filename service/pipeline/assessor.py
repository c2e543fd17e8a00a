"""Assessing a stored lot: when that is due, and with what the database knows beside its events."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import datetime, timedelta

from service.analysis.assessment.build import assess
from service.analysis.core.analysis import analyse
from service.analysis.core.verdict_rules import EarlierWork
from service.analysis.results.checks import Silence
from service.analysis.results.lot import Assessment
from service.events.models import Clock
from service.pipeline.announcer import Announcer
from service.pipeline.boundaries import Boundaries
from service.pipeline.cell_link import CellLink
from service.pipeline.deferral import Deferral
from service.record.facts.data_checks import DataChecks
from service.record.facts.lot import LotFacts
from service.record.state.event_kinds import kind_of
from service.record.state.records import Logged
from service.storage.lot_store import LotStore

_LONGEST_SLEEP = 365 * 86_400
_GROWTH_FOR_AN_ENTRY = 1.05


class Assessor:
    """Each failure is assessed at once. Other events share one assessment, made by `close`.

    That of readings may be left to a reader, given when one last read all lots: `watched_at`.
    """

    def __init__(
        self,
        store: LotStore,
        boundaries: Boundaries,
        listening_since: datetime,
        cell: CellLink,
        watched_at: float = math.inf,
    ) -> None:
        self._store, self._ledger, self._cell = store, store.ledger, cell
        self._boundaries, self._listening_since = boundaries, listening_since
        self._wall_now, self._is_due, self._has_assessed = store.now, False, False
        self._announcer = Announcer(store)
        self._deferral = Deferral(store, watched_at, listening_since)

    def wake(self) -> None:
        """Have the lot assessed again by `close`, as more than its clock may have changed."""
        self._deferral.forget()
        self.refresh()

    def refresh(self) -> None:
        """Have the lot assessed again by `close`, as time has passed."""
        self._store.has_changed = self._is_due = True

    def resume(self) -> None:
        """Take up the readings that were left unassessed, unless they can wait longer."""
        if self._store.state.has_unassessed_readings and not self._deferral.is_wanted:
            self.refresh()

    def arrived(self, key: str) -> None:
        """Note that the event of this key has come, since a verdict may be waiting for it."""
        if self._announcer.arrived(key):
            self.wake()

    def applied(self, entry: Logged, *, counts: bool) -> None:
        """Take in an event that has been applied. It `counts` unless it had been retracted."""
        state, event = self._store.state, entry.event
        state.cause = entry.seq
        if counts and isinstance(event, Clock) and not event.replaces:
            state.has_unassessed_readings = True
            return
        self.wake()
        if counts and kind_of(event).has_its_own_assessment:
            self._announce(self.assessment(), to_history=True, is_dated=event.at is not None)
            self._cell.failed(entry.seq)

    def put_off(self, *keys: str | None) -> None:
        """Assess nothing more, and let a verdict wait for the events of these keys."""
        self._announcer.wait_for(*keys)
        self._is_due = self._store.state.has_unassessed_readings = False

    def close(self, awaiting: str | None = None) -> Assessment | None:
        """The assessment to show, if there is a new one. `awaiting` ends the unfinished batch."""
        state = self._store.state
        if not (state.plan and (self._is_due or state.has_unassessed_readings)):
            return self._announcer.close(awaiting)
        checks = self._checks()
        may_wait = self._deferral.is_wanted and not (self._is_due or self._has_assessed or awaiting)
        if may_wait and self._deferral.allows(checks):
            self._wall_now, state.cause = checks.wall_time(self._store.now), None
            return None
        self._deferral.check(checks)
        facts = self._store.facts(checks)
        if is_a_readout := self.has_a_new_readout and not awaiting:  # not where a slice ends
            state.measurements_in_history = self._ledger.measurements.count
        self._announce(self._assessment(checks, facts), to_history=is_a_readout)
        shown = self._announcer.close(awaiting)
        if may_wait and shown:
            self._deferral.look_ahead(facts, shown, self._earlier_work(facts))
        return shown

    @property
    def has_a_new_readout(self) -> bool:
        """Whether the measurements have grown enough for another entry in the history."""
        state = self._store.state
        if not (state.plan and state.plan.degradation and state.cause):
            return False
        found, then = self._ledger.measurements, state.measurements_in_history
        return found.count >= max(then + len(found.units) / 2, _GROWTH_FOR_AN_ENTRY * then, 1)

    def _announce(self, assessment: Assessment, *, to_history: bool, is_dated: bool = True) -> None:
        state, cause = self._store.state, self._store.state.cause
        self._announcer.add(assessment, cause, to_history=to_history, is_dated=is_dated)
        state.cause, self._is_due, self._has_assessed = None, False, True
        state.has_unassessed_readings = False

    def _checks(self) -> DataChecks:
        return self._store.checks(marks_settled=self._store.horizon is None)

    def assessment(self) -> Assessment:
        self._deferral.forget()
        return self._assessment(checks := self._checks(), self._store.facts(checks))

    def _assessment(self, checks: DataChecks, facts: LotFacts) -> Assessment:
        store, ledger, now = self._store, self._ledger, self._store.now.timestamp()
        state = store.state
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
        stored = state.boundaries
        judged = [facts, facts.amended and facts.amended.before]
        judged = [facts.until_units_joined] if facts.on_test else judged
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
        is_running = assessment.status == "running" if assessment else state.has_unassessed_readings
        if is_running and state.plan and state.plan.deadline:
            waits.append((state.plan.deadline - self._wall_now).total_seconds())
        for pause in assessment.pauses if assessment else ():
            waits += [(edge - now).total_seconds() for edge in (pause.since, pause.until) if edge]
        wait = min((wait for wait in waits if wait > 0), default=None)
        return None if wait is None else now + timedelta(seconds=min(wait, _LONGEST_SLEEP))
