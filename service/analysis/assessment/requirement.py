"""Where a lot stands against its requirement."""

from __future__ import annotations

from collections.abc import Callable

from estimators.decisions.verdicts import failures_by
from service.analysis.assessment.rates import rate_test
from service.analysis.core.analysis import Analysis
from service.analysis.core.figures import life_at
from service.analysis.results.decision import Reached, RequirementStatus


def requirement(whole: Analysis) -> RequirementStatus | None:
    if (wanted := whole.plan.required()) is None:
        return None
    lot = whole.counted
    sample = lot.sample
    standing = whole.standing(wanted)
    if verdict := whole.verdict_of(whole.facts.until_units_joined, "first units"):
        lot.notes.append("The verdict was reached before units were added, and rests on the first.")
    verdict = verdict or standing.verdict
    if standing.fits_no_family:
        lot.notes.append("No family describes this lot, so only the count gives a verdict.")
    path, bounds = "requirement.b_life", standing.bounds
    b_life = lot.attempt(path, life_at, lot, lot.model, path, wanted.fraction)
    if not (b_life and b_life.estimate is not None):
        missing = "requirement.b_life.estimate" if b_life else "requirement.b_life"
        lot.unavailable["requirement.estimate"] = lot.unavailable[missing]

    def bound(side: str, compute: Callable[[], float]) -> float | None:
        value = lot.attempt(f"requirement.{side}", compute)
        return None if value is None else lot.finite(f"requirement.{side}", value)

    return RequirementStatus(
        **vars(wanted),
        verdict=Reached(**vars(verdict)) if verdict else None,
        estimate=b_life and b_life.estimate,
        lower=bound("lower", bounds.lower),
        upper=bound("upper", bounds.upper),
        pass_level=bounds.pass_level,
        fail_level=bounds.fail_level,
        b_life=b_life,
        rests_on_shape=standing.rests_on_shape,
        failures_by_life=failures_by(sample, wanted.life),
        allowed_failures=standing.allowed_failures,
        exclude_modes=lot.plan.excluded_modes,
        failures_left_out=whole.sample.failed - sample.failed,
        short_of_the_life=standing.short_of_the_life,
        caveats=list(lot.facts.caveats),
        one_look=standing.one_look,
        rate_test=standing.rate and rate_test(standing.rate),
        bogey=standing.bogey,
        by_paths=standing.by_paths,
    )
