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
_OF_A_LOT = {name: gauge for name, gauge in GAUGES.items() if name not in _OF_SERIES}


class _RenderedLot(NamedTuple):
    version: int
    series: str | None
    label: str
    lines: tuple[bytes, ...]
    """The lot's text for each of FAMILIES, in order."""


def _line(family: str, labels: str, value: float) -> str:
    return exposition.line(f"lotwatch_lot_{family}", labels, value)


class LotMetrics:
    def __init__(self) -> None:
        self._lots: dict[str, _RenderedLot] = {}
        self._lock = threading.Lock()

    def exposition(
        self, connection: sa.Connection, finished_since: datetime, left_out: set[str]
    ) -> Iterator[bytes]:
        """Read the database at once, and return the text lazily, a family at a time."""
        with self._lock:
            versions = scrape.recent_versions(connection, finished_since)
            for name in left_out:
                versions.pop(name, None)
            known = {n: lot for n, lot in self._lots.items() if lot.version == versions.get(n)}
            for changed in scrape.lots(connection, [n for n in versions if n not in known]):
                known[changed.lot] = _render(changed, versions[changed.lot])
            self._lots = known
        return _text(list(known.values()), _series_lines(connection, list(known.values())))


def _text(lots: list[_RenderedLot], of_series: dict[str, list[str]]) -> Iterator[bytes]:
    by_family = zip(_HEADERS.items(), *(lot.lines for lot in lots), strict=True)
    for (family, header), *lines in by_family:
        if family in of_series:
            lines.append("".join(of_series[family]).encode())
        if body := b"".join(lines):
            yield header + body


def _render(stored: scrape.ScrapedLot, version: int) -> _RenderedLot:
    lot, lines = from_json(stored.assessment), exposition.MetricLines("lot", stored.lot, FAMILIES)
    series = lot["plan"]["series"]
    about = {key: lot[key] for key in ("status", "distribution", "time_unit")}
    lines.add("info", 1, series=series or "", **about)
    lines.add_gauges(_OF_A_LOT, lot)
    for mode, figures in list(lot.get("modes", {}).items())[:MOST_MODES]:
        lines.add_gauges(OF_A_MODE, figures, mode=mode)
    lines.add_decision(lot)
    doubts = lot.get("doubts", [])  # a lot that an upgrade has yet to reach has no such field
    lines.add("doubts", len(doubts))
    if lot["requirement"]:
        lines.add("verdict_withheld", any(doubt["withholds_verdict"] for doubt in doubts))
    for check, result in lot["checks"].items():
        if result and check != "series_size":
            lines.add("check", 1, check=check, state=result["state"])
    for kind in KINDS:
        raised, active, latest = stored.alerts.get(kind, (0, 0, None))
        lines.add("alerts_total", raised, kind=kind)
        lines.add("alerts_active", active, kind=kind)
        if latest:
            lines.add("alert_timestamp_seconds", latest.timestamp(), kind=kind)
    for kind in stored.muted:
        lines.add("alerts_muted", 1, kind=kind)
    encoded = tuple(map(str.encode, lines.by_family.values()))
    return _RenderedLot(version, series, lines.label, encoded)


def _series_lines(connection: sa.Connection, lots: list[_RenderedLot]) -> dict[str, list[str]]:
    """The lines of the series check. Any lot of the series changes them, so they are not kept."""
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
