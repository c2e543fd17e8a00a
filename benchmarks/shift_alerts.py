"""How often the completion-shift alert fires, on healthy lots and on lots that slow down."""

from __future__ import annotations

from datetime import UTC, datetime, timedelta

import numpy as np

from benchmarks.lots import TRUTHS, in_parallel, markdown
from estimators import Sample
from service.analysis.alerts.shift import Course, follow
from service.analysis.assessment.schedule import completion
from service.analysis.core.analysis import analyse
from service.analysis.results.lot import Assessment
from service.events.plan import Plan
from service.record.clocks.pace import Pace
from service.record.facts.lot import LotFacts

_START = datetime(2027, 1, 1, tzinfo=UTC)
_CHANGE = 15


def shifts(
    seed: int, slowdown: float, ticks: int = 0, truth: str = "weibull", model: str = "weibull"
) -> list[tuple[int, bool]]:
    """For one lot, 40 of 50: each alert's failure count, and if it says later.

    `ticks` is the number of clock events between failures. The rig runs in real time.
    """
    plan = Plan(units=50, distribution=model, stop_at_failures=40)
    lives = TRUTHS[truth].draw(np.random.default_rng(seed), 50)
    lives[_CHANGE:] += (slowdown - 1) * (lives[_CHANGE:] - lives[_CHANGE - 1])
    baseline, found = None, []
    for failed in range(2, 40):
        for clock in np.linspace(lives[failed - 1], lives[failed], ticks + 2)[:-1]:
            pace = Pace(rate=1, as_of=_START + timedelta(hours=clock))
            sample = Sample(lives[:failed], 50, clock)
            facts = LotFacts("lot", plan, sample, pace=pace)
            baseline, shift = follow(baseline, Course.of(forecast_only(facts)))
            if shift:
                found.append((failed, shift.details["to"]["time"] > shift.details["from"]["time"]))
        if slowdown != 1 and first_warning(found):  # all that is asked of a slowed lot
            break
    return found


def forecast_only(facts: LotFacts) -> Assessment:
    """The parts of an assessment that the rule reads, at a fifth of the cost of all of it."""
    plan, sample, lot = facts.plan, facts.sample, analyse(facts)
    return Assessment.model_construct(
        **plan.model_dump(include={"units", "confidence", "time_unit"}),
        plan=plan,
        life_model=plan.distribution,
        failures=sample.failed,
        clock=sample.clock,
        pace=lot.pace,
        time_limit=None,
        completion=lot.attempt("completion", lambda: completion(lot)),
    )


def first_warning(alerts: list[tuple[int, bool]]) -> int | None:
    return next((failed for failed, later in alerts if later and failed > _CHANGE), None)


def alert_rates(lots: int = 1000) -> str:
    rows = []
    for model, truth, ticks, count in (
        ("auto", "weibull", 0, lots),
        ("auto", "lognormal", 0, lots),
        ("auto", "weibull", 1, lots // 5),
        ("weibull", "weibull", 0, lots),
        ("weibull", "weibull", 1, lots // 5),
    ):
        healthy, slowed = (
            in_parallel(shifts, [(first + n, slowdown, ticks, truth, model) for n in range(count)])
            for first, slowdown in ((10_000, 1), (20_000, 3))
        )
        caught = [failed for failed in map(first_warning, slowed) if failed]
        rows.append(
            [
                model,
                truth,
                "a clock between" if ticks else "failures only",
                f"{count:,}",
                f"{np.mean([len(alerts) for alerts in healthy]):.2f}",
                f"{len(caught) / count:.0%}",
                f"{np.median(caught):.0f}",
            ]
        )
    header = [
        "Model",
        "Truth",
        "Events",
        "Lots",
        "Alerts per healthy lot",
        "Slowed lots caught",
        "At failure",
    ]
    return markdown(header, rows)
