"""What happens to one lot in one transaction: event log → state → assessment → alerts.

Work that would keep others waiting is left in the lot's state, and the lot is then "behind".
Whoever comes to it next carries on, and nobody reads it until that is done.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from service.analysis.results.lot import Assessment
from service.errors import NotYet
from service.events import limits
from service.events.envelope import Replaceable
from service.events.models import (
    Clock,
    Event,
    Failure,
    LotAmended,
    LotStarted,
    Removal,
    Retraction,
    UnitsStarted,
)
from service.events.parsing import Malformed, unusable
from service.events.upkeep import LotDeleted, Paused, Resumed
from service.pipeline.announcer import Announcer
from service.pipeline.assessor import Assessor
from service.pipeline.boundaries import Boundaries
from service.pipeline.cell_link import CellLink
from service.pipeline.conflicts import conflict
from service.record.state.ledger import Logged
from service.record.state.lot_state import Rebuilding
from service.record.state.repeats import as_news
from service.record.state.withdrawal import withdraw
from service.storage.lot_log import as_text
from service.storage.lot_store import LotStore

DELETED_LOT = "a lot of this name was deleted; a new test needs a new name"
_ITS_OWN_WORK = ""
"""What a verdict waits for while its lot is behind. No event has this key."""
_MakesRoom = LotStarted | LotAmended | Retraction | UnitsStarted


@dataclass(frozen=True)
class Outcome:
    result: Literal["accepted", "duplicate", "rejected"]
    reason: str = ""


def _turn(entry: Logged) -> tuple[bool, bool]:
    """Amendments and the starts of groups go first, as they make room for the other events."""
    return not isinstance(entry.event, LotAmended), not isinstance(entry.event, UnitsStarted)


class LotUpdate:
    """Call `catch_up`; if that gets through, `take` for each event; then `finish`.

    It tries to be done by `until`, in monotonic time.
    """

    def __init__(
        self,
        store: LotStore,
        boundaries: Boundaries,
        listening_since: datetime,
        cell: CellLink,
        until: float = math.inf,
    ) -> None:
        self._store, self._ledger, self._cell = store, store.ledger, cell
        self._state, self._until = store.ledger.state, until
        self._announcer = Announcer(store)
        self._assessor = Assessor(store, boundaries, listening_since, cell)
        self._changed = self._unassessed = self._has_moved_units = False
        self._waiting: int | None = None
        self._upgraded: Assessment | None = None

    def catch_up(self, evicted: Sequence[tuple[Logged, NotYet]] | None = None) -> bool:
        """Do what was left. `evicted` is given if the ledger has been retimed outside the lock."""
        store, state = self._store, self._state
        if store.is_deleted:
            if store.log.has_pending:  # logged in bulk while it was being deleted
                store.delete()
            return True
        for entry, reason in evicted or ():
            self._hold(entry, reason)
        if state.is_stale and store.log.is_long():
            return False  # with no change, which would void a replay that is under way
        if self._announcer.arrived(_ITS_OWN_WORK) or state.is_behind or evicted is not None:
            self.wake()
        if not (self._rebuild(state.rebuilding) if state.rebuilding else self._retry_held()):
            return False
        pending = store.log.take_pending()
        for entry in pending:
            if not isinstance(entry.event, LotStarted):
                self._apply(entry)
        if any(isinstance(entry.event, LotStarted) for entry in pending):
            self._upgrade()
        return not store.log.has_pending

    def _upgrade(self) -> None:
        """A migration marks a lot's start to have it assessed anew. That announces nothing."""
        self._changed = True
        self._store.refusals.classify()
        if self._state.plan and self._retime():
            self._upgraded = self._assessor.assessment()
            self._state.watch.doubts = sorted({doubt.kind for doubt in self._upgraded.doubts})

    def _rebuild(self, rebuilding: Rebuilding) -> bool:
        """Past alerts record what people were told, so they stay as they are."""
        store, state, now = self._store, self._state, self._store.now
        store.now = rebuilding.batch or now
        if not self._retry_held():
            return False
        while part := store.log.after(rebuilding.seq):
            for entry in part:
                if entry.received_at != rebuilding.batch and not self._end_a_batch():
                    return False
                if not self._is_ready_for(entry.event):
                    return False
                rebuilding.seq, rebuilding.batch = entry.seq, entry.received_at
                store.now = entry.received_at
                self._apply(entry)
                if state.has_held_to_try or time.monotonic() > self._until:
                    return False
        if not self._end_a_batch():
            return False
        self._close(None)
        store.now, state.rebuilding = now, None
        state.watch, state.roll = rebuilding.told or (state.watch, state.roll)
        state.watch.active = store.active_alerts()
        self.wake()
        return True

    def _end_a_batch(self) -> bool:
        """In a rebuild, only a verdict in the history needs the batch's last assessment."""
        is_retimed = self._retime()
        if is_retimed and self._state.watch.unconfirmed_rows:
            self._close(None)
        return is_retimed

    def take(self, event: Event | Malformed) -> Outcome | None:
        """None if the lot has to catch up first: `finish`, and give it the event again."""
        store, state = self._store, self._state
        if store.is_deleted:
            return self._turn_away(event)
        if isinstance(event, LotDeleted):
            return self._delete(event)
        if state.has_held_to_try:
            return None
        if self._announcer.arrived(event.key):
            self.wake()
        if isinstance(event, Malformed):
            return self._refuse(event.kind, event.text, event.reason)
        if earlier := store.log.find(event.key):
            if isinstance(event, Clock) and not self._retime():
                return None
            track = self._ledger.track_of(event) if state.plan and type(event) is Clock else None
            echo = track and track.echo
            news = as_news(self._ledger, event, earlier.event, earlier.received_at, store.now)
            self._changed |= (track and track.echo) != echo
            if again := earlier if news is event else store.log.find(news.key):
                return self._repeat(news, again)
            event = news
        if reason := self._past_a_limit(event):
            return self._refuse("invalid", as_text(event), reason)
        if isinstance(event, Replaceable) and (retraction := event.retraction()):
            self.take(retraction)
        if state.has_held_to_try or not self._is_ready_for(event):
            return None
        outcome = self._apply(store.log.append(event, store.now))
        return Outcome("duplicate") if earlier and isinstance(event, LotStarted) else outcome

    def _delete(self, event: LotDeleted) -> Outcome | None:
        if self._changed:  # nothing half done may outlive the lot
            return None
        self._store.log.append(event, self._store.now)
        self._store.delete()
        return Outcome("accepted")

    def _turn_away(self, event: Event | Malformed) -> Outcome:
        if isinstance(event, LotDeleted):
            return Outcome("duplicate")
        refused = unusable(event, DELETED_LOT)
        self._store.refusals.add(refused, None, self._store.now, may_matter=False)
        return Outcome("rejected", refused.reason)

    def _past_a_limit(self, event: Event) -> str | None:
        if self._state.plan is None and not isinstance(event, LotStarted):
            self._waiting = 1 + (
                self._store.waiting_in_all() if self._waiting is None else self._waiting
            )
            if self._waiting > limits.MOST_WAITING_EVENTS:
                return f"{limits.MOST_WAITING_EVENTS:,} events wait already; send lot_started"
        if (
            isinstance(event, Failure | Removal)
            and len(self._ledger.observations) >= limits.MOST_RECORDS_A_LOT
        ):
            return f"the lot has its limit of {limits.MOST_RECORDS_A_LOT:,} records"
        return None

    def _apply(self, entry: Logged) -> Outcome:
        """An event that is in the log already."""
        event, self._changed, state = entry.event, True, self._state
        calendar = self._ledger.idle.planned if state.plan else None
        state.roll.hear(event.rig, entry.received_at.timestamp(), type(event) is Clock, calendar)
        if isinstance(event, Paused | Resumed):
            state.roll.excuse()
        if isinstance(event, LotAmended):  # the way to tell the service that a rig has retired
            state.roll.rigs.clear()
        if isinstance(event, LotStarted) and state.plan is None:
            self._store.refusals.classify()
        try:
            counts = self._enter(entry)
        except NotYet as reason:
            return self._hold(entry, reason)
        self._after_applying(entry, counts)
        self._retry_held()
        return Outcome("accepted")

    def _enter(self, entry: Logged) -> bool:
        """As `Ledger.apply`, but a retraction leaves the ledger stale only if it must."""
        event, state, store = entry.event, self._state, self._store
        if not isinstance(event, Retraction):
            return self._ledger.apply(entry)
        is_simple = state.plan and not state.is_stale and event.target not in state.retracted
        self._ledger.apply(entry)
        if is_simple:
            named = store.log.applied_as(event.target)
            withdraw(self._ledger, event.target, named, store.log.applied_between)
        return True

    def _after_applying(self, entry: Logged, counts: bool) -> None:
        event, state = entry.event, self._state
        state.cause, self._unassessed = entry.seq, True
        state.has_held_to_try |= isinstance(event, _MakesRoom) and state.plan is not None
        self._has_moved_units |= self._moves_units(event)
        if counts and isinstance(event, Failure):
            self._assess(to_history=True, is_dated=event.at is not None)

    def _moves_units(self, event: Event) -> bool:
        """Whether it can change which units are on test, which the next event has to know."""
        if isinstance(event, LotAmended):
            return "clocks" in event.model_fields_set
        plan = self._state.plan
        return isinstance(event, Retraction) and plan is not None and plan.has_own_clocks

    def _is_ready_for(self, event: Event) -> bool:
        needs_the_units = self._has_moved_units and not isinstance(event, Retraction)
        return self._retime() if needs_the_units or isinstance(event, Failure) else True

    def _retime(self) -> bool:
        """False if the ledger stays stale, as its log is too long to replay here."""
        if self._state.is_stale and not self._store.log.is_long():
            for entry, reason in self._ledger.retime(self._store.log.applied()):
                self._hold(entry, reason)
        self._has_moved_units &= self._state.is_stale
        return not self._state.is_stale

    def _retry_held(self) -> bool:
        """Give held events another turn, so that the result does not depend on arrival order."""
        state = self._state
        while state.has_held_to_try:
            began, held = time.monotonic(), sorted(self._store.log.held(), key=_turn)
            until = max(self._until, began + 3 * (time.monotonic() - began))  # reading them counts
            state.has_held_to_try = False
            for entry in held:
                if not self._is_ready_for(entry.event) or (
                    self._try_again(entry) and time.monotonic() > until
                ):
                    state.has_held_to_try = True
                    return False
        return True

    def _try_again(self, entry: Logged) -> bool:
        try:
            counts = self._enter(entry)
        except NotYet as reason:
            if str(reason) != entry.refused:
                self._hold(entry, reason)
            return False
        self._store.log.release(entry, self._store.now)
        self._after_applying(entry, counts)
        return True

    def finish(self, awaiting: str | None = None) -> None:
        """`awaiting` is the key of the batch's last event, if that is still to come."""
        store, state, shown = self._store, self._state, None
        if store.is_deleted or not self._changed:
            return
        self._retime()
        if state.rebuilding is None:
            if state.is_behind or store.log.has_pending:
                self._announcer.wait_for(_ITS_OWN_WORK, awaiting)
                self._unassessed = False
            shown = self._close(awaiting) or self._upgraded
        store.save(shown, self._assessor.wake_at(shown))

    def _close(self, awaiting: str | None) -> Assessment | None:
        """Events other than failures share one assessment, made here."""
        if self._unassessed and self._state.plan:
            self._assess(to_history=False)
        return self._announcer.close(awaiting)

    def wake(self) -> None:
        """Assess again although no event was applied."""
        self._changed = self._unassessed = True

    def _assess(self, *, to_history: bool, is_dated: bool = True) -> None:
        cause, assessment = self._state.cause, self._assessor.assessment()
        self._announcer.add(assessment, cause, to_history=to_history, is_dated=is_dated)
        if to_history and cause:
            self._cell.failed(cause)
        self._state.cause, self._unassessed = None, False

    def _repeat(self, event: Event, earlier: Logged) -> Outcome:
        if event.content() == earlier.event.content():
            return Outcome("rejected", earlier.refused) if earlier.refused else Outcome("duplicate")
        reason = conflict(event, earlier.event, event.name in self._state.retracted)
        return self._refuse("conflict", as_text(event), reason)

    def _refuse(self, kind: str, text: str, reason: str, seq: int | None = None) -> Outcome:
        refused = Malformed(reason, text, kind=kind)
        if self._store.refusals.add(refused, seq, self._store.now) and self._state.plan:
            self.wake()
        return Outcome("rejected", reason)

    def _hold(self, entry: Logged, reason: NotYet) -> Outcome:
        if self._state.plan is None:
            self._store.log.hold(entry, None)
            return Outcome("accepted")
        self._store.log.hold(entry, str(reason))
        if not entry.refused:
            self._refuse("held", as_text(entry.event), str(reason), entry.seq)
        return Outcome("rejected", str(reason))
