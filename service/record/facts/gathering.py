"""From a lot's ledger to its facts, and from plain events to a ledger."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime

from service.errors import NotYet, Refusal
from service.events.models import Event
from service.record.clocks.on_test import OnTest
from service.record.doubts.concern import Concern
from service.record.facts.added_units import on_own_ages
from service.record.facts.data_checks import DataChecks
from service.record.facts.lot import NO_WALL_TIMES, Amended, LotFacts
from service.record.state.from_now_on import additions, made_with_failures_in_view, steps_of
from service.record.state.late_amendments import LateChange, listed, plan_before
from service.record.state.ledger import Ledger
from service.record.state.lot_state import LotState
from service.record.state.notes import notes_on
from service.record.state.records import Logged


def facts_of(lot: str, checks: DataChecks) -> LotFacts:
    """All that the lot's own events say. Its series and its study are for the caller to add."""
    ledger, sample = checks.ledger, checks.ledger.sample()
    at_the_clock = (
        record for record in ledger.observations.values() if record.time == sample.clock
    )
    facts = LotFacts(
        lot,
        ledger.plan,
        sample,
        clock_set_by=min(at_the_clock, key=lambda r: (not r.failed, r.unit or ""), default=None),
        stopped=ledger.state.stopped_at is not None,
        on_test=checks.paces.on_test,
        last_readings=checks.paces.reads(checks.paces.last_read),
        elapsed=ledger.elapsed,
        pace=checks.pace(lot),
        concerns=checks.concerns,
        caveats=ledger.caveats(),
        moved_end=ledger.moved_end(),
        late_changes=(changes := ledger.late_changes()),
        amended=_amended(lot, ledger, changes),
        notes=notes_on(ledger),
        paths=ledger.paths if ledger.plan.degradation else None,
        steps=steps_of(ledger),
        changed_in_view=made_with_failures_in_view(ledger),
    )
    return on_own_ages(facts, ledger)


def _amended(lot: str, ledger: Ledger, changes: list[LateChange]) -> Amended | None:
    state = ledger.state
    target = f"amended:{max((change.revision for change in changes), default=0)}"
    grown = [change for change in changes if change.group]
    target = f"{target}:{sum(change.now for change in grown)}" if grown else target
    if not changes or target in state.confirmed:
        return None
    concern = Concern(
        "passes_by_amendment",
        f"The pass hangs on a correction of the plan after the test had begun: {listed(changes)}.",
        "If that changed only along the way, amend it back, and record that as added units, a "
        "change of stress or a new lot. If the plan was wrong from the start, confirm",
        [],
        target,
    )
    least_units = max(ledger.gone_under(ledger.plan), state.roster.placed)
    plan = plan_before(changes, ledger.plan, least_units)
    if plan is None or plan.degradation or additions(ledger):
        return Amended(concern, None)
    if grown:
        roster = state.roster.with_sizes({str(change.group): change.was for change in grown})
        state = state.model_copy(update={"roster": roster})
        ledger = Ledger(state, ledger.observations.values())
    on_test = OnTest.of(state.roster, plan) if plan.has_own_clocks else None
    sample, stopped = ledger.sample(plan.units), state.stopped_at is not None
    return Amended(concern, LotFacts(lot, plan, sample, stopped, on_test, steps=steps_of(ledger)))


def table_facts(lot: str, ledger: Ledger) -> LotFacts:
    """The facts of a lot whose events come from a table, and so have no wall times."""
    return replace(facts_of(lot, DataChecks(ledger, {})), pace=NO_WALL_TIMES)


def ledger_of(events: Iterable[Event]) -> Ledger:
    """The ledger of one lot's events, given its start first and a group's before its use."""
    ledger, now = Ledger(LotState()), datetime.now(UTC)
    entries = [Logged(seq, event, now) for seq, event in enumerate(events, 1)]
    for entry in entries:
        try:
            ledger.apply(entry)
        except NotYet as reason:
            raise Refusal(f"lot {entry.event.lot!r}: {reason}") from None
    if ledger.is_stale and (evicted := ledger.retime(entries)):
        raise Refusal(f"lot {entries[0].event.lot!r}: {evicted[0][1]}")
    return ledger
