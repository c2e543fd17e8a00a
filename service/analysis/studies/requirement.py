"""Where a study stands against its requirement on life at use."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

import estimators
from estimators import Boundary, Design, Looks, StudyRuling, Unavailable, Verdict
from estimators.accelerated.pooling import boundary_of_pool
from estimators.accelerated.study import log_life
from estimators.decisions.rulings import Ruling
from estimators.numerics.weighted_quantiles import weighted_quantiles
from service.analysis.assessment.rates import rate_test
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.core.path_model import level_for, outcome_of, path_status
from service.analysis.core.path_scenarios import has_bent, measured_age
from service.analysis.core.standard_rules import of_a_bogey, of_a_rate
from service.analysis.core.time_on_test import TimeOnTest, until_its_limit
from service.analysis.core.verdict_rules import (
    HANGS_ON_UNSEEN_HOURS,
    EarlierWork,
    is_a_fail_by_model,
)
from service.analysis.results.decision import OneLook, Reached
from service.analysis.results.study import Saved, StudyAssessment, StudyRequirement
from service.analysis.studies.life import life_at_stress
from service.analysis.studies.remarks import caveats
from service.events.requirements import RateRequirement
from service.record.facts.cell import CellState
from service.record.facts.study import StudyFacts


@dataclass
class EarlierLooks:
    """What earlier assessments worked out on the way to a verdict. It only spares work."""

    looks: dict[str, str] = field(default_factory=dict)
    pooled: Looks = field(default_factory=Looks)
    unamended: EarlierLooks | None = None


def required(facts: StudyFacts) -> estimators.Requirement | None:
    given = facts.plan.requirement
    try:
        return given.as_a_life(facts.time_unit) if given else None
    except ValueError as error:  # the time unit may be known only from the cells
        raise Unavailable(str(error)) from None


def designs(facts: StudyFacts) -> dict[str, Design]:
    """The boundaries that have to be calibrated: those of a lot, if every slope is declared."""
    given, units = facts.plan.requirement, sum(cell.units for cell in facts.included)
    if facts.relations.free or not (given and units) or given.is_a_standard_plan:
        return {}
    wanted = given.as_a_life(facts.time_unit)
    families = facts.plan.assumptions().with_its_shape.families
    last = min(facts.last_failure, units)
    return {name: estimators.design_for(name, units, wanted, last) for name in families}


def requirement(
    analysis: StudyAnalysis,
    looks: EarlierLooks | None,
    boundaries: Mapping[Design, Boundary | None],
) -> StudyRequirement | None:
    """The study against its requirement. Without `looks`, no verdict is looked for."""
    if (wanted := required(analysis.facts)) is None:
        return None
    path = "requirement.b_life"
    status = StudyRequirement(
        **vars(wanted),
        **dict.fromkeys(("verdict", "lower", "upper", "pass_level", "fail_level")),
        withheld=False,
        b_life=analysis.attempt(
            path, life_at_stress, analysis, path, analysis.plan.use, wanted.fraction
        ),
        caveats=caveats(analysis.facts),
    )
    is_standard = analysis.plan.requirement and analysis.plan.requirement.is_a_standard_plan
    if looks and any(analysis.facts.tracks) and not is_standard:
        found = analysis.attempt("requirement.verdict", _by_the_paths, analysis, wanted, status)
    elif looks and analysis.facts.relations.free:
        found = analysis.attempt(
            "requirement.verdict", _by_the_model, analysis, wanted, looks, status
        )
    elif looks:
        earlier = EarlierWork(looks.pooled, boundaries)
        found = analysis.attempt(
            "requirement.verdict", _as_a_lot, analysis, wanted, earlier, status
        )
    else:
        found = None
    if _hangs_on_unseen_hours(analysis.facts, found, status):
        found, analysis.unavailable["requirement.verdict"] = None, HANGS_ON_UNSEEN_HOURS
    status.verdict = Reached(**vars(found)) if found else None
    return status


def _hangs_on_unseen_hours(
    facts: StudyFacts, verdict: Verdict | None, status: StudyRequirement
) -> bool:
    if status.by_paths or not (is_a_fail_by_model(verdict) and facts.has_unseen_hours):
        return False
    return not is_a_fail_by_model(verdict_of(replace(facts, as_seen=False)))


def passes_unamended(
    facts: StudyFacts, looks: EarlierLooks, boundaries: Mapping[Design, Boundary | None]
) -> bool:
    """Whether a study that passes would do so without its cells' unconfirmed amendments."""
    if (before := facts.unamended) is None or before is facts:
        return before is facts
    looks.unamended = looks.unamended or EarlierLooks()
    then = requirement(StudyAnalysis(before), looks.unamended, boundaries)
    return bool(then and then.verdict and then.verdict.outcome == "pass")


def verdict_of(facts: StudyFacts) -> Verdict | None:
    """The verdict alone, from failures. With a slope to fit, it is that of the latest look."""
    if (wanted := required(facts)) is None:
        return None
    if facts.relations.free:
        return _ruling(facts, wanted).verdict_now()
    unused = cast(Any, StudyRequirement).model_construct()
    return _as_a_lot(StudyAnalysis(facts), wanted, EarlierWork(), unused)


def _ruling(facts: StudyFacts, wanted: estimators.Requirement) -> StudyRuling:
    return StudyRuling(
        facts.as_planned.judged,
        facts.plan.relations,
        facts.plan.use,
        wanted,
        facts.plan.family,
        slopes=facts.plan.slopes,
        last_failure=facts.last_failure,
        clocks=sum(map(_clocks, facts.included)),
        sigma=facts.plan.known_sigma,
    )


def _by_the_model(
    analysis: StudyAnalysis,
    wanted: estimators.Requirement,
    looks: EarlierLooks,
    status: StudyRequirement,
) -> Verdict | None:
    ruling = _ruling(analysis.facts, wanted)
    status.pass_level, status.fail_level = ruling.levels
    if bounds := analysis.attempt("requirement.lower", ruling.bounds):
        status.lower = analysis.finite("requirement.lower", bounds[0])
        status.upper = analysis.finite("requirement.upper", bounds[1])
    else:
        analysis.unavailable["requirement.upper"] = analysis.unavailable["requirement.lower"]
    return ruling.verdict(looks.looks)


def _by_the_paths(
    analysis: StudyAnalysis, wanted: estimators.Requirement, status: StudyRequirement
) -> Verdict | None:
    """As for a lot, with the age that the furthest measured cell is worth at use."""
    facts, model, use = analysis.facts, analysis.model, analysis.plan.use
    cells = [cell for cell, tracks in zip(facts.included, facts.tracks, strict=True) if tracks]
    worth = [
        model.fitted_acceleration(facts.stress_of(cell), use) * measured_age(cell.measured or ())
        for cell in cells
    ]
    reach = min(cell.plan.degradation.reach for cell in cells if cell.plan.degradation)
    is_bending = any(has_bent(cell.measured or ()) for cell in cells)
    status.by_paths = path_status(wanted, max(worth), reach, is_bending=is_bending)
    status.pass_level = status.fail_level = level = level_for(wanted)
    logs = np.concatenate([log_life(nodes, wanted.fraction) for nodes in model.nodes_at(use)])
    ends = weighted_quantiles(logs, model.weights, (1 - level, level))
    lower, upper = np.exp(np.minimum(ends, 700)).tolist()
    status.lower, status.upper = lower, upper
    has_dead = any(cell.sample.dead_on_arrival for cell in facts.data)
    outcome = outcome_of(wanted, 0.0 if has_dead else lower, upper, status.by_paths)
    failures = sum(cell.sample.failed for cell in facts.data)
    return outcome and Verdict(outcome, "model", max(cell.clock for cell in cells), failures)


def _clocks(cell: CellState) -> int:
    """How many stretches of the cell's test run at different times."""
    plan = cell.plan
    return max(math.ceil(plan.units / (plan.stations or plan.units)), 1 + plan.has_own_clocks)


def _as_a_lot(
    analysis: StudyAnalysis,
    wanted: estimators.Requirement,
    earlier: EarlierWork,
    status: StudyRequirement,
) -> Verdict | None:
    """The verdict on time at use, where the count alone can decide. Its time is test time."""
    facts, given = analysis.facts.as_planned, analysis.plan.requirement
    reason = "every slope is declared, so the study is judged as one lot on time at use"
    analysis.unavailable |= dict.fromkeys(("requirement.lower", "requirement.upper"), reason)
    seen, assumptions = TimeOnTest.of_a_study(analysis.facts), facts.plan.assumptions()
    if isinstance(given, RateRequirement):
        standing = of_a_rate(seen, given, facts.time_unit)
        status.one_look = standing.one_look
        status.rate_test = rate_test(standing.rate) if standing.rate else None
        found = standing.verdict
        if found and any(cell.steps for cell in facts.included):  # it is on equivalent ages
            at_use = found.time * seen.parts[0][1] if seen.on_one_clock else math.inf
            time = min(facts.test_time_for(at_use), max(c.clock for c in facts.included))
            return replace(found, time=time)
        return found
    if given and (allowed := given.allowed_failures) is not None:
        standing = of_a_bogey(seen.parts, analysis.facts.pooled, assumptions, wanted, allowed)
        found, status.bogey = standing.verdict, standing.bogey
    else:
        found = _watched(facts, seen, wanted, earlier, status)
    return found and replace(found, time=facts.test_time_for(found.time))


def _watched(
    facts: StudyFacts,
    seen: TimeOnTest,
    wanted: estimators.Requirement,
    earlier: EarlierWork,
    status: StudyRequirement,
) -> Verdict | None:
    sample, assumptions = facts.pooled, facts.plan.assumptions()
    last = min(facts.last_failure, sample.units)
    limits = {lot.plan.age_limit and by * lot.plan.age_limit for lot, by in seen.parts}
    limit = limits.pop() if len(limits) == 1 and assumptions.exact_shape else None
    waiting = sum(lot.waiting for lot, _ in seen.parts)
    ruling = Ruling(sample, assumptions, wanted, last, limit, waiting)
    if test := ruling.shape_test:
        found = test.verdict() if seen.on_one_clock else test.verdict_now(wanted.life)
        if not found:
            benches = [(until_its_limit(lot), by) for lot, by in seen.parts if not lot.ending]
            wait = test.wait_to_pass(benches)
            status.one_look = OneLook(is_met=test.is_met_once, wait_to_pass=wait)
        return found
    boundaries = {name: earlier.boundary_for(one) for name, one in designs(facts).items()}
    stricter = {name: boundary_of_pool(one, facts.data) for name, one in boundaries.items()}
    return Ruling(sample, assumptions, wanted, last).verdict(earlier.looks, stricter)


def saved(study: StudyAssessment, verdict: Reached, facts: StudyFacts) -> Saved:
    """What stopping now saves or, after the end, what stopping at the verdict would have."""
    if study.status != "running":
        ran = max(min(cell.clock, cell.plan.age_limit or math.inf) for cell in facts.included)
        time, failures = max(ran - verdict.time, 0.0), study.failures - verdict.failures
        return Saved(failures=failures, time=time, share=time and time / ran)
    end, limit = study.completion, study.time_limit
    wait = end.wait.median if end and end.wait else limit.wait if limit else None
    share = None if wait is None else wait / (study.clock + wait)
    return Saved(failures=max(facts.last_failure - study.failures, 0), time=wait, share=share)
