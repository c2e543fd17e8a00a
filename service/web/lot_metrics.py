"""Lot metrics in Prometheus's text format, from the database and so right after a restart too.

A lot's lines are kept until it changes. prometheus_client would build an object for every sample
at every scrape, which at 10,000 lots takes many seconds and most of the memory.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa
from pydantic_core import from_json

from estimators import Unavailable
from estimators.inference.mode_models import MOST_MODES
from service.analysis.alerts.state import KINDS
from service.analysis.assessment.checks.size import pooled
from service.analysis.results.paths import value_at
from service.storage import queries, scrape
from service.web import exposition
from service.web.metric_names import FAMILIES, GAUGES, OF_A_MODE

_HEADERS = {
    family: exposition.header(f"lotwatch_lot_{family}", kind, text).encode()
    for family, (kind, text) in FAMILIES.items()
}
_OF_SERIES = {
    name: path.rpartition(".")[2] for name, (path, _) in GAUGES.items() if "series_size" in path
}
_OF_A_LOT = {name: path for name, (path, _) in GAUGES.items() if name not in _OF_SERIES}


class _Lot(NamedTuple):
    version: int
    series: str | None
    label: str
    lines: tuple[bytes, ...]
    """For each of FAMILIES."""


def _line(family: str, labels: str, value: float) -> str:
    return exposition.line(f"lotwatch_lot_{family}", labels, value)


class LotMetrics:
    def __init__(self) -> None:
        self._lots: dict[str, _Lot] = {}
        self._lock = threading.Lock()

    def exposition(
        self, connection: sa.Connection, finished_since: datetime, but: set[str]
    ) -> Iterator[bytes]:
        """Reads all that it needs at once; the text then comes a family at a time."""
        with self._lock:
            versions = scrape.recent_versions(connection, finished_since)
            for name in but:
                versions.pop(name, None)
            known = {n: lot for n, lot in self._lots.items() if lot.version == versions.get(n)}
            for changed in scrape.lots(connection, [n for n in versions if n not in known]):
                known[changed.lot] = _render(changed, versions[changed.lot])
            self._lots = known
        return _text(list(known.values()), _series_lines(connection, list(known.values())))


def _text(lots: list[_Lot], of_series: dict[str, list[str]]) -> Iterator[bytes]:
    for (family, header), *lines in zip(
        _HEADERS.items(), *(lot.lines for lot in lots), strict=True
    ):
        if family in of_series:
            lines.append("".join(of_series[family]).encode())
        if body := b"".join(lines):
            yield header + body


def _render(stored: scrape.ScrapedLot, version: int) -> _Lot:
    lot, label = from_json(stored.assessment), exposition.label("lot", stored.lot)
    series, lines = lot["plan"]["series"], dict.fromkeys(FAMILIES, "")
    about = [exposition.label(key, lot[key]) for key in ("status", "distribution", "time_unit")]
    lines["info"] = _line(
        "info", ",".join([label, exposition.label("series", series or ""), *about]), 1
    )
    for family, path in _OF_A_LOT.items():
        if (value := value_at(lot, path)) is not None:
            lines[family] = _line(family, label, value)

    for mode, figures in list(lot.get("modes", {}).items())[:MOST_MODES]:
        labels = f"{label},{exposition.label('mode', mode)}"
        for family, (path, _) in OF_A_MODE.items():
            if (value := value_at(figures, path)) is not None:
                lines[family] += _line(family, labels, value)

    def add(family: str, more_labels: str, value: float) -> None:
        """These labels' values are our own words, and need no escaping."""
        lines[family] += _line(family, f"{label},{more_labels}", value)

    if decision := lot["decision"]:
        lines["stop"] = _line("stop", label, decision["action"] == "stop")
        for outcome in ("pass", "fail") if lot["requirement"] else ():
            add("verdict", f'verdict="{outcome}"', decision["verdict"] == outcome)
    doubts = lot.get("doubts", [])  # a lot that an upgrade has yet to reach has no such field
    lines["doubts"] = _line("doubts", label, len(doubts))
    if lot["requirement"]:
        withheld = any(doubt["withholds_verdict"] for doubt in doubts)
        lines["verdict_withheld"] = _line("verdict_withheld", label, withheld)
    for check, result in lot["checks"].items():
        if result and check != "series_size":
            add("check", f'check="{check}",state="{result["state"]}"', 1)
    for kind in KINDS:
        raised, active, latest = stored.alerts.get(kind, (0, 0, None))
        add("alerts_total", f'kind="{kind}"', raised)
        add("alerts_active", f'kind="{kind}"', active)
        if latest:
            add("alert_timestamp_seconds", f'kind="{kind}"', latest.timestamp())
    for kind in stored.muted:
        add("alerts_muted", f'kind="{kind}"', 1)
    return _Lot(version, series, label, tuple(map(str.encode, lines.values())))


def _series_lines(connection: sa.Connection, lots: list[_Lot]) -> dict[str, list[str]]:
    """These change with any lot of the series, so they are not kept."""
    members: dict[str, list[str]] = {}
    for lot in lots:
        if lot.series:
            members.setdefault(lot.series, []).append(lot.label)
    lines: dict[str, list[str]] = {family: [] for family in (*_OF_SERIES, "check")}
    for series, labels in members.items():
        try:
            check = pooled(queries.size_evidence(connection, series))
        except Unavailable:
            continue
        state = f'check="series_size",state="{check.state}"'
        lines["check"] += [_line("check", f"{label},{state}", 1) for label in labels]
        for family, field in _OF_SERIES.items():
            if (value := getattr(check, field)) is not None:
                lines[family] += [_line(family, label, value) for label in labels]
    return lines
