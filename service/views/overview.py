"""Every lot in one list, those that need attention first."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass

import sqlalchemy as sa

from service.assessment.models import Assessment
from service.events.fields import canonical
from service.storage import page_queries, queries
from service.storage.queries import Item
from service.views.rendering import macro

_AT_A_TIME = 500


@dataclass(frozen=True)
class Row:
    name: str
    status: str
    urgency: int
    """0: an unseen warning, or in doubt. 1: unseen news, or free to stop. 2: running. 3: over."""
    searchable: str
    html: str


class Overview:
    """Keeps each lot's row until that lot changes, so that a thousand lots cost little."""

    def __init__(self) -> None:
        self._rows: dict[str, Row] = {}
        self._versions: dict[str, int] = {}
        self._lock = threading.Lock()

    def rows(self, connection: sa.Connection) -> list[Row]:
        with self._lock:
            versions = page_queries.versions(connection)
            changed = [
                lot for lot, version in versions.items() if version > self._versions.get(lot, 0)
            ]
            for start in range(0, len(changed), _AT_A_TIME):
                names, alerts = changed[start : start + _AT_A_TIME], dict[str, list[Item]]()
                for alert in page_queries.alerts_of(connection, names, active_only=True):
                    alerts.setdefault(alert["lot"], []).append(alert)
                for body in queries.assessments_of(connection, names).values():
                    lot = Assessment.model_validate_json(body)
                    self._rows[lot.lot] = _row(lot, alerts.get(lot.lot, []))
                self._versions |= {name: versions[name] for name in names}
            return sorted(self._rows.values(), key=lambda row: (row.urgency, row.searchable))


def matching(rows: list[Row], search: str, show: str) -> list[Row]:
    words = canonical(search).casefold().split()
    wanted: Callable[[Row], bool] = {
        "attention": lambda row: row.urgency < 2,
        "running": lambda row: row.status == "running",
        "finished": lambda row: row.status != "running",
    }.get(show, lambda _: True)
    return [row for row in rows if wanted(row) and all(word in row.searchable for word in words)]


def _row(lot: Assessment, alerts: list[Item]) -> Row:
    unseen = {alert["kind"] for alert in alerts if not alert["acknowledged_at"]}
    running = lot.status == "running"
    if unseen - {"test_complete", "stop_recommended"} or lot.in_doubt:
        urgency = 0
    elif unseen or (running and lot.decision and lot.decision.action == "stop"):
        urgency = 1
    else:
        urgency = 2 if running else 3
    searchable = f"{lot.lot} {lot.plan.series or ''} {lot.distribution} {lot.life_model}".casefold()
    return Row(
        lot.lot, lot.status, urgency, searchable, macro("overview_row.html", "row", lot, alerts)
    )
