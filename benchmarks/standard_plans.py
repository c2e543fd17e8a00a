"""The error rates of the standard plans, through the service's own analysis."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from benchmarks.lots import TRUTHS, in_parallel, markdown
from estimators import Sample, Unavailable
from service.analysis.core.analysis import analyse
from service.events.plan import Plan
from service.record.facts.lot import LotFacts

_MTBF = 1000.0
_R95 = {"life": 1000, "fraction": 0.05}
_PLANS: dict[str, dict[str, Any]] = {
    "MTBF, fixed at 20.1 times": {"units": 10, "replacement": True, "stop_at_time": 2013},
    "MTBF, fixed, no replacement": {"units": 20, "stop_at_time": 500},
    "MTBF, fixed, or to failure 5": {"units": 20, "stop_at_time": 500, "stop_at_failures": 5},
    "MTBF, sequential": {"units": 10, "replacement": True, "design_mtbf": 2 * _MTBF},
    "MTBF, sequential, no replacement": {"units": 40, "design_mtbf": 2 * _MTBF},
    "MTBF, watched to failure 200": {"units": 10, "replacement": True},
    "MTBF, watched, no replacement": {"units": 20},
    "Bogey, 8 units, 1 allowed": {"units": 8, "stop_at_time": 3188, "allowed_failures": 1},
    "Bogey, 12 units, none allowed": {"units": 12, "stop_at_time": 1935, "allowed_failures": 0},
    "Shape 2, 8 units, time limit alone": {
        "units": 8,
        "stop_at_time": 3188,
        "allowed_failures": None,
    },
}


def _plan_of(given: dict[str, Any]) -> Plan:
    fields = dict(given)
    if "allowed_failures" in fields:
        wanted = _R95 | {"allowed_failures": fields.pop("allowed_failures")}
        return Plan(shape=2, requirement=wanted, **fields)
    wanted = {"mtbf": _MTBF, "design_mtbf": fields.pop("design_mtbf", None)}
    return Plan(requirement=wanted, **fields)


def _run(plan: Plan, better: float, rng: np.random.Generator) -> Sample:
    """A whole test, of a product that lives so many times as long as a borderline one."""
    if plan.replacement:
        times = rng.exponential(better * _MTBF / plan.units, plan.last_failure).cumsum()
    elif plan.required_rate:
        times = np.sort(rng.exponential(better * _MTBF, plan.units))
    else:
        times = np.sort(better * 1000 * rng.weibull(2, plan.units) / np.sqrt(-np.log(0.95)))
    end = min(times[plan.last_failure - 1], plan.stop_at_time or np.inf)
    seen = times[times <= end]
    return Sample(seen, plan.units + seen.size * bool(plan.replacement), end)


def _verdict_row(name: str, lots: int) -> list[str]:
    plan, rng, row = _plan_of(_PLANS[name]), np.random.default_rng(26), [name]
    wanted = plan.required()
    assert wanted
    for better in (1, 2):
        outcomes = []
        for _ in range(lots):
            lot = analyse(LotFacts("", plan, _run(plan, better, rng)))
            found = lot.verdict_rule(lot.facts, lot.model, wanted, lot.earlier).verdict
            outcomes.append(found and found.outcome)
        row += [f"{outcomes.count(outcome) / lots:.1%}" for outcome in ("pass", "fail")]
    return row


def verdicts(lots: int = 10_000) -> str:
    header = ["Plan", "Borderline: pass", "Fail", "Twice the life: pass", "Fail"]
    return markdown(header, in_parallel(_verdict_row, [(name, lots) for name in _PLANS]))


def _bound_row(name: str, fields: dict[str, Any], lots: int) -> list[str]:
    truth, rng = TRUTHS[fields["distribution"]], np.random.default_rng(22)
    plan, row = Plan(units=20, confidence=0.8, **fields), [name]
    for expected in (1, 2, 3, 5, 8):
        clock, too_high = float(truth.life.ppf(expected / 20)), np.zeros(2)
        for _ in range(lots):
            lives = truth.draw(rng, 20)
            lot = analyse(LotFacts("", plan, Sample(lives[lives <= clock], 20, clock)))
            with suppress(Unavailable):
                too_high += [lot.model.life(f).lower > truth.life.ppf(f) for f in (0.1, 0.5)]
        row.append("{:.1%}, {:.1%}".format(*too_high / lots))
    return row


def ended_by_the_clock(lots: int = 2000) -> str:
    cases = [(name, {"distribution": name}, lots) for name in TRUTHS]
    cases.append(("weibull, shape known", {"distribution": "weibull", "shape": 2}, lots))
    header = ["Family", "1 failure expected", "2", "3", "5", "8"]
    return markdown(header, in_parallel(_bound_row, cases))
