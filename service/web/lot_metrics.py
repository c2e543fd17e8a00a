"""Lot metrics in Prometheus's text format, from the database and so right after a restart too.

A lot's lines are kept until it changes. prometheus_client would build an object for every sample
at every scrape, which at 10,000 lots takes many seconds and most of the memory.
"""

from __future__ import annotations

import json
import threading
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from estimators import Unavailable
from service.alerts.watch import KINDS
from service.assessment.checks.size import pooled
from service.assessment.paths import value_at
from service.storage import page_queries, queries
from service.web.metric_names import FAMILIES, GAUGES

_AT_A_TIME = 500
_OF_SERIES = {
    name: path.rpartition(".")[2] for name, (path, _) in GAUGES.items() if "series_size" in path
}


class _Lot(NamedTuple):
    version: int
    series: str | None
    label: str
    lines: dict[str, bytes]
    """By family."""


def _label(name: str, value: str) -> str:
    escaped = value.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")
    return f'{name}="{escaped}"'


def _line(family: str, labels: str, value: float, **more: str) -> bytes:
    labels += "".join(f",{_label(*pair)}" for pair in more.items())
    return f"lotwatch_lot_{family}{{{labels}}} {float(value)!r}\n".encode()


class LotMetrics:
    def __init__(self) -> None:
        self._lots: dict[str, _Lot] = {}
        self._lock = threading.Lock()

    def exposition(self, connection: sa.Connection, finished_since: datetime) -> Iterator[bytes]:
        """Reads all that it needs at once; the text then comes a family at a time."""
        with self._lock:
            versions = queries.recent_versions(connection, finished_since)
            known = {n: lot for n, lot in self._lots.items() if lot.version == versions.get(n)}
            changed = [name for name in versions if name not in known]
            for start in range(0, len(changed), _AT_A_TIME):
                names = changed[start : start + _AT_A_TIME]
                alerts = queries.alert_counts(connection, names)
                for lot in map(json.loads, page_queries.assessments_of(connection, names)):
                    known[lot["lot"]] = _render(lot, versions[lot["lot"]], alerts)
            self._lots = known
        return _text(list(known.values()), _series_lines(connection, list(known.values())))


def _text(lots: list[_Lot], of_series: dict[str, list[bytes]]) -> Iterator[bytes]:
    for family, (kind, text) in FAMILIES.items():
        body = b"".join([lot.lines.get(family, b"") for lot in lots] + of_series.get(family, []))
        if body:
            name = f"lotwatch_lot_{family}"
            yield f"# HELP {name} {text}\n# TYPE {name} {kind}\n".encode() + body


def _render(lot: queries.Item, version: int, alerts: queries.AlertCounts) -> _Lot:
    label, lines = _label("lot", lot["lot"]), dict[str, bytes]()

    def add(family: str, value: float | None, **more: str) -> None:
        if value is not None:
            lines[family] = lines.get(family, b"") + _line(family, label, value, **more)

    series = lot["plan"]["series"]
    add(
        "info",
        1,
        series=series or "",
        **{key: lot[key] for key in ("status", "distribution", "time_unit")},
    )
    for family, (path, _) in GAUGES.items():
        if family not in _OF_SERIES:
            add(family, value_at(lot, path))
    if decision := lot["decision"]:
        add("stop", decision["action"] == "stop")
        for outcome in ("pass", "fail") if lot["requirement"] else ():
            add("verdict", decision["verdict"] == outcome, verdict=outcome)
    for check, result in lot["checks"].items():
        if result and check != "series_size":
            add("check", 1, check=check, state=result["state"])
    for kind in KINDS:
        raised, active, latest = alerts.get((lot["lot"], kind), (0, 0, None))
        add("alerts_total", raised, kind=kind)
        add("alerts_active", active, kind=kind)
        add("alert_timestamp_seconds", latest.timestamp() if latest else None, kind=kind)
    return _Lot(version, series, label, lines)


def _series_lines(connection: sa.Connection, lots: list[_Lot]) -> dict[str, list[bytes]]:
    """These change with any lot of the series, so they are not kept."""
    members: dict[str, list[str]] = {}
    for lot in lots:
        if lot.series:
            members.setdefault(lot.series, []).append(lot.label)
    lines: dict[str, list[bytes]] = {family: [] for family in (*_OF_SERIES, "check")}
    for series, labels in members.items():
        try:
            check = pooled(queries.size_evidence(connection, series))
        except Unavailable:
            continue
        lines["check"] += [
            _line("check", label, 1, check="series_size", state=check.state) for label in labels
        ]
        for family, field in _OF_SERIES.items():
            if (value := getattr(check, field)) is not None:
                lines[family] += [_line(family, label, value) for label in labels]
    return lines
