"""The tests of a study's assumptions, in words."""

from __future__ import annotations

from functools import cache
from typing import Any

import estimators
from estimators.accelerated.checks import FIRST_LOOK, Comparison
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.core.study_models import fit_to
from service.analysis.results.study import LackOfFit, Overstress, StudyCheck, StudyChecks
from service.wording import p_value, rounded

_TOO_EARLY = f"This is judged from {FIRST_LOOK} failures on."


def checks(analysis: StudyAnalysis) -> StudyChecks:
    def run(name: str, check: Any) -> Any:
        return analysis.attempt(f"checks.{name}", lambda: check(analysis, tests()))

    @cache
    def tests() -> estimators.StudyChecks:
        facts = analysis.facts
        try:
            return estimators.StudyChecks(fit_to(facts, by_paths=False), facts.last_failure)
        except estimators.Unavailable:
            if any(facts.tracks):
                raise estimators.Unavailable("it takes crossings at several stresses") from None
            raise

    return StudyChecks(
        lack_of_fit=run("lack_of_fit", _lack_of_fit),
        overstress=run("overstress", _overstress),
        common_sigma=run("common_sigma", _common_sigma),
    )


def _worded(found: Comparison, sound: str, fault: str, advice: str) -> dict[str, Any]:
    state, explanation = "ok", f"{sound}."
    if found.contradicted:
        state, explanation = "contradicted", f"{fault} (p {p_value(found.p_value)}). {advice}"
    elif found.is_too_early:
        state, explanation = "too_early", _TOO_EARLY
    figures = {name: getattr(found, name) for name in ("statistic", "df", "p_value", "margin")}
    return {"state": state, "explanation": explanation, **figures}


def _lack_of_fit(analysis: StudyAnalysis, tests: estimators.StudyChecks) -> LackOfFit:
    kinds = dict.fromkeys(analysis.facts.relations.kinds.values())
    relation = f"the {' and '.join(kinds).replace('arr', 'Arr')} relation{'s' * (len(kinds) > 1)}"
    relation += " at the declared slope" * bool(analysis.plan.slopes)
    fault = f"The cells' lives depart from {relation}"
    if not tests.has_replicates:
        fault = f"Life curves away from {relation}"
    worded = _worded(
        tests.relation(),
        f"There is no firm sign that life departs from {relation}",
        fault,
        "Life at use may be far off: try another relation, or leave out the cells that do not "
        "fail as they would in use.",
    )
    return LackOfFit(**worded, against="cells" if tests.has_replicates else "curvature")


def _overstress(analysis: StudyAnalysis, tests: estimators.StudyChecks) -> Overstress:
    found = tests.overstress()
    lots = [analysis.facts.included[cell].lot for cell in found.cells]
    whose = f"The harshest cell ({' with '.join(lots)})"
    advice = "It may fail by another mechanism, which makes life at use look too long; "
    advice += "if so, leave it out." if found.is_located else "or another cell is at fault."
    worded = _worded(
        found,
        f"{whose} shows no firm sign of failing sooner than the others predict",
        f"{whose} lives only {rounded(100 * found.life_ratio, 2)}% as long as the others predict",
        advice,
    )
    return Overstress(**worded, lots=lots, life_ratio=found.life_ratio)


def _common_sigma(_: StudyAnalysis, tests: estimators.StudyChecks) -> StudyCheck:
    worded = _worded(
        tests.common_sigma(),
        "There is no firm sign that the cells differ in σ",
        "The cells differ in σ",
        "Stress then does more than rescale time, and life at use may be far off.",
    )
    return StudyCheck(**worded)
