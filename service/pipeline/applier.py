"""Applying logged events to a stored lot. One that it cannot take yet is held, and tried again."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Literal

from service.errors import NotYet
from service.events.envelope import Retraction, is_part_of_an_edit
from service.events.models import Event
from service.events.parsing import Malformed
from service.pipeline.assessor import Assessor
from service.record.state.corrections import replaced_by
from service.record.state.event_kinds import kind_of
from service.record.state.records import Logged
from service.record.state.timekeeping import least_beat
from service.storage.lot_log import as_text
from service.storage.lot_store import LotStore


@dataclass(frozen=True)
class EventOutcome:
    result: Literal["accepted", "duplicate", "rejected"]
    reason: str = ""


def _retry_order(entry: Logged) -> tuple[bool, bool]:
    """Amendments and the starts of groups go first, as they make room for the other events."""
    return entry.event.type != "lot_amended", entry.event.type != "units_started"


class Applier:
    """Applies events to one lot. It stops retrying held events at `until`, in monotonic time."""

    def __init__(self, store: LotStore, assessor: Assessor, until: float) -> None:
        self._store, self._ledger, self._state = store, store.ledger, store.state
        self._assessor, self._until, self._has_moved_units = assessor, until, False

    def is_ready_for(self, event: Event) -> bool:
        """Retime the ledger if the event needs that. False if it cannot be done here."""
        needs_the_units = self._has_moved_units and not isinstance(event, Retraction)
        return self.retime() if needs_the_units or kind_of(event).has_its_own_assessment else True

    def apply(self, entry: Logged) -> EventOutcome:
        event, state, self._store.has_changed = entry.event, self._state, True
        calendar = self._ledger.idle.planned if state.plan else None
        received = entry.received_at.timestamp()
        state.roll.hear(event.rig, received, least_beat(self._ledger, entry), calendar)
        kind_of(event).heard(state.roll)
        if event.type == "lot_started" and state.plan is None:
            self._store.refusals.classify()
        try:
            counts = self._ledger.apply(entry, self._store.log)
        except NotYet as reason:
            return self.hold(entry, reason)
        self._after_applying(entry, counts)
        self.retry_held()
        return EventOutcome("accepted")

    def _after_applying(self, entry: Logged, counts: bool) -> None:
        kind, corrects = kind_of(entry.event), bool(replaced_by(entry.event))
        if is_part_of_an_edit(entry.event):
            return
        if plan := self._state.plan:
            self._state.has_held_to_try |= kind.makes_room or corrects
            self._has_moved_units |= kind.moves_units(entry.event, plan)
            self._has_moved_units |= corrects and plan.has_own_clocks
        if counts and kind.has_its_own_assessment:
            counts = self.retime()
        self._assessor.applied(entry, counts=counts)

    def retime(self) -> bool:
        """Retime a stale ledger. False if it stays stale, as its log is too long to replay here."""
        if self._state.is_stale and not self._store.log.is_long():
            for entry, reason in self._ledger.retime(self._store.to_replay()):
                self.hold(entry, reason)
        self._has_moved_units &= self._state.is_stale
        return not self._state.is_stale

    def retry_held(self) -> bool:
        """Give held events another turn, so that the result does not depend on arrival order."""
        state = self._state
        while state.has_held_to_try:
            began, held = time.monotonic(), sorted(self._store.log.held(), key=_retry_order)
            until = max(self._until, began + 3 * (time.monotonic() - began))  # reading them counts
            state.has_held_to_try = False
            for entry in held:
                if not self.is_ready_for(entry.event) or (
                    self._try_again(entry) and time.monotonic() > until
                ):
                    state.has_held_to_try = True
                    return False
        return True

    def _try_again(self, entry: Logged) -> bool:
        try:
            counts = self._ledger.apply(entry, self._store.log)
        except NotYet as reason:
            if str(reason) != entry.refused:
                self.hold(entry, reason)
            return False
        self._store.log.release(entry, self._store.now)
        self._after_applying(entry, counts)
        return True

    def hold(self, entry: Logged, reason: NotYet) -> EventOutcome:
        if self._state.plan is None:
            self._store.log.hold(entry, None)
            return EventOutcome("accepted")
        self._store.log.hold(entry, str(reason))
        if not entry.refused:
            self.refuse("held", as_text(entry.event), str(reason), entry.seq)
        return EventOutcome("rejected", str(reason))

    def refuse(self, kind: str, text: str, reason: str, seq: int | None = None) -> EventOutcome:
        refused = Malformed(reason, text, kind=kind)
        if self._store.refusals.add(refused, seq, self._store.now) and self._state.plan:
            self._assessor.wake()
        return EventOutcome("rejected", reason)
