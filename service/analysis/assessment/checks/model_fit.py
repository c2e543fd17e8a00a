"""Would another family fit better, or decide otherwise?"""

from __future__ import annotations

from estimators import Unavailable
from estimators.checks.family_comparison import FEWEST_FAILURES
from service.analysis.core.analysis import Analysis
from service.analysis.results.checks import FamilyFit, GoodnessOfFit, ModelFit
from service.analysis.results.decision import RequirementStatus
from service.record.facts.lot import LotFacts
from service.wording import b_life, digits_for, exact, rounded


def model_fit(
    lot: Analysis, required: RequirementStatus | None, misfit: GoodnessOfFit | None = None
) -> ModelFit:
    plan, candidates, own = lot.plan, lot.fits.candidates, lot.facts.assumptions.families
    fraction = plan.required_life.fraction if plan.required_life else 0.1
    if (chosen := next((name for name in candidates if name in own), None)) is None:
        raise Unavailable(f"there is no {own[0]} fit to compare")
    families = {
        name: FamilyFit(
            mu=found.fit.mu,
            sigma=found.fit.sigma,
            loglik=found.fit.loglik,
            aic=found.aic,
            shortfall=found.shortfall,
            contradicted=found.contradicted,
            life=lot.finite(f"checks.model_fit.families.{name}.life", found.fit.life(fraction)),
        )
        for name, found in candidates.items()
    }
    best, reversal = next(iter(families)), _reversal(lot.facts, families, required)
    if misfit and misfit.state != "ok" and not families[chosen].contradicted:
        return ModelFit(
            state="contradicted", explanation=misfit.explanation, families=families, chosen=chosen
        )
    if families[chosen].contradicted:
        explanation = (
            f"The data contradict the {chosen} model: the {best} fits far better "
            f"(log-likelihood higher by {rounded(families[chosen].shortfall, 2)}). {reversal}"
        )
        if misfit and misfit.state != "ok":
            explanation = f"{explanation.strip()} {misfit.explanation}"
        return ModelFit(
            state="contradicted", explanation=explanation.strip(), families=families, chosen=chosen
        )
    if reversal:
        return ModelFit(
            state="verdict_depends_on_model", explanation=reversal, families=families, chosen=chosen
        )
    if lot.sample.failed < FEWEST_FAILURES:
        explanation = f"Families cannot be told apart before {FEWEST_FAILURES} failures."
        return ModelFit(
            state="too_early", explanation=explanation, families=families, chosen=chosen
        )
    explanation = (
        f"The {chosen} model fits best of the four."
        if best == chosen
        else f"The {best} model fits best, but not enough better to contradict the {chosen}."
    )
    return ModelFit(state="ok", explanation=explanation, families=families, chosen=chosen)


def _reversal(
    facts: LotFacts, families: dict[str, FamilyFit], required: RequirementStatus | None
) -> str:
    """The best plausible rival whose estimate lies on the other side of the required life."""
    if (
        not (required and required.verdict and required.verdict.method == "model")
        or required.rests_on_shape
        or required.rate_test
    ):
        return ""
    passed = required.verdict.outcome == "pass"
    for name, rival in families.items():
        # The exponential is a Weibull, and the Weibull's own estimate speaks for it.
        if name in (*facts.assumptions.families, "exponential") or rival.contradicted:
            continue
        # A normal that puts the life below zero is no rival.
        if rival.life is not None and rival.life > 0 and (rival.life >= required.life) != passed:
            return (
                f"The {name} model also fits and would reverse the verdict: it puts "
                f"{b_life(required.fraction)} at "
                f"{rounded(rival.life, digits_for(rival.life, required.life))} "
                f"{facts.plan.time_unit}, against the required {exact(required.life)}."
            )
    return ""
