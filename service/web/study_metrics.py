"""Study metrics in Prometheus's text format. A study's lines are kept until it changes."""

from __future__ import annotations

import threading
from collections import Counter
from datetime import datetime

import sqlalchemy as sa
from pydantic_core import from_json

from service.analysis.alerts.of_study import KINDS
from service.storage import study_queries
from service.storage.mutes import mutes_of
from service.web.exposition import MetricLines, header
from service.web.metric_names import OF_A_RATE, Gauges, with_bounds

_OF_THE_STUDY: Gauges = {
    "units": ("units", "Units in the cells that are included."),
    "failures": ("failures", "Those that have failed."),
    "running": ("running", "Those that are running."),
    "sigma": ("fit.sigma", "Scale of log life."),
    **with_bounds("use_b10_life", "B10 life at use, in the study's time unit", "use.b10"),
    **with_bounds("use_median_life", "Median life at use", "use.median"),
    **with_bounds("completion", "Forecast end of the last cell", "completion", "median"),
    "completion_timestamp_seconds": ("completion.eta", "Forecast end in wall time."),
    **OF_A_RATE,
    "required_life": ("requirement.life", "The life at use that is required."),
    **with_bounds("requirement_life", "Life at the requirement's fraction", "requirement.b_life"),
    "verdict_withheld": ("requirement.withheld", "1 while a doubt or a check holds one back."),
    "time_saved": ("requirement.saved.time", "By stopping at the verdict."),
}
_OF_A_SLOPE = with_bounds("slope", "Activation energy in eV, exponent or rate", "")
_OF_A_CELL = with_bounds(
    "acceleration_factor", "Life at use over the cell's", "acceleration_factor"
)
_OF_A_CHECK: Gauges = {"check_p_value": ("p_value", "For one look.")}
_GAUGES = _OF_THE_STUDY | _OF_A_SLOPE | _OF_A_CELL | _OF_A_CHECK

FAMILIES = {
    "info": ("gauge", "Always 1."),
    **{name: ("gauge", text) for name, (_, text) in _GAUGES.items()},
    "stress": ("gauge", "The level that a cell is under now."),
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
    study = from_json(study_queries.assessment(connection, name) or "")
    lines = MetricLines("study", name, FAMILIES)
    lines.add("info", 1, **{key: study[key] for key in ("status", "distribution", "time_unit")})
    lines.add("doubts", len(study["doubts"]))
    lines.add_gauges(_OF_THE_STUDY, study)
    for stress, slope in (study["slopes"] or {}).items():
        lines.add_gauges(_OF_A_SLOPE, slope, stress=stress)
    for cell in study["cells"]:
        lines.add_gauges(_OF_A_CELL, cell, lot=cell["lot"])
        for stress, level in cell.get("stress_now", {}).items():  # which an older one lacks
            lines.add("stress", level, lot=cell["lot"], stress=stress)
    for check, result in study["checks"].items():
        if result:
            lines.add("check", 1, check=check, state=result["state"])
            lines.add_gauges(_OF_A_CHECK, result, check=check)
    lines.add_decision(study)
    alerts = study_queries.alerts_of(connection, name)
    raised = Counter(alert["kind"] for alert in alerts)
    active = Counter(alert["kind"] for alert in alerts if not alert["resolved_at"])
    for kind in KINDS:
        lines.add("alerts_total", raised[kind], kind=kind)
        lines.add("alerts_active", active[kind], kind=kind)
    for kind, moment in {alert["kind"]: alert["raised_at"] for alert in alerts}.items():
        lines.add("alert_timestamp_seconds", moment.timestamp(), kind=kind)
    for kind in mutes_of(connection, "", name):
        lines.add("alerts_muted", 1, kind=kind)
    return lines.by_family
