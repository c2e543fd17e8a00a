"""Taking one new event into a lot's log: repeats, conflicts, limits, corrections and deletion."""

from __future__ import annotations

from service.events import limits
from service.events.envelope import Replaceable
from service.events.models import Clock, Event, Failure, LotStarted, Removal
from service.events.parsing import Malformed, unusable
from service.events.upkeep import LotDeleted
from service.pipeline.applier import Applier, EventOutcome
from service.pipeline.assessor import Assessor
from service.pipeline.conflicts import conflict
from service.record.state.records import Logged
from service.record.state.repeats import as_fresh
from service.storage.lot_log import as_text
from service.storage.lot_store import LotStore

_WAS_DELETED = "a {} of this name was deleted; a new test needs a new name"
DELETED_LOT, DELETED_STUDY = _WAS_DELETED.format("lot"), _WAS_DELETED.format("study")


class Intake:
    def __init__(self, store: LotStore, applier: Applier, assessor: Assessor) -> None:
        self._store, self._ledger, self._state = store, store.ledger, store.state
        self._applier, self._assessor = applier, assessor
        self._waiting: int | None = None

    def take(self, event: Event | Malformed) -> EventOutcome | None:
        """Take one event. None if the lot has to catch up first; the event is then given again."""
        store, state = self._store, self._state
        if store.is_deleted:
            return self._turn_away(event)
        if isinstance(event, LotDeleted):
            return self._delete(event)
        if state.has_held_to_try:
            return None
        self._assessor.arrived(event.key)
        if isinstance(event, Malformed):
            return self._applier.refuse(event.kind, event.text, event.reason)
        if earlier := store.log.find(event.key):
            if isinstance(event, Clock) and not self._applier.retime():
                return None
            clock = self._ledger.clock_of(event) if state.plan and type(event) is Clock else None
            repeats = clock and clock.echo
            fresh = as_fresh(self._ledger, event, earlier.event, earlier.received_at, store.now)
            self._store.has_changed |= (clock and clock.echo) != repeats
            if again := earlier if fresh is event else store.log.find(fresh.key):
                return self._repeat(fresh, again)
            event = fresh
        if reason := self._past_a_limit(event):
            return self._applier.refuse("invalid", as_text(event), reason)
        if isinstance(event, Replaceable) and (retraction := event.retraction()):
            self.take(retraction)
        if state.has_held_to_try or not self._applier.is_ready_for(event):
            return None
        outcome = self._applier.apply(store.log.append(event, store.now))
        return EventOutcome("duplicate") if earlier and isinstance(event, LotStarted) else outcome

    def _delete(self, event: LotDeleted) -> EventOutcome | None:
        if self._store.has_changed:  # nothing half done may outlive the lot
            return None
        self._store.log.append(event, self._store.now)
        self._store.delete()
        return EventOutcome("accepted")

    def _turn_away(self, event: Event | Malformed) -> EventOutcome:
        if isinstance(event, LotDeleted):
            return EventOutcome("duplicate")
        refused = unusable(event, DELETED_LOT)
        self._store.refusals.add(refused, None, self._store.now, may_matter=False)
        return EventOutcome("rejected", refused.reason)

    def _past_a_limit(self, event: Event) -> str | None:
        if self._state.plan is None and not isinstance(event, LotStarted):
            if self._waiting is None:
                self._waiting = self._store.waiting_in_all()
            self._waiting += 1
            if self._waiting > limits.MOST_WAITING_EVENTS:
                return f"{limits.MOST_WAITING_EVENTS:,} events wait already; send lot_started"
        is_full = len(self._ledger.observations) >= limits.MOST_RECORDS_A_LOT
        if is_full and isinstance(event, Failure | Removal):
            return f"the lot has its limit of {limits.MOST_RECORDS_A_LOT:,} records"
        return None

    def _repeat(self, event: Event, earlier: Logged) -> EventOutcome:
        if event.content() == earlier.event.content():
            if earlier.refused:
                return EventOutcome("rejected", earlier.refused)
            return EventOutcome("duplicate")
        reason = conflict(event, earlier.event, event.name in self._state.retracted)
        return self._applier.refuse("conflict", as_text(event), reason)
