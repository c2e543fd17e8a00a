"""What happens to one lot in one transaction: event log → state → assessment → alerts."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Literal

from service.assessment.build import assess
from service.assessment.context import Context
from service.assessment.models import Assessment
from service.events.models import Event, Failure, LotAmended, LotStarted, Retraction
from service.state.ledger import NotYet
from service.storage.lot_store import Logged, LotStore


@dataclass(frozen=True)
class Outcome:
    result: Literal["accepted", "duplicate", "rejected"]
    reason: str = ""


class LotUpdate:
    """Call `take` for each event, then `finish`."""

    def __init__(self, store: LotStore) -> None:
        self._store, self._ledger = store, store.ledger
        self._assessment: Assessment | None = None
        self._unassessed: int | None = None
        self._changed = False

    def take(self, event: Event) -> Outcome:
        store = self._store
        earlier = store.find(event.key)
        if earlier and self._ledger.shows_a_pause(event, store.now):
            event = event.model_copy(update={"at": store.now})
            earlier = store.find(event.key)
        if earlier:
            return self._repeat(event, earlier)

        entry, self._changed = store.append(event), True
        try:
            counts = self._ledger.apply(event, entry.received_at)
        except NotYet as reason:
            return self._hold(entry, reason)
        if isinstance(event, Retraction):
            self._ledger.retime(store.applied())
        self._after_applying(entry, counts)
        if isinstance(event, LotStarted | LotAmended | Retraction):
            self._retry_held()
        return Outcome("accepted")

    def finish(self) -> None:
        """Events other than failures share one assessment, made here."""
        if self._unassessed is not None and self._ledger.state.plan:
            self._assess(self._unassessed)
        if self._changed:
            self._store.save(self._assessment)

    def _repeat(self, event: Event, earlier: Logged) -> Outcome:
        if event.content() == earlier.event.content():
            return Outcome("rejected", earlier.refused) if earlier.refused else Outcome("duplicate")
        reason = _conflict(event, earlier.event, event.name in self._ledger.state.retracted)
        self._store.refuse("conflict", event, reason)
        return Outcome("rejected", reason)

    def _hold(self, entry: Logged, reason: NotYet) -> Outcome:
        early = self._ledger.state.plan is None
        self._store.hold(entry, None if early else str(reason))
        return Outcome("accepted") if early else Outcome("rejected", str(reason))

    def _retry_held(self) -> None:
        """Give held events another turn, so that the result does not depend on arrival order."""
        plan_changed = True
        while plan_changed:
            plan_changed = False
            held = self._store.held()
            for entry in sorted(held, key=lambda entry: not isinstance(entry.event, LotAmended)):
                try:
                    counts = self._ledger.apply(entry.event, entry.received_at)
                except NotYet as reason:
                    if self._ledger.state.plan and str(reason) != entry.refused:
                        self._hold(entry, reason)
                    continue
                self._store.release(entry)
                self._after_applying(entry, counts)
                plan_changed |= isinstance(entry.event, LotAmended)

    def _after_applying(self, entry: Logged, counts: bool) -> None:
        self._unassessed = entry.seq
        if counts and isinstance(entry.event, Failure):
            self._store.add_history(entry.seq, self._assess(entry.seq))

    def _assess(self, cause: int) -> Assessment:
        ledger, state = self._ledger, self._ledger.state
        context = Context(
            self._store.lot,
            ledger.plan,
            ledger.sample(),
            stopped=state.stopped_at is not None,
            measure_pace=lambda: state.readings.pace(ledger.plan.time_unit),
            notes=ledger.notes(),
        )
        assessment = assess(context)
        self._store.update_alerts(*state.watch.review(assessment), cause, assessment)
        self._assessment, self._unassessed = assessment, None
        return assessment


def _conflict(event: Event, earlier: Event, retracted: bool) -> str:
    old, new = earlier.content(), event.content()
    differences = "; ".join(
        f"{field} was {json.dumps(old.get(field), ensure_ascii=False)}, "
        f"now {json.dumps(new.get(field), ensure_ascii=False)}"
        for field in (["type"] if old.get("type") != new.get("type") else old | new)
        if old.get(field, ...) != new.get(field, ...)
    )
    if isinstance(event, LotStarted):
        subject, remedy = "the lot has already started", "send lot_amended to change its plan"
    elif isinstance(event, LotAmended):
        subject, remedy = f"revision {event.revision} is taken", "use a higher revision"
    elif isinstance(event, Retraction) and not event.id:
        subject, remedy = f"{event.target!r} is already retracted", "nothing more is needed"
    elif retracted:
        subject, remedy = f"{event.name!r} was retracted", "send the correction with a new `id`"
    else:
        subject = f"{event.name!r} was already reported"
        remedy = "to correct it, retract it and send the new event with a new `id`"
    return f"conflict: {subject} ({differences}); {remedy}"
