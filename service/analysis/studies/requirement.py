"""Where a study stands against its requirement on life at use."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import estimators
from estimators import Boundary, Design, Looks, StudyRuling, Unavailable, Verdict, calibrate
from estimators.accelerated.pooling import boundary_of_pool, declared_factors
from estimators.decisions.rulings import Ruling
from service.analysis.core.study_analysis import StudyContext
from service.analysis.results.decision import Reached
from service.analysis.results.study import Saved, StudyAssessment, StudyRequirement
from service.analysis.studies.life import life_at
from service.analysis.studies.remarks import caveats
from service.record.facts.cell import CellState


@dataclass
class Walk:
    """What earlier assessments worked out on the way to a verdict. It only spares work."""

    looks: dict[str, str] = field(default_factory=dict)
    pooled: Looks = field(default_factory=Looks)


def required(context: StudyContext) -> estimators.Requirement | None:
    if (given := context.plan.requirement) is None:
        return None
    return estimators.Requirement(given.life, given.fraction, given.confidence)


def designs(context: StudyContext) -> dict[str, Design]:
    """The boundaries that have to be calibrated: those of a lot, if every slope is declared."""
    wanted, units = required(context), sum(cell.units for cell in context.included)
    if context.relations.free or not (wanted and units):
        return {}
    families = estimators.Assumptions.of(context.plan.distribution).families
    last = min(context.last_failure, units)
    return {name: estimators.design_for(name, units, wanted, last) for name in families}


def requirement(
    context: StudyContext,
    walk: Walk | None,
    boundary_for: Callable[[Design], Boundary | None] = calibrate,
) -> StudyRequirement | None:
    """Without `walk`, no verdict is looked for."""
    if (wanted := required(context)) is None:
        return None
    path = "requirement.b_life"
    status = StudyRequirement(
        **vars(wanted),
        **dict.fromkeys(("verdict", "lower", "upper", "pass_level", "fail_level")),
        withheld=False,
        b_life=context.attempt(path, life_at, context, path, context.plan.use, wanted.fraction),
        caveats=caveats(context),
    )
    if walk and context.relations.free:
        found = context.attempt("requirement.verdict", _by_the_model, context, wanted, walk, status)
    elif walk:
        found = context.attempt(
            "requirement.verdict", _as_a_lot, context, wanted, walk, boundary_for
        )
    else:
        found = None
    status.verdict = Reached(**vars(found)) if found else None
    return status


def _by_the_model(
    context: StudyContext, wanted: estimators.Requirement, walk: Walk, status: StudyRequirement
) -> Verdict | None:
    plan = context.plan
    ruling = StudyRuling(
        context.data,
        plan.relations,
        plan.use,
        wanted,
        plan.distribution,
        slopes=plan.slopes,
        last_failure=context.last_failure,
        clocks=sum(map(_clocks, context.included)),
    )
    status.pass_level, status.fail_level = ruling.levels
    if bounds := context.attempt("requirement.lower", ruling.bounds):
        status.lower = context.finite("requirement.lower", bounds[0])
        status.upper = context.finite("requirement.upper", bounds[1])
    else:
        context.unavailable["requirement.upper"] = context.unavailable["requirement.lower"]
    return ruling.verdict(walk.looks)


def _clocks(cell: CellState) -> int:
    """How many stretches of the cell's test run at different times."""
    plan = cell.plan
    return max(math.ceil(plan.units / (plan.stations or plan.units)), 1 + plan.has_own_clocks)


def _as_a_lot(
    context: StudyContext,
    wanted: estimators.Requirement,
    walk: Walk,
    boundary_for: Callable[[Design], Boundary | None],
) -> Verdict | None:
    """On time at use, where the count alone can decide. Its time is given as test time again."""
    sample, assumptions = context.pooled, estimators.Assumptions.of(context.plan.distribution)
    boundaries = {name: boundary_for(design) for name, design in designs(context).items()}
    if None in boundaries.values():
        raise Unavailable("internal error while calibrating the boundary; see the log")
    reason = "every slope is declared, so the study is judged as one lot on time at use"
    context.unavailable |= dict.fromkeys(("requirement.lower", "requirement.upper"), reason)
    ruling = Ruling(sample, assumptions, wanted, min(context.last_failure, sample.units))
    stricter = {
        name: one and boundary_of_pool(one, context.data) for name, one in boundaries.items()
    }
    if (found := ruling.verdict(walk.pooled, stricter)) is None:
        return None
    factors = declared_factors(
        [c.stress for c in context.data], context.relations, context.plan.use
    )
    furthest = (factors * [cell.clock for cell in context.included]).argmax()
    return replace(found, time=found.time / factors.item(furthest))


def saved(study: StudyAssessment, verdict: Reached, last_failure: int) -> Saved:
    """By stopping now or, if the test has run on to its end, by stopping at the verdict."""
    if study.status != "running":
        time, failures = max(study.clock - verdict.time, 0.0), study.failures - verdict.failures
        return Saved(failures=failures, time=time, share=time and time / study.clock)
    end, limit = study.completion, study.time_limit
    wait = end.wait.median if end and end.wait else limit.wait if limit else None
    share = None if wait is None else wait / (study.clock + wait)
    return Saved(failures=max(last_failure - study.failures, 0), time=wait, share=share)
