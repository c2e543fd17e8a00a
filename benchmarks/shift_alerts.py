"""How often the completion-shift alert fires, on healthy lots and on lots that slow down."""

from __future__ import annotations

from datetime import UTC, datetime, timedelta

import numpy as np

from benchmarks.lots import TRUTHS, in_parallel, markdown
from estimators import Sample
from service.alerts.shift import follow
from service.assessment.context import Context
from service.assessment.models import Assessment, Pace
from service.assessment.schedule import completion
from service.events.plan import Plan

_START = datetime(2027, 1, 1, tzinfo=UTC)
_CHANGE = 15


def shifts(seed: int, slowdown: float, ticks: int = 0) -> list[tuple[int, bool]]:
    """For one Weibull lot (shape 2, 40 of 50): each alert's failure count, and if it says later.

    `ticks` is the number of clock events between failures. The rig runs in real time.
    """
    plan = Plan(units=50, distribution="weibull", stop_at_failures=40)
    lives = TRUTHS["weibull"].draw(np.random.default_rng(seed), 50)
    lives[_CHANGE:] += (slowdown - 1) * (lives[_CHANGE:] - lives[_CHANGE - 1])
    baseline, found = None, []
    for failed in range(1, 40):
        for clock in np.linspace(lives[failed - 1], lives[failed], ticks + 2)[:-1]:
            baseline, shift = follow(
                baseline, _forecast_only(plan, Sample(lives[:failed], 50, clock))
            )
            if shift:
                found.append((failed, shift.details["to"]["time"] > shift.details["from"]["time"]))
    return found


def _forecast_only(plan: Plan, sample: Sample) -> Assessment:
    """The parts of an assessment that the rule reads, at a fifth of the cost of all of it."""
    pace = Pace(rate=1, as_of=_START + timedelta(hours=sample.clock))
    context = Context("lot", plan, sample, measure_pace=lambda: pace)
    return Assessment.model_construct(
        **plan.model_dump(include={"units", "confidence", "time_unit"}),
        plan=plan,
        failures=sample.failed,
        clock=sample.clock,
        pace=pace,
        time_limit=None,
        completion=context.attempt("completion", lambda: completion(context)),
    )


def first_warning(alerts: list[tuple[int, bool]]) -> int | None:
    return next((failed for failed, later in alerts if later and failed > _CHANGE), None)


def alert_rates(lots: int = 1000) -> str:
    rows = []
    for label, ticks, count in (
        ("failures only", 0, lots),
        ("2 clock events between", 2, lots // 2),
    ):
        healthy = in_parallel(shifts, [(seed, 1, ticks) for seed in range(10_000, 10_000 + count)])
        slowed = in_parallel(shifts, [(seed, 3, ticks) for seed in range(20_000, 20_000 + count)])
        caught = [failed for failed in map(first_warning, slowed) if failed]
        rows.append(
            [
                label,
                f"{count:,}",
                f"{np.mean([len(alerts) for alerts in healthy]):.2f}",
                f"{len(caught) / count:.0%}",
                f"{np.median(caught):.0f}",
            ]
        )
    header = ["Events", "Lots", "Alerts per healthy lot", "Slowed lots caught", "At failure"]
    return markdown(header, rows)
