"""A study's forecast of its own end, and its shift alert, as the service gives them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from benchmarks.lots import markdown
from benchmarks.studies import Plan
from estimators import Unavailable
from estimators.numerics import Floats
from service.analysis.alerts.of_study import StudyAlertState
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.studies.build import assess_study
from service.analysis.studies.schedule import Schedule
from service.events import plan as of_lots
from service.events.studies import StudyPlan
from service.record.facts.cell import CellState
from service.record.facts.study import StudyFacts
from service.record.facts.study_plan import PlannedStudy

_LAST, _JUDGED_AT, _SLOWS_AT = 12, 18, 20


def _states(plan: Plan, lives: list[Floats], distribution: str) -> Iterator[StudyAnalysis]:
    """At each failure. Every cell stops at its twelfth."""
    study = StudyPlan(relations=plan.relations, use=plan.use, distribution=distribution)
    for age in np.sort([own[:_LAST] for own in lives], axis=None)[:-1].tolist():
        cells = [
            CellState(
                lot=str(stress),
                plan=of_lots.Plan(units=own.size, stop_at_failures=_LAST, study="S", stress=stress),
                units=own.size,
                clock=min(age, own[_LAST - 1]),
                failures=[(time, time, 1, None) for time in own[:_LAST].tolist() if time <= age],
                removals=[],
            )
            for own, stress in zip(lives, plan.stresses, strict=True)
        ]
        yield StudyAnalysis(StudyFacts(PlannedStudy("S", study, study), cells))


def _shifts(plan: Plan, distribution: str, seed: int, slowdown: float) -> list[tuple[int, bool]]:
    """Each alert's failure count, and whether it says later."""
    lives, watch, found = plan.draw(seed), StudyAlertState(), []
    change = np.sort([own[:_LAST] for own in lives], axis=None)[_SLOWS_AT - 1]
    lives = [own + (slowdown - 1) * np.maximum(own - change, 0) for own in lives]
    for analysis in _states(plan, lives, distribution):
        study = assess_study(analysis, None, schedule := Schedule(analysis))
        for alert in watch.review_study(study, schedule, None, is_final=False)[1]:
            if alert.kind == "completion_shift":
                found.append((study.failures, "later" in alert.message))
    return found


def _covered(plan: Plan, distribution: str, seed: int) -> bool | None:
    lives = plan.draw(seed)
    analysis = list(_states(plan, lives, distribution))[_JUDGED_AT - 1]
    with suppress(Unavailable):
        end, actual = Schedule(analysis).completion(), max(own[_LAST - 1] for own in lives)
        return bool(end.lower <= actual <= (end.upper or np.inf))
    return None


def ends(tests: int = 100) -> str:
    rows, plan, seeds = [], Plan(), range(10_000, 10_000 + tests)
    for distribution in ("weibull", "auto"):
        covered = [_covered(plan, distribution, seed) for seed in range(10 * tests)]
        healthy, slowed = ([_shifts(plan, distribution, s, by) for s in seeds] for by in (1, 3))
        caught = [any(later and at > _SLOWS_AT for at, later in alerts) for alerts in slowed]
        rows.append(
            [
                distribution,
                f"{np.mean([one for one in covered if one is not None]):.1%}",
                f"{np.mean([len(alerts) for alerts in healthy]):.2f}",
                f"{np.mean(caught):.0%}",
            ]
        )
    header = ["Fitted as", "End covered", "Shift alerts per healthy study", "Slowed studies caught"]
    return markdown(header, rows)
