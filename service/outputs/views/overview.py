"""Every lot in one list. Unless it is sorted by a column, those that need attention come first."""

from __future__ import annotations

import re
import threading
from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sqlalchemy as sa

from service.analysis.results.lot import Assessment, Forecast
from service.analysis.results.shape import weibull_shape
from service.events.fields import canonical
from service.outputs.views.rendering import macro
from service.storage import page_queries, queries
from service.storage.queries import Item

_AT_A_TIME = 500
_DECISIONS = ("fail", "doubt", "pass", "stop", "continue")


@dataclass(frozen=True)
class OverviewRow:
    name: str
    status: str
    archived: bool
    own_clocks: bool
    urgency: int
    """0: an unseen warning, or in doubt. 1: unseen news, or free to stop. 2: running. 3: over."""
    searchable: str
    keys: dict[str, Any]
    """What each column sorts by; None where it is empty."""
    stored: str
    alerts: list[Item]

    @cached_property
    def html(self) -> str:
        """The row, rendered when first shown, as most rows of a long list never are."""
        lot = Assessment.model_validate_json(self.stored)
        return macro("overview_row.html", "row", lot, self.alerts, weibull_shape(lot))


class Overview:
    """Keeps each lot's row until that lot changes, so that a thousand lots cost little."""

    def __init__(self) -> None:
        self._rows: dict[str, OverviewRow] = {}
        self._versions: dict[str, int] = {}
        self._lock = threading.Lock()

    def rows(self, connection: sa.Connection) -> list[OverviewRow]:
        with self._lock:
            versions = page_queries.versions(connection)
            changed = [lot for lot in versions if versions[lot] > self._versions.get(lot, 0)]
            for start in range(0, len(changed), _AT_A_TIME):
                names, alerts = changed[start : start + _AT_A_TIME], dict[str, list[Item]]()
                for alert in page_queries.alerts_of(connection, names, active_only=True):
                    alerts.setdefault(alert["lot"], []).append(alert)
                stored = queries.assessments_of(connection, names)
                for name in names:
                    self._rows.pop(name, None)  # a deleted lot has no assessment
                    if name in stored:
                        self._rows[name] = _row(stored[name], alerts.get(name, []))
                    self._versions[name] = versions[name]
            return sorted(self._rows.values(), key=lambda row: (row.urgency, row.keys["name"]))


def naturally(name: str) -> tuple[list[str | int], str]:
    """A key that puts lot-9 before lot-10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name


def matching(
    rows: list[OverviewRow], search: str, show: str, also: Container[str] = ()
) -> list[OverviewRow]:
    """`also` are lots that the search has found by a unit. A search looks in the archive too."""
    words = canonical(search).casefold().split()
    wanted: Callable[[OverviewRow], bool] = {
        "attention": lambda row: row.urgency < 2 and not row.archived,
        "running": lambda row: row.status == "running",
        "finished": lambda row: row.status != "running" and not row.archived,
        "archived": lambda row: row.archived,
    }.get(show, lambda row: bool(words) or not row.archived)
    return [
        row
        for row in rows
        if wanted(row) and (row.name in also or all(word in row.searchable for word in words))
    ]


def in_order(rows: list[OverviewRow], sort: str) -> list[OverviewRow]:
    """Sort by a column, backwards if it has a minus. Empty cells come last either way."""
    column = sort.removeprefix("-")
    if not rows or column not in rows[0].keys:
        return rows
    by_name = sorted(rows, key=lambda row: row.keys["name"])
    filled = [row for row in by_name if row.keys[column] is not None]
    filled.sort(key=lambda row: row.keys[column], reverse=sort != column)
    return filled + [row for row in by_name if row.keys[column] is None]


def _row(stored: str, alerts: list[Item]) -> OverviewRow:
    lot = Assessment.model_validate_json(stored)
    unseen = {alert["kind"] for alert in alerts if not alert["acknowledged_at"]}
    running, archived = lot.status == "running", lot.archived
    if archived:
        urgency = 3
    elif unseen - {"test_complete", "stop_recommended"} or lot.in_doubt:
        urgency = 0
    elif unseen or (running and lot.decision and lot.decision.action == "stop"):
        urgency = 1
    else:
        urgency = 2 if running else 3
    plan = lot.plan
    known_by = lot.lot, plan.series, plan.study, plan.product, plan.engineer, lot.distribution
    searchable = " ".join(filter(None, (*known_by, lot.life_model))).casefold()
    keys = _keys(lot) | {"alerts": (urgency, -len(unseen), -len(alerts)) if alerts else None}
    own_clocks = bool(lot.own_clocks)
    return OverviewRow(
        lot.lot, lot.status, archived, own_clocks, urgency, searchable, keys, stored, alerts
    )


def _keys(lot: Assessment) -> dict[str, Any]:
    plan, decision, b10 = lot.plan, lot.decision, lot.life and lot.life.b10
    shares = [lot.failures / plan.last_failure, (lot.failures + lot.removed) / lot.units]
    shares += [lot.clock / plan.stop_at_time] if plan.stop_at_time and not lot.own_clocks else []
    outcome = decision and (decision.verdict or ("doubt" if lot.in_doubt else decision.action))
    return {
        "name": naturally(lot.lot),
        "progress": max(shares),
        "b10": b10 and (b10.lower if b10.estimate is None else b10.estimate),
        "shape": weibull_shape(lot),
        "next": _median(lot.next_failure),
        "finish": _finish(lot),
        "decision": _DECISIONS.index(outcome) if outcome else None,
    }


def _median(forecast: Forecast | None) -> float | None:
    """The forecast's median age or, on own clocks, its median wait."""
    if forecast is None:
        return None
    return forecast.wait.median if forecast.median is None and forecast.wait else forecast.median


def _finish(lot: Assessment) -> tuple[int, float] | None:
    """The sort key of a lot's end. Dates come before ends that are known only in test time."""
    if (end := lot.completion or lot.time_limit) and end.eta:
        return 0, end.eta.timestamp()
    return None if (time := _median(lot.completion)) is None else (1, time)
