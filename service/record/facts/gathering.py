"""From a ledger to what an assessment works from, and the same for events with no database."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime

from service.analysis.core.analysis import Context, no_wall_clock
from service.errors import NotYet, Refusal
from service.events.models import Event
from service.record.facts.data_checks import DataChecks
from service.record.state.ledger import Ledger, Logged
from service.record.state.lot_state import LotState
from service.record.state.notes import notes_on


def context_of(lot: str, ledger: Ledger, scrutiny: DataChecks) -> Context:
    """With all that the lot's own events say."""
    return Context(
        lot,
        ledger.plan,
        ledger.sample(),
        stopped=ledger.state.stopped_at is not None,
        on_test=scrutiny.on_test,
        reads=scrutiny.reads,
        measure_pace=scrutiny.pace,
        looks=ledger.state.looks,
        concerns=scrutiny.concerns,
        caveat=ledger.caveat(),
        notes=notes_on(ledger),
    )


def ledger_of(events: Iterable[Event]) -> Ledger:
    """Of one lot's events, in an order that it can take: its start first, a group's before use."""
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


def table_context(lot: str, ledger: Ledger) -> Context:
    return replace(context_of(lot, ledger, DataChecks(ledger, {})), measure_pace=no_wall_clock)
