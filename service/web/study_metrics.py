"""Study metrics in Prometheus's text format. A study's lines are kept until it changes."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from pydantic_core import from_json

from service.analysis.alerts.of_study import KINDS
from service.analysis.results.paths import value_at
from service.storage import study_queries
from service.storage.mutes import mutes_of
from service.storage.queries import Item
from service.web.exposition import header, label, line

Gauges = dict[str, tuple[str, str]]
"""From a name after `lotwatch_study_` to its value's path, and its help text."""


def _with_bounds(name: str, text: str, path: str, centre: str = "estimate") -> Gauges:
    prefix = path and f"{path}."
    return {
        name: (prefix + centre, f"{text}."),
        f"{name}_lower": (f"{prefix}lower", f"{text}: lower bound."),
        f"{name}_upper": (f"{prefix}upper", f"{text}: upper bound."),
    }


_OF_THE_STUDY: Gauges = {
    "units": ("units", "Units in the cells that are included."),
    "failures": ("failures", "Those that have failed."),
    "running": ("running", "Those that are running."),
    "sigma": ("fit.sigma", "Scale of log life."),
    **_with_bounds("use_b10_life", "B10 life at use, in the study's time unit", "use.b10"),
    **_with_bounds("use_median_life", "Median life at use", "use.median"),
    **_with_bounds("completion", "Forecast end of the last cell", "completion", "median"),
    "completion_timestamp_seconds": ("completion.eta", "Forecast end in wall time."),
    "required_life": ("requirement.life", "The life at use that is required."),
    **_with_bounds("requirement_life", "Life at the requirement's fraction", "requirement.b_life"),
    "verdict_withheld": ("requirement.withheld", "1 while a doubt or a check holds one back."),
    "time_saved": ("requirement.saved.time", "By stopping at the verdict."),
}
_OF_A_SLOPE = _with_bounds("slope", "Activation energy in eV, exponent or rate", "")
_OF_A_CELL = _with_bounds(
    "acceleration_factor", "Life at use over the cell's", "acceleration_factor"
)
_OF_A_CHECK: Gauges = {"check_p_value": ("p_value", "For one look.")}
_GAUGES = _OF_THE_STUDY | _OF_A_SLOPE | _OF_A_CELL | _OF_A_CHECK

FAMILIES = {
    "info": ("gauge", "Always 1."),
    **{name: ("gauge", text) for name, (_, text) in _GAUGES.items()},
    "stop": ("gauge", "1 if the decision is to stop."),
    "verdict": ("gauge", "1 for the verdict reached."),
    "doubts": ("gauge", "Doubts about the study or its cells."),
    "check": ("gauge", "1 for the state a check is in."),
    "alerts_total": ("counter", "Alerts raised."),
    "alerts_active": ("gauge", "Alerts standing."),
    "alerts_muted": ("gauge", "1 while a kind of alert is snoozed or muted."),
    "alert_timestamp_seconds": ("gauge", "When the latest alert of each kind was raised."),
}


class StudyMetrics:
    def __init__(self) -> None:
        self._lines: dict[tuple[str, int], dict[str, str]] = {}
        self._lock = threading.Lock()

    def exposition(self, connection: sa.Connection, finished_since: datetime) -> bytes:
        with self._lock:
            self._lines = lines = {
                key: self._lines.get(key) or _render(connection, key[0])
                for key in study_queries.versions(connection, finished_since).items()
            }
        bodies = {family: "".join(own[family] for own in lines.values()) for family in FAMILIES}
        return "".join(
            header(f"lotwatch_study_{family}", *FAMILIES[family]) + body
            for family, body in bodies.items()
            if body
        ).encode()


def _render(connection: sa.Connection, name: str) -> dict[str, str]:
    study, lines = (
        from_json(study_queries.assessment(connection, name) or ""),
        dict.fromkeys(FAMILIES, ""),
    )
    muted = [("alerts_muted", {"kind": kind}, 1) for kind in mutes_of(connection, "", name)]
    for family, labels, value in (
        *_samples(study, study_queries.alerts_of(connection, name)),
        *muted,
    ):
        named = ",".join(label(*pair) for pair in {"study": name, **labels}.items())
        lines[family] += line(f"lotwatch_study_{family}", named, value)
    return lines


MetricSample = tuple[str, dict[str, str], float]


def _gauges(gauges: Gauges, part: Any, **labels: str) -> Iterator[MetricSample]:
    for family, (path, _) in gauges.items():
        if (value := value_at(part, path)) is not None:
            yield family, labels, value


def _samples(study: Item, alerts: list[Item]) -> Iterator[MetricSample]:
    yield "info", {key: study[key] for key in ("status", "distribution", "time_unit")}, 1
    yield "doubts", {}, len(study["doubts"])
    yield from _gauges(_OF_THE_STUDY, study)
    for stress, slope in (study["slopes"] or {}).items():
        yield from _gauges(_OF_A_SLOPE, slope, stress=stress)
    for cell in study["cells"]:
        yield from _gauges(_OF_A_CELL, cell, lot=cell["lot"])
    for name, check in study["checks"].items():
        if check:
            yield "check", {"check": name, "state": check["state"]}, 1
            yield from _gauges(_OF_A_CHECK, check, check=name)
    if decision := study["decision"]:
        yield "stop", {}, decision["action"] == "stop"
        for outcome in ("pass", "fail") if study["requirement"] else ():
            yield "verdict", {"verdict": outcome}, decision["verdict"] == outcome
    raised = Counter(alert["kind"] for alert in alerts)
    active = Counter(alert["kind"] for alert in alerts if not alert["resolved_at"])
    for kind in KINDS:
        yield "alerts_total", {"kind": kind}, raised[kind]
        yield "alerts_active", {"kind": kind}, active[kind]
    for kind, moment in {alert["kind"]: alert["raised_at"] for alert in alerts}.items():
        yield "alert_timestamp_seconds", {"kind": kind}, moment.timestamp()
