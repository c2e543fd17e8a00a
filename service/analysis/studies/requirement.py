"""Where a study stands against its requirement on life at use."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import estimators
from estimators import Boundary, Design, Looks, StudyRuling, Verdict
from estimators.accelerated.pooling import boundary_of_pool, declared_factors
from estimators.decisions.rulings import Ruling
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.core.verdict_rules import EarlierWork
from service.analysis.results.decision import Reached
from service.analysis.results.study import Saved, StudyAssessment, StudyRequirement
from service.analysis.studies.life import life_at_stress
from service.analysis.studies.remarks import caveats
from service.record.facts.cell import CellState
from service.record.facts.study import StudyFacts


@dataclass
class EarlierLooks:
    """What earlier assessments worked out on the way to a verdict. It only spares work."""

    looks: dict[str, str] = field(default_factory=dict)
    pooled: Looks = field(default_factory=Looks)
    unamended: EarlierLooks | None = None


def required(facts: StudyFacts) -> estimators.Requirement | None:
    if (given := facts.plan.requirement) is None:
        return None
    return estimators.Requirement(given.life, given.fraction, given.confidence)


def designs(facts: StudyFacts) -> dict[str, Design]:
    """The boundaries that have to be calibrated: those of a lot, if every slope is declared."""
    wanted, units = required(facts), sum(cell.units for cell in facts.included)
    if facts.relations.free or not (wanted and units):
        return {}
    families = estimators.Assumptions.of(facts.plan.distribution).families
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
    if looks and analysis.facts.relations.free:
        found = analysis.attempt(
            "requirement.verdict", _by_the_model, analysis, wanted, looks, status
        )
    elif looks:
        earlier = EarlierWork(looks.pooled, boundaries)
        found = analysis.attempt("requirement.verdict", _as_a_lot, analysis, wanted, earlier)
    else:
        found = None
    status.verdict = Reached(**vars(found)) if found else None
    return status


def passes_unamended(
    facts: StudyFacts, looks: EarlierLooks, boundaries: Mapping[Design, Boundary | None]
) -> bool:
    """Whether a study that passes would do so without its cells' unconfirmed amendments."""
    if (before := facts.unamended) is None or before is facts:
        return before is facts
    looks.unamended = looks.unamended or EarlierLooks()
    then = requirement(StudyAnalysis(before), looks.unamended, boundaries)
    return bool(then and then.verdict and then.verdict.outcome == "pass")


def _by_the_model(
    analysis: StudyAnalysis,
    wanted: estimators.Requirement,
    looks: EarlierLooks,
    status: StudyRequirement,
) -> Verdict | None:
    plan = analysis.plan
    ruling = StudyRuling(
        analysis.facts.as_planned.data,
        plan.relations,
        plan.use,
        wanted,
        plan.distribution,
        slopes=plan.slopes,
        last_failure=analysis.facts.last_failure,
        clocks=sum(map(_clocks, analysis.facts.included)),
    )
    status.pass_level, status.fail_level = ruling.levels
    if bounds := analysis.attempt("requirement.lower", ruling.bounds):
        status.lower = analysis.finite("requirement.lower", bounds[0])
        status.upper = analysis.finite("requirement.upper", bounds[1])
    else:
        analysis.unavailable["requirement.upper"] = analysis.unavailable["requirement.lower"]
    return ruling.verdict(looks.looks)


def _clocks(cell: CellState) -> int:
    """How many stretches of the cell's test run at different times."""
    plan = cell.plan
    return max(math.ceil(plan.units / (plan.stations or plan.units)), 1 + plan.has_own_clocks)


def _as_a_lot(
    analysis: StudyAnalysis,
    wanted: estimators.Requirement,
    earlier: EarlierWork,
) -> Verdict | None:
    """The verdict on time at use, where the count alone can decide. Its time is test time."""
    facts = analysis.facts.as_planned
    sample, assumptions = facts.pooled, estimators.Assumptions.of(facts.plan.distribution)
    boundaries = {name: earlier.boundary_for(one) for name, one in designs(facts).items()}
    reason = "every slope is declared, so the study is judged as one lot on time at use"
    analysis.unavailable |= dict.fromkeys(("requirement.lower", "requirement.upper"), reason)
    ruling = Ruling(sample, assumptions, wanted, min(facts.last_failure, sample.units))
    stricter = {name: boundary_of_pool(one, facts.data) for name, one in boundaries.items()}
    if (found := ruling.verdict(earlier.looks, stricter)) is None:
        return None
    factors = declared_factors([c.stress for c in facts.data], facts.relations, facts.plan.use)
    furthest = (factors * [cell.clock for cell in facts.included]).argmax()
    return replace(found, time=found.time / factors.item(furthest))


def saved(study: StudyAssessment, verdict: Reached, last_failure: int) -> Saved:
    """What stopping now saves or, after the end, what stopping at the verdict would have."""
    if study.status != "running":
        time, failures = max(study.clock - verdict.time, 0.0), study.failures - verdict.failures
        return Saved(failures=failures, time=time, share=time and time / study.clock)
    end, limit = study.completion, study.time_limit
    wait = end.wait.median if end and end.wait else limit.wait if limit else None
    share = None if wait is None else wait / (study.clock + wait)
    return Saved(failures=max(last_failure - study.failures, 0), time=wait, share=share)
