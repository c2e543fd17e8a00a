"""What a person has to decide about a test, and how each standing alert reads today."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from service.analysis.alerts.conditions import CONDITIONS, STOP
from service.analysis.alerts.of_study import OF_CHECKS
from service.analysis.alerts.state import DOUBT, OF_PROSPECTS, SHIFT
from service.analysis.results.lot import Assessment, Deadline
from service.analysis.results.study import StudyAssessment
from service.storage.queries import Item
from service.wording import chance, duration, moment

Assessed = Assessment | StudyAssessment

NEEDS = {
    DOUBT: "In doubt",
    "verdict_withdrawn": "Verdict withdrawn",
    "rig_silent": "Rig silent",
    STOP: "Can stop",
    "deadline_at_risk": "Deadline at risk",
    "pass_unlikely": "Pass unlikely",
    "verdict_unlikely": "Verdict unlikely",
    "failure_overdue": "Failure overdue",
    "weak_fraction": "May never end",
    "cell_overstressed": "Cell overstressed",
    "relation_contradicted": "Relation in doubt",
    "sigma_differs": "Scatter differs",
    "paths_bending": "Paths bending",
    "shape_contradicted": "Shape in doubt",
    "model_contradicted": "Model in doubt",
    "sample_size": "Unit count in doubt",
}
"""The alerts that ask for a decision, the most pressing first. Any other is only news."""
NEWS = {SHIFT: "End moved", "new_mode": "New mode", "stray_unit": "Stray unit"}
_ABOUT_THE_RESULT = (DOUBT, "verdict_withdrawn", *OF_CHECKS, "shape_contradicted")


class StandingAlert(NamedTuple):
    alert: Item
    title: str
    message: str
    needs_a_decision: bool


def unseen_kinds(alerts: Iterable[Item]) -> set[str]:
    """The kinds of the alerts that still stand and that nobody has acknowledged."""
    return {a["kind"] for a in alerts if not (a["acknowledged_at"] or a["resolved_at"])}


def needs_of(test: Assessed, alerts: Iterable[Item]) -> list[str]:
    """The kinds in `NEEDS` that nobody has dealt with. Only settling a doubt deals with that."""
    unseen = (unseen_kinds(alerts) - {DOUBT}) | ({DOUBT} if test.doubts else set())
    asked = NEEDS if test.status == "running" else _ABOUT_THE_RESULT
    return [kind for kind in NEEDS if kind in unseen and kind in asked]


def standing_alerts(test: Assessed, alerts: Sequence[Item]) -> list[StandingAlert]:
    """The most pressing first, less those that the doubts and a finished test's result tell."""
    needs, titles = needs_of(test, alerts), NEEDS | NEWS
    told = (DOUBT,) if test.status == "running" else (DOUBT, STOP)
    found = [
        StandingAlert(alert, titles[kind], _as_of_today(test, alert), kind in needs)
        for kind in titles
        for alert in alerts
        if alert["kind"] == kind and kind not in told and not alert["resolved_at"]
    ]
    return sorted(found, key=lambda each: not each.needs_a_decision)


def _as_of_today(test: Assessed, alert: Item) -> str:
    """An alert keeps the message that it was sent with, whose figures have since moved."""
    kind, message = alert["kind"], None
    if kind == STOP:
        what = "the test" if isinstance(test, Assessment) else "each cell on its own page"
        return f"Stop {what}, or acknowledge this to let it run on."
    if kind in OF_PROSPECTS:
        return "What if, in the first tab below, shows what would help."
    if kind == SHIFT:
        return _of_a_shift(alert)
    if isinstance(test, Assessment) and kind == "deadline_at_risk" and test.deadline:
        message = _of_a_deadline(test.deadline)
    elif isinstance(test, Assessment) and kind in CONDITIONS:
        message = CONDITIONS[kind](test, True)
    elif isinstance(test, StudyAssessment) and kind in OF_CHECKS:
        message = (check := getattr(test.checks, OF_CHECKS[kind])) and check.explanation
    return message or str(alert["message"])


def _of_a_deadline(deadline: Deadline) -> str:
    if deadline.miss_probability in (None, 1):
        return f"The test will not end by {moment(deadline.at)}."
    return f"The chance of missing {moment(deadline.at)} is {chance(deadline.miss_probability)}."


def _of_a_shift(alert: Item) -> str:
    details = alert["details"]
    old, new = details["from"], details["to"]
    if details["basis"] == "wall_time":
        moved = datetime.fromisoformat(new["eta"]) - datetime.fromisoformat(old["eta"])
        way, amount = moved.total_seconds(), duration(abs(moved.total_seconds()))
    else:
        way, amount = (share := new["time"] / old["time"] - 1), f"{abs(share):.0%}"
    return f"The forecast moved {amount} {'later' if way > 0 else 'earlier'}."
