"""From a lot's ledger to its facts, and from plain events to a ledger."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime

from service.errors import NotYet, Refusal
from service.events.models import Event
from service.record.facts.data_checks import DataChecks
from service.record.facts.lot import NO_WALL_TIMES, LotFacts
from service.record.state.ledger import Ledger
from service.record.state.lot_state import LotState
from service.record.state.notes import notes_on
from service.record.state.records import Logged


def facts_of(lot: str, checks: DataChecks) -> LotFacts:
    """All that the lot's own events say. Its series and its study are for the caller to add."""
    ledger = checks.ledger
    return LotFacts(
        lot,
        ledger.plan,
        ledger.sample(),
        stopped=ledger.state.stopped_at is not None,
        on_test=checks.paces.on_test,
        last_readings=checks.paces.reads(checks.paces.last_read),
        elapsed=ledger.state.roster.elapsed,
        pace=checks.pace(lot),
        concerns=checks.concerns,
        caveat=ledger.caveat(),
        notes=notes_on(ledger),
    )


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
