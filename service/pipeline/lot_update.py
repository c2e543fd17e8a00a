"""What happens to one lot in one transaction: event log → state → assessment → alerts."""

from __future__ import annotations

import json
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from estimators import Boundary, Design, Unavailable
from service.assessment.build import assess
from service.assessment.context import Context
from service.assessment.models import Assessment
from service.events import limits
from service.events.models import Clock, Event, Failure, LotAmended, LotStarted, Removal, Retraction
from service.pipeline.boundaries import Boundaries
from service.state.ledger import NotYet
from service.storage.lot_store import Logged, LotStore

_LONGEST_SLEEP = 365 * 86_400


@dataclass(frozen=True)
class Outcome:
    result: Literal["accepted", "duplicate", "rejected"]
    reason: str = ""


class LotUpdate:
    """Call `take` for each event, then `finish`."""

    def __init__(self, store: LotStore, boundaries: Boundaries, listening_since: datetime) -> None:
        self._store, self._ledger = store, store.ledger
        self._boundaries, self._listening_since = boundaries, listening_since
        self._assessment: Assessment | None = None
        self._unassessed: int | None = None
        self._changed = False
        self._waiting: int | None = None
        for entry in store.take_pending():
            self.apply(entry)

    def take(self, event: Event) -> Outcome:
        store = self._store
        earlier = store.find(event.key)
        if earlier and self._ledger.shows_a_pause(event, store.now):
            event = event.model_copy(update={"at": store.now})
            earlier = store.find(event.key)
        if earlier:
            return self._repeat(event, earlier)

        if reason := self._past_a_limit(event):
            store.refuse("invalid", event, reason)
            return Outcome("rejected", reason)
        return self.apply(store.append(event))

    def _past_a_limit(self, event: Event) -> str | None:
        if self._ledger.state.plan is None and not isinstance(event, LotStarted):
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

    def apply(self, entry: Logged) -> Outcome:
        """An event that is in the log already."""
        store, event, self._changed = self._store, entry.event, True
        roll = self._ledger.state.roll
        roll.hear(event.rig, entry.received_at.timestamp(), heartbeat=isinstance(event, Clock))
        if isinstance(event, LotAmended):  # the way to tell the service that a rig has retired
            roll.rigs.clear()
        try:
            counts = self._ledger.apply(event, entry.received_at)
        except NotYet as reason:
            return self._hold(entry, reason)
        if isinstance(event, Retraction):
            self._ledger.retime(store.applied(entry.seq))
        self._after_applying(entry, counts)
        if isinstance(event, LotStarted | LotAmended | Retraction):
            self._retry_held()
        return Outcome("accepted")

    def assess_the_rest(self) -> None:
        """Events other than failures share one assessment, made here."""
        if self._unassessed is not None and self._ledger.state.plan:
            self._assess(self._unassessed)

    def finish(self) -> None:
        self.assess_the_rest()
        if self._changed:
            self._store.save(self._assessment, self._wake_at())

    def wake(self) -> None:
        """Assess again although nothing has arrived: time has passed."""
        self._changed = True
        self._assess(None)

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

    def _assess(self, cause: int | None) -> Assessment:
        store, ledger, state, plan = (
            self._store,
            self._ledger,
            self._ledger.state,
            self._ledger.plan,
        )
        design = plan.design()
        if design and (state.boundary is None or state.boundary.design != design):
            state.boundary = self._boundaries.get(design)
        context = Context(
            store.lot,
            plan,
            ledger.sample(),
            stopped=state.stopped_at is not None,
            measure_pace=lambda: state.readings.pace(plan.time_unit),
            wall_now=state.wall_time(store.now),
            call_the_roll=lambda until_overdue: state.roll.call(
                store.now.timestamp(),
                self._listening_since.timestamp(),
                plan.silence_after,
                until_overdue,
            ),
            rest_of_series=lambda: store.rest_of_series(plan.series or ""),
            boundary_for=self._calibrated,
            looks=state.looks,
            notes=ledger.notes(),
        )
        state.roll.next_call = None  # the silence check sets it, while the test runs
        assessment = assess(context)
        self._store.update_alerts(*state.watch.review(assessment), cause, assessment)
        store.publish(assessment)
        self._assessment, self._unassessed = assessment, None
        return assessment

    def _calibrated(self, _: Design) -> Boundary:
        if self._ledger.state.boundary is None:
            raise Unavailable("internal error while calibrating the boundary; see the log")
        return self._ledger.state.boundary

    def _wake_at(self) -> datetime | None:
        """When the passing of time alone could next raise an alert."""
        state, now, waits = self._ledger.state, self._store.now, []
        if state.roll.next_call is not None:
            waits.append(state.roll.next_call - now.timestamp())
        if self._assessment and (deadline := self._assessment.deadline):
            waits.append((deadline.at - state.wall_time(now)).total_seconds())
        wait = min((wait for wait in waits if wait > 0), default=None)
        return None if wait is None else now + timedelta(seconds=min(wait, _LONGEST_SLEEP))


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
