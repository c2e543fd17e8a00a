"""All that a lot's page, report and CSV are made from."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from estimators import Sample
from service.assessment.models import Assessment
from service.events.models import EVENT
from service.state.ledger import Ledger, Logged, Observation, can_be_retracted
from service.storage import page_queries, queries
from service.storage.lot_store import LotStore
from service.storage.outbox import Routes
from service.storage.queries import Item
from service.storage.series import series_refresher

_HISTORY_POINTS = 120


@dataclass(frozen=True)
class LotView:
    lot: Assessment
    sample: Sample
    observations: list[Observation]
    history: list[Item]
    alerts: list[Item] = field(default_factory=list)
    events: list[Item] = field(default_factory=list)
    """The newest first."""
    retracted: list[str] = field(default_factory=list)
    next_revision: int = 1


def load_view(connection: sa.Connection, name: str, events: int = 0) -> LotView | None:
    stored = queries.assessment(connection, name)
    if stored is None:
        return None
    series_refresher(connection)(stored)
    store = LotStore(connection, name, datetime.now(UTC), Routes())
    ledger, held = store.ledger, [getattr(entry.event, "revision", 0) for entry in store.held()]
    return LotView(
        Assessment(**stored),
        ledger.sample(),
        sorted(ledger.observations.values(), key=lambda record: (record.time, record.name)),
        page_queries.thinned_history(connection, name, _HISTORY_POINTS),
        page_queries.alerts_of(connection, [name], active_only=False),
        [_described(row, ledger) for row in page_queries.latest_events(connection, name, events)],
        sorted(ledger.state.retracted),
        max([0, *ledger.state.amendments, *held]) + 1,
    )


def _described(row: Item, ledger: Ledger) -> Item:
    event = EVENT.validate_json(row["body"])
    shown: dict[str, Any] = event.model_dump(
        mode="json", exclude_unset=True, exclude={"type", "lot", "time", "at"}
    )
    is_retracted = ledger.is_retracted(Logged(row["seq"], event, row["received_at"]))
    return {
        "type": event.type.replace("_", " "),
        "name": event.name,
        "time": getattr(event, "time", None),
        "at": event.at or row["received_at"],
        "fields": shown,
        "held": row["reason"],
        "retracted": is_retracted,
        "can_retract": can_be_retracted(event) and not is_retracted,
    }
