"""The first page of a lot's report, in words that a manager can sign."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from estimators import Unavailable
from service.analysis.assessment import schedule
from service.analysis.core.analysis import Analysis, analyse
from service.analysis.results.lot import Assessment
from service.events.origins import ABSENT
from service.events.plan import Plan
from service.outputs.views.answers import in_words
from service.outputs.views.entries import changes_in_words, without_ids
from service.outputs.views.field_words import fields_in_words
from service.outputs.views.lot_view import LotView
from service.outputs.views.requirements import requirement_in_words
from service.wording import b_life, between, capitalised, counted, duration, exact, percent

_A_LINE, _MOST_LINES = r".{0,85}\n|.{1,85}\Z|.{1,85}\s|.{85}", 8
_SAID_BEFORE = {"product", "conditions", "engineer", "notes", "requirement"}


@dataclass(frozen=True)
class Cover:
    headline: str
    result: str
    requirement: str
    units: str
    planned_end: str
    life: str | None
    time_saved: str
    ended_at: datetime | None
    decided_at: datetime | None
    leans_on: dict[str, list[str]]
    """What was corrected, confirmed or left out, each under its label."""
    conditions: str
    """As much of them as the page has room for."""
    plan: dict[str, str]
    """The rest of the plan, for a later page."""


def cover_of(view: LotView) -> Cover:
    lot = view.lot
    stops = [entry.at for entry in view.entries if entry.type == "lot_stopped"]
    return Cover(
        _headline(lot),
        _result(lot),
        requirement_in_words(lot.plan.requirement, lot.time_unit),
        _units(lot),
        _planned_end(lot),
        _life(lot),
        _time_saved(view),
        stops[-1] if stops and lot.status == "stopped" else _active_since(view, "test_complete"),
        _active_since(view, "stop_recommended") if lot.decision and lot.decision.verdict else None,
        _leans_on(view),
        opening_of(lot.plan.conditions or ""),
        _rest_of_the_plan(lot.plan),
    )


def opening_of(text: str) -> str:
    """The first lines of a text, as a first page prints them; all of it if it is short."""
    lines = list(re.finditer(_A_LINE, text.rstrip()))
    return text if len(lines) <= _MOST_LINES else text[: lines[_MOST_LINES - 2].end()].rstrip()


def _rest_of_the_plan(plan: Plan) -> dict[str, str]:
    names = [name for name, value in plan if value not in (None, []) and name not in _SAID_BEFORE]
    fields = fields_in_words(plan, names, plan.time_unit)
    return {capitalised(label): text for label, text in fields.items()}


def _leans_on(view: LotView) -> dict[str, list[str]]:
    is_in_the_result = view.lot.decision and view.lot.decision.verdict
    return changes_in_words(view.entries) | {
        "Caveats": [] if is_in_the_result else list(view.facts.caveats),
        "Left out": list(_left_out(view)),
    }


def _left_out(view: LotView) -> Iterator[str]:
    lot = view.lot
    for mode in lot.plan.excluded_modes:
        if failures := view.facts.sample.failures_by_mode().get(mode):
            yield f"{counted(failures, 'failure')} by {mode}."
    if lot.dead_on_arrival:
        yield f"From a fit on log time, {counted(lot.dead_on_arrival, 'unit')} dead on arrival."
    if view.past_the_stop:
        yield f"The ages past the stop of {counted(view.past_the_stop, 'unit')}."
    if absent := sum(record.units for record in view.observations if ABSENT in record.name):
        yield f"The later ages of {counted(absent, 'unit')} that the file no longer lists."
    if view.refused:
        yield f"{counted(view.refused, 'refused event')}."


def _active_since(view: LotView, kind: str) -> datetime | None:
    raised = [a["raised_at"] for a in view.alerts if a["kind"] == kind and not a["resolved_at"]]
    return max(raised, default=None)


def _headline(lot: Assessment) -> str:
    if verdict := lot.decision and lot.decision.verdict:
        return "Passed" if verdict == "pass" else "Failed"
    if lot.in_doubt:
        return "In doubt"
    if lot.plan.requirement:
        return "No verdict yet" if lot.status == "running" else "No verdict"
    if lot.decision and lot.decision.basis == "precision":
        return "Precise enough"
    return "Test in progress" if lot.status == "running" else "Test finished"


def _result(lot: Assessment) -> str:
    """The decision's reason, without its advice to whoever runs the test."""
    reason = lot.decision.reason if lot.decision else f"{lot.unavailable['decision']}."
    for advice in ("Stop: ", "Continue: ", "Do not stop yet: "):
        reason = reason.removeprefix(advice)
    return without_ids(capitalised(reason))


def _units(lot: Assessment) -> str:
    runs = lot.status == "running"
    ran_out = lot.own_clocks.ran_out if lot.own_clocks else 0
    age = "" if lot.own_clocks else f" at {exact(lot.clock)} {lot.time_unit}"
    parts = {
        "removed": lot.removed - ran_out,
        "ran out": ran_out,
        f"{'still running' if runs else 'unfailed'}{age}": lot.running,
        "waiting" if runs else "never started": lot.waiting,
    }
    counts = [f"{lot.failures:,} failed", *(f"{n:,} {word}" for word, n in parts.items() if n)]
    claim = f" {lot.survival.description}" if lot.survival and lot.clock else ""
    units = counted(lot.units, "unit")
    if lot.plan.replacement:
        units = f"{counted(lot.units, 'station')}, with each failed unit replaced"
    return f"{units}: {', '.join(counts)}.{claim}"


def _planned_end(lot: Assessment) -> str:
    plan, ends = lot.plan, []
    if plan.stop_at_failures:
        ends.append(f"at failure {plan.stop_at_failures:,}")
    if plan.age_limit:
        age = f"{exact(plan.age_limit)} {plan.time_unit}"
        ends.append(f"when every unit has failed or run {age}" if lot.own_clocks else f"at {age}")
    otherwise = "at its verdict" if plan.replacement else "when every unit has failed"
    return f"{', or '.join(ends) or otherwise}{' if sooner' * (len(ends) > 1)}"


def _life(lot: Assessment) -> str | None:
    if lot.failure_rate and not lot.plan.required_life:
        return lot.failure_rate.description
    required = lot.requirement
    life = required.b_life if required else lot.life.b10 if lot.life else None
    if life is None:
        return None
    name = b_life(required.fraction if required else 0.1)
    estimate, interval = in_words(life, lot.time_unit)
    if life.estimate is None:
        return f"{name} is {interval}, with {percent(lot.confidence)} confidence."
    bounds = f" ({percent(lot.confidence)} interval: {interval})" if interval else ""
    left_out = required and required.failures_left_out
    data = "Without those failures" if left_out else "From all the data"
    return f"{data}, {name} is {estimate}{bounds}."


def _time_saved(view: LotView) -> str:
    lot = view.lot
    analysis = analyse(view.facts.varied(stopped=False))
    if analysis.facts.ending:
        return "None: the test ran to its planned end."
    if lot.status == "running" and not (lot.decision and lot.decision.action == "stop"):
        return "None so far: the test has not been stopped."
    if (saved := _wait_for_the_end(analysis, lot)) is None:
        return "Not known: the data do not tell when the planned end would have come."
    wait, words = saved
    if lot.pace and (hours := wait / lot.pace.rate) >= 1:
        words += f", or {duration(3600 * hours)} at the test's pace"
    opening = "Stopping now would save" if lot.status == "running" else "Stopping early saved"
    return f"{opening} {words}{', against running to the planned end' * bool(lot.degradation)}."


def _wait_for_the_end(analysis: Analysis, lot: Assessment) -> tuple[float, str] | None:
    """The wait, and its words. A stopped lot is forecast as if it had gone on."""
    end = lot.completion
    with suppress(Unavailable):
        end = end or schedule.completion(analysis)
    if end and (wait := end.wait) and wait.median is not None:
        median, interval = between(wait.median, wait.lower, wait.upper)
        if wait.lower == wait.upper:
            return wait.median, f"{median} {lot.time_unit}"
        if median[0].isdigit():
            spread = f"{percent(lot.confidence)} interval: {interval}"
            return wait.median, f"about {median} {lot.time_unit} ({spread})"
    limit = analysis.attempt("time_limit", schedule.time_limit, analysis)
    if limit and limit.wait is not None:
        return limit.wait, f"up to {exact(round(limit.wait, 2))} {lot.time_unit}"
    return None
