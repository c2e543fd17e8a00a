"""Put the sections of a study's assessment together."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeVar

from estimators import Boundary, Design
from service.analysis.assessment import rates
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.results.lot import StressStep
from service.analysis.results.study import CellSummary, StudyAssessment
from service.analysis.studies import life, remarks
from service.analysis.studies.checks import checks
from service.analysis.studies.decision import decide
from service.analysis.studies.requirement import EarlierLooks, passes_unamended, requirement, saved
from service.analysis.studies.schedule import Schedule
from service.record.facts.cell import CellState

T = TypeVar("T")


def assess_study(
    analysis: StudyAnalysis,
    looks: EarlierLooks | None,
    schedule: Schedule | None = None,
    *,
    may_say: Callable[[str], bool] = lambda _: True,
    boundaries: Mapping[Design, Boundary | None] = {},
) -> StudyAssessment:
    """Assess a study. With no `looks` it is a step in a batch, with no verdict.

    `may_say` tells whether a verdict can be given yet, or has to wait for more of a batch.
    """
    plan, schedule = analysis.plan, schedule or Schedule(analysis)

    def section(path: str, compute: Callable[..., T], *more: object) -> T | None:
        return analysis.attempt(path, compute, analysis, *more)

    cells = [
        _cell(analysis, schedule, cell, in_full=looks is not None) for cell in analysis.facts.cells
    ]
    included = [cell for cell in cells if cell.included]
    is_over = bool(included) and not schedule.running
    study = StudyAssessment(
        study=analysis.facts.name,
        status="complete" if is_over else "running",
        distribution=plan.family,
        time_unit=analysis.facts.time_unit,
        confidence=plan.confidence,
        units=sum(cell.units for cell in included),
        failures=sum(cell.failures for cell in included),
        running=sum(cell.running for cell in included),
        clock=max((cell.clock for cell in included), default=0.0),
        decision=None,
        doubts=list(remarks.doubts(analysis.facts)),
        fit=section("fit", life.fit_summary),
        slopes=section("slopes", life.slopes),
        use=section("use", life.lives_at, "use", plan.use),
        demonstrated=section("demonstrated", life.demonstrated_at_use),
        failure_rate=section("failure_rate", rates.of_a_study),
        completion=analysis.attempt("completion", schedule.completion),
        time_limit=analysis.attempt("time_limit", schedule.time_limit),
        requirement=section("requirement", requirement, looks, boundaries),
        checks=checks(analysis),
        cells=cells,
        left_out=list(remarks.left_out(analysis.facts)),
        archived=is_over and analysis.facts.planned.is_to_be_archived,
        plan=plan,
        notes=[],
        unavailable={},
    )
    study.notes = list(remarks.notes(analysis, study.slopes, has_a_fit=study.fit is not None))
    if looks and study.requirement and (verdict := study.requirement.verdict):
        is_sound = verdict.outcome == "fail" or passes_unamended(analysis.facts, looks, boundaries)
        study.doubts += remarks.doubts_of_a_verdict(
            analysis.facts, hangs_on_amendments=not is_sound
        )
    waits_for = _hold_the_verdict(analysis, study, may_say)
    if (required := study.requirement) and required.verdict:
        required.saved = saved(study, required.verdict, analysis.facts)
    study.unavailable = analysis.unavailable
    study.decision = section("decision", decide, study, waits_for)
    return study


def _hold_the_verdict(
    analysis: StudyAnalysis, study: StudyAssessment, may_say: Callable[[str], bool]
) -> str | None:
    """Take away a verdict that cannot be given yet, and say what it waits for."""
    if not ((required := study.requirement) and (verdict := required.verdict)):
        return None
    for doubt in study.doubts:
        doubt.withholds_verdict = True
    if study.doubts:
        reason, more = "its verdict waits on a doubt", study.doubts[0].message
    elif study.failed_checks:
        reason, more = "its verdict waits on a failed check", study.failed_checks[0].explanation
    elif not may_say(verdict.outcome):
        reason, more = "a verdict has to wait for the rest of this batch of events", ""
    else:
        return None
    required.verdict, required.withheld = None, bool(more)
    analysis.unavailable["requirement.verdict"] = reason
    return f"{reason}. {more}".strip()


def _cell(
    analysis: StudyAnalysis, schedule: Schedule, state: CellState, *, in_full: bool
) -> CellSummary:
    lot, name = analysis.facts.lots[state.lot], state.lot
    left_out, problem = analysis.plan.left_out.get(name), analysis.facts.problems.get(name)
    cell = CellSummary(
        lot=name,
        stress=state.plan.stress or {},
        steps=[StressStep(time=age, stress=changes) for age, changes in state.steps],
        stress_now=state.stress_now,
        status=lot.status,
        units=state.plan.units,
        failures=state.sample.failed,
        running=lot.running,
        clock=state.clock,
        included=not (left_out or problem),
        left_out=left_out,
        problem=problem,
    )
    if problem:
        analysis.unavailable[f"cells.{name}"] = problem
    if cell.included and in_full:
        stress, path = analysis.facts.stress_now(state), f"cells.{name}.acceleration_factor"
        cell.acceleration_factor = analysis.attempt(path, life.acceleration, analysis, path, stress)
        path = f"cells.{name}.b10"
        cell.b10 = analysis.attempt(path, life.life_at_stress, analysis, path, stress, 0.1)
        for part in ("next_failure", "completion") if not lot.ending else ():
            setattr(
                cell, part, analysis.attempt(f"cells.{name}.{part}", schedule.forecast, name, part)
            )
    return cell
