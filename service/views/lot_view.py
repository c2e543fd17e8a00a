"""All that a lot's page, report and CSV are made from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from estimators import Sample
from service.assessment.models import Assessment
from service.events.models import EVENT, Failure
from service.state.ledger import Ledger, Logged, Observation, can_be_retracted
from service.state.modes import Modes
from service.state.on_test import OnTest
from service.storage import page_queries, queries
from service.storage.lot_store import LotStore
from service.storage.outbox import Routes
from service.storage.queries import Item
from service.storage.series import series_refresher
from service.views.clocks import OwnClock, clocks_of
from service.views.modes import mode_table

_HISTORY_POINTS, _MOST_IN_A_FORM = 120, 1000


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
    on_test: OnTest | None = None
    clocks: list[OwnClock] = field(default_factory=list)
    labels: Modes = field(default_factory=Modes)

    @property
    def surviving(self) -> list[OwnClock]:
        """Those that run come first."""
        found = [clock for clock in self.clocks if clock.surviving]
        return sorted(found, key=lambda clock: clock.state == "ran_out")

    @property
    def modes(self) -> tuple[list[str], list[list[str]]]:
        return mode_table(self.lot)

    def mode_of(self, record: Observation) -> str | None:
        return self.labels.of(record.name, record.unit) if record.failed else None

    def facts(self, now: datetime) -> dict[str, Any]:
        """What the page's forms need to know."""
        lot, running = self.lot, self.on_test.running if self.on_test else []
        revisions = [revision for revision, _ in self.labels.assigned.values()]
        return {
            "lot": lot.lot,
            "plan": lot.plan,
            "reading": round(lot.clock - lot.plan.age_of(0, now), 9),
            "distribution": lot.life_model if lot.distribution == "normal" else lot.distribution,
            "retracted": self.retracted,
            "revision": self.next_revision,
            "mode_revision": 1 + max(revisions, default=0),
            "modes": list(dict.fromkeys([*lot.modes, *lot.plan.excluded_modes])),
            "running": [each._asdict() for each in running[:_MOST_IN_A_FORM]],
        }


def view_of(lot: Assessment, ledger: Ledger, history: list[Item]) -> LotView:
    return LotView(
        lot,
        ledger.sample(),
        sorted(ledger.observations.values(), key=lambda record: (record.time, record.name)),
        history,
        retracted=sorted(ledger.state.retracted),
        on_test=ledger.on_test(),
        clocks=clocks_of(ledger) if lot.own_clocks else [],
        labels=ledger.state.modes,
    )


def load_view(connection: sa.Connection, name: str, events: int = 0) -> LotView | None:
    stored = queries.assessment(connection, name)
    if stored is None:
        return None
    series_refresher(connection)(stored)
    store = LotStore(connection, name, datetime.now(UTC), Routes())
    ledger, held = store.ledger, [getattr(entry.event, "revision", 0) for entry in store.held()]
    history = page_queries.thinned_history(connection, name, _HISTORY_POINTS)
    return replace(
        view_of(Assessment(**stored), ledger, history),
        alerts=page_queries.alerts_of(connection, [name], active_only=False),
        events=[
            _described(row, ledger) for row in page_queries.latest_events(connection, name, events)
        ],
        next_revision=max([0, *ledger.state.amendments, *held]) + 1,
    )


def _described(row: Item, ledger: Ledger) -> Item:
    event = EVENT.validate_json(row["body"])
    shown: dict[str, Any] = event.model_dump(
        mode="json", exclude_unset=True, exclude={"type", "lot", "time", "at"}
    )
    is_retracted = ledger.is_retracted(Logged(row["seq"], event, row["received_at"]))
    record = ledger.observations.get(event.name) if isinstance(event, Failure) else None
    return {
        "takes_a_mode": record is not None,
        "mode": record and ledger.mode_of(record),
        "type": event.type.replace("_", " "),
        "name": event.name,
        "time": getattr(event, "time", None),
        "at": event.at or row["received_at"],
        "fields": shown,
        "held": row["reason"],
        "retracted": is_retracted,
        "can_retract": can_be_retracted(event) and not is_retracted,
    }
