"""A reading that is sure to raise no alert is applied at once, and assessed when it is read."""

from __future__ import annotations

from datetime import datetime

from service.analysis.alerts.conditions import SILENT
from service.analysis.alerts.look_ahead import is_alert_free, is_past, span_to_try
from service.analysis.core.verdict_rules import EarlierWork
from service.analysis.results.lot import Assessment
from service.record.clocks.heartbeats import SHORTEST_SILENCE
from service.record.facts.data_checks import DataChecks
from service.record.facts.lot import LotFacts
from service.storage.lot_store import LotStore


class Deferral:
    """Keeps a lot's alert-free span. Build it before the transaction's events are applied.

    Deferring pays only if the next reading comes before a reader does, and before the timer looks
    for silence. So it is wanted only if the last event came after `watched_at`, and lately.
    """

    def __init__(self, store: LotStore, watched_at: float, listening_since: datetime) -> None:
        self._store, self._state, self._listening_since = store, store.state, listening_since
        since = max(watched_at, store.now.timestamp() - SHORTEST_SILENCE)
        self.is_wanted = self._state.roll.lot.last_heard > since and store.horizon is None

    def forget(self) -> None:
        """More than the clock has changed."""
        self._state.alert_free, self._state.looked_ahead_to = None, 0.0

    def check(self, checks: DataChecks) -> bool:
        """Whether the lot is still within its span. One that it has left is dropped."""
        store, state = self._store, self._state
        if span := state.alert_free:
            is_late = is_past(store.ledger.plan.deadline, checks.wall_time(store.now))
            is_plain = not (checks.concerns or store.ledger.late_changes())
            pace = checks.pace(store.lot)
            if not (
                is_plain and span.covers(state.latest_time, pace, is_past_its_deadline=is_late)
            ):
                state.alert_free = None
        return state.alert_free is not None

    def allows(self, checks: DataChecks) -> bool:
        """Whether the readings can wait. If so, the next check for silence is set."""
        state, now = self._state, self._store.now.timestamp()
        if state.roll.lot.last_heard < now or not self._has_nothing_open():
            return False
        return self.check(checks) and not state.roll.silences(
            now,
            self._listening_since.timestamp(),
            self._store.ledger.plan.silence_after,
            SHORTEST_SILENCE,
            self._store.ledger.idle.planned,
            checks.paces.paused_until(now),
        )

    def look_ahead(self, facts: LotFacts, lot: Assessment, earlier: EarlierWork) -> None:
        """Find the span ahead of an assessment that has just been announced."""
        state, ledger = self._state, self._store.ledger
        if state.alert_free or lot.clock < state.looked_ahead_to or not self._has_nothing_open():
            return
        if span := span_to_try(facts, lot, state.timeline.last_step()):
            state.looked_ahead_to = span.until
            if is_alert_free(
                span, facts, lambda age: ledger.sample(at=age), earlier, state.watch, lot
            ):
                state.alert_free = span

    def _has_nothing_open(self) -> bool:
        """A reading can end a silence, or the wait for the rest of a batch."""
        return not (self._state.watch.awaited or SILENT in self._state.watch.active)
