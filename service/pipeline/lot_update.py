"""What happens to one lot in one transaction: event log → state → assessment → alerts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal

from estimators import Assumptions, Boundary, Design, Unavailable, learned_sigma
from service.assessment.build import assess
from service.assessment.models import Assessment
from service.doubts.of_lot import Scrutiny
from service.errors import NotYet
from service.events import limits
from service.events.models import (
    Clock,
    Event,
    Failure,
    LotAmended,
    LotDeleted,
    LotStarted,
    Paused,
    Removal,
    Replaceable,
    Resumed,
    Retraction,
    UnitsStarted,
)
from service.events.parsing import Malformed, unusable
from service.pipeline.announcer import Announcer
from service.pipeline.boundaries import Boundaries
from service.pipeline.cell_link import CellLink
from service.pipeline.conflicts import conflict
from service.pipeline.contexts import context_of
from service.state.ledger import Logged
from service.state.repeats import as_news
from service.storage.lot_store import LotStore, as_text

_LONGEST_SLEEP = 365 * 86_400
DELETED_LOT = "a lot of this name was deleted; a new test needs a new name"


@dataclass(frozen=True)
class Outcome:
    result: Literal["accepted", "duplicate", "rejected"]
    reason: str = ""


def _turn(entry: Logged) -> tuple[bool, bool]:
    """Amendments and the starts of groups go first, as they make room for the other events."""
    return not isinstance(entry.event, LotAmended), not isinstance(entry.event, UnitsStarted)


class LotUpdate:
    """Call `take` for each event, then `finish`."""

    def __init__(
        self,
        store: LotStore,
        boundaries: Boundaries,
        listening_since: datetime,
        cell: CellLink | None = None,
    ) -> None:
        self._cell = cell
        self._store, self._ledger, self._announcer = store, store.ledger, Announcer(store)
        self._boundaries, self._listening_since = boundaries, listening_since
        self._wall_now = store.now
        self._cause: int | None = None
        self._changed = self._unassessed = False
        self._waiting: int | None = None
        pending = store.take_pending()
        if store.is_deleted and pending:  # logged in bulk while it was being deleted
            store.delete()
            pending = []
        for entry in pending:
            if not isinstance(entry.event, LotStarted):
                self.apply(entry)
        is_marked = any(isinstance(entry.event, LotStarted) for entry in pending)
        self._upgraded = self._upgrade() if is_marked else None

    def _upgrade(self) -> Assessment:
        """A migration marks a lot's start to have it assessed anew. That announces nothing."""
        self._changed = True
        self._store.refusals.classify()
        assessment = self._assessment()
        self._ledger.state.watch.doubts = sorted({doubt.kind for doubt in assessment.doubts})
        return assessment

    def take(self, event: Event | Malformed) -> Outcome:
        store, state = self._store, self._ledger.state
        if store.is_deleted:
            return self._turn_away(event)
        if isinstance(event, LotDeleted):
            store.append(event)
            store.delete()
            return Outcome("accepted")
        if self._announcer.arrived(event.key):
            self.wake()
        if isinstance(event, Malformed):
            return self._refuse(event.kind, event.text, event.reason)
        if earlier := store.find(event.key):
            self._retime()
            track = self._ledger.track_of(event) if state.plan and type(event) is Clock else None
            echo = track and track.echo
            news = as_news(self._ledger, event, earlier.event, earlier.received_at, store.now)
            self._changed |= (track and track.echo) != echo
            if again := earlier if news is event else store.find(news.key):
                return self._repeat(news, again)
            event = news
        if reason := self._past_a_limit(event):
            return self._refuse("invalid", as_text(event), reason)
        if isinstance(event, Replaceable) and (retraction := event.retraction()):
            self.take(retraction)
        outcome = self.apply(store.append(event))
        return Outcome("duplicate") if earlier and isinstance(event, LotStarted) else outcome

    def _turn_away(self, event: Event | Malformed) -> Outcome:
        if isinstance(event, LotDeleted):
            return Outcome("duplicate")
        refused = unusable(event, DELETED_LOT)
        self._store.refusals.add(refused, None, self._store.now, may_matter=False)
        return Outcome("rejected", refused.reason)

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
        event, self._changed, state = entry.event, True, self._ledger.state
        calendar = self._ledger.idle.planned if state.plan else None
        state.roll.hear(event.rig, entry.received_at.timestamp(), type(event) is Clock, calendar)
        if isinstance(event, Paused | Resumed):
            state.roll.excuse()
        if isinstance(event, LotAmended):  # the way to tell the service that a rig has retired
            state.roll.rigs.clear()
        if isinstance(event, LotStarted) and state.plan is None:
            self._store.refusals.classify()
        try:
            counts = self._ledger.apply(entry)
        except NotYet as reason:
            return self._hold(entry, reason)
        self._after_applying(entry, counts)
        if isinstance(event, LotStarted | LotAmended | Retraction | UnitsStarted):
            self._retry_held()
        return Outcome("accepted")

    def close_batch(self, awaiting: str | None = None) -> Assessment | None:
        """Events other than failures share one assessment, made here."""
        if self._unassessed and self._ledger.state.plan:
            self._assess(to_history=False)
        return self._announcer.close(awaiting)

    def finish(self, awaiting: str | None = None) -> None:
        """`awaiting` is the key of the batch's last event, if that is still to come."""
        if self._store.is_deleted:
            return
        shown = self.close_batch(awaiting) or self._upgraded
        if self._changed:
            self._retime()
            self._store.save(shown, self._wake_at(shown))

    def wake(self) -> None:
        """Assess again although no event was applied."""
        self._changed = self._unassessed = True

    def _repeat(self, event: Event, earlier: Logged) -> Outcome:
        if event.content() == earlier.event.content():
            return Outcome("rejected", earlier.refused) if earlier.refused else Outcome("duplicate")
        reason = conflict(event, earlier.event, event.name in self._ledger.state.retracted)
        return self._refuse("conflict", as_text(event), reason)

    def _refuse(self, kind: str, text: str, reason: str, seq: int | None = None) -> Outcome:
        refused = Malformed(reason, text, kind=kind)
        if self._store.refusals.add(refused, seq, self._store.now) and self._ledger.state.plan:
            self.wake()
        return Outcome("rejected", reason)

    def _hold(self, entry: Logged, reason: NotYet) -> Outcome:
        if self._ledger.state.plan is None:
            self._store.hold(entry, None)
            return Outcome("accepted")
        self._store.hold(entry, str(reason))
        if not entry.refused:
            self._refuse("held", as_text(entry.event), str(reason), entry.seq)
        return Outcome("rejected", str(reason))

    def _retry_held(self) -> None:
        """Give held events another turn, so that the result does not depend on arrival order."""
        plan_changed = True
        while plan_changed:
            plan_changed = False
            for entry in sorted(self._store.held(), key=_turn):
                try:
                    counts = self._ledger.apply(entry)
                except NotYet as reason:
                    if self._ledger.state.plan and str(reason) != entry.refused:
                        self._hold(entry, reason)
                    continue
                self._store.release(entry)
                self._after_applying(entry, counts)
                plan_changed |= isinstance(entry.event, LotAmended)

    def _after_applying(self, entry: Logged, counts: bool) -> None:
        self._cause, self._unassessed = entry.seq, True
        if self._moves_units(entry.event):
            self._retime()
        if counts and isinstance(entry.event, Failure):
            self._assess(to_history=True)

    def _moves_units(self, event: Event) -> bool:
        """Whether it can change which units are on test, which the next event has to know."""
        if isinstance(event, LotAmended):
            return "clocks" in event.model_fields_set
        plan = self._ledger.state.plan
        return isinstance(event, Retraction) and plan is not None and plan.has_own_clocks

    def _assess(self, *, to_history: bool) -> None:
        self._announcer.add(self._assessment(), self._cause, to_history=to_history)
        if self._cell and to_history and self._cause:
            self._cell.failed(self._cause)
        self._cause, self._unassessed = None, False

    def _retime(self) -> None:
        if self._ledger.is_stale and self._ledger.state.plan:
            for entry, reason in self._ledger.retime(self._store.applied()):
                self._hold(entry, reason)

    def _assessment(self) -> Assessment:
        self._retime()
        store, ledger = self._store, self._ledger
        state, plan = ledger.state, ledger.plan
        assumptions, learned_from = self._assumptions()
        for slot, design in zip(
            ("boundary", "second_boundary"), plan.designs(assumptions).values(), strict=False
        ):
            setattr(state, slot, self._stored_boundary(design) or self._boundaries.get(design))
        refused = store.refusals.unsettled(ledger, store.now, in_replay=store.horizon is not None)
        scrutiny = Scrutiny(ledger, refused)
        self._wall_now = scrutiny.wall_time(store.now)
        now = store.now.timestamp()
        context = replace(
            context_of(store.lot, ledger, scrutiny),
            given=assumptions,
            learned_from=learned_from,
            wall_now=self._wall_now,
            call_the_roll=lambda until_overdue: state.roll.call(
                now,
                self._listening_since.timestamp(),
                plan.silence_after,
                until_overdue,
                ledger.idle.planned,
                scrutiny.paces.resting_until(now),
            ),
            rest_of_series=lambda: store.rest_of_series(plan.series or ""),
            boundary_for=self._calibrated,
        )
        state.roll.next_call = None  # the silence check sets it, while the test runs
        if self._cell:
            self._cell.join(context)
        assessment = assess(context)
        if assessment.status == "running":
            assessment.pauses = ledger.idle.pauses(now)
            assessment.paused = ledger.idle.resumes_at(None, now) > now
        else:
            assessment.archived = state.archivings > state.restorings
        return assessment

    def _assumptions(self) -> tuple[Assumptions, int | None]:
        """With the number of lots that their σ was learned from."""
        plan = self._ledger.plan
        found = plan.assumptions()
        if plan.learns_its_shape and (earlier := self._store.sigmas_of_series(found.distribution)):
            return Assumptions(found.distribution, learned_sigma(earlier)), len(earlier)
        return found, None

    def _stored_boundary(self, design: Design) -> Boundary | None:
        stored = self._ledger.state.boundary, self._ledger.state.second_boundary
        return next((found for found in stored if found and found.design == design), None)

    def _calibrated(self, design: Design) -> Boundary:
        if (boundary := self._stored_boundary(design)) is None:
            raise Unavailable("internal error while calibrating the boundary; see the log")
        return boundary

    def _wake_at(self, assessment: Assessment | None) -> datetime | None:
        """When the passing of time alone could next raise an alert."""
        state, now = self._ledger.state, self._store.now
        waits = self._announcer.seconds_to_wait(now)
        if state.roll.next_call is not None:
            waits.append(state.roll.next_call - now.timestamp())
        if assessment and assessment.deadline:
            waits.append((assessment.deadline.at - self._wall_now).total_seconds())
        for pause in assessment.pauses if assessment else ():
            waits += [(edge - now).total_seconds() for edge in (pause.since, pause.until) if edge]
        wait = min((wait for wait in waits if wait > 0), default=None)
        return None if wait is None else now + timedelta(seconds=min(wait, _LONGEST_SLEEP))
