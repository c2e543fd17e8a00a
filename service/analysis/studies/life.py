"""The fit, the effect of each stress, and life at any stress."""

from __future__ import annotations

from functools import partial

from estimators import demonstrated
from estimators.accelerated.pooling import declared_factors
from estimators.accelerated.relations import Stress
from estimators.inference.conditional import FRACTIONS
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.core.figures import life_at, with_bounds
from service.analysis.results.decision import Life
from service.analysis.results.lot import Demonstrated
from service.analysis.results.study import LivesAt, Slope, StudyFit

FIGURES = {**FRACTIONS, "mean": None}
SLOPES = {
    "arrhenius": ("activation energy", "eV"),
    "power": ("exponent", ""),
    "exponential": ("rate", "per unit"),
}


def fit_summary(analysis: StudyAnalysis) -> StudyFit:
    model = analysis.model
    fit, names = model.fit, [regression.family.name for regression in model.regressions]
    sigma = analysis.attempt("fit.sigma_interval", model.sigma)
    return StudyFit(
        distribution=fit.distribution,
        intercept=fit.intercept,
        coefficients=fit.coefficients,
        sigma=fit.sigma,
        loglik=fit.loglik,
        sigma_interval=(sigma.lower, sigma.upper) if sigma else None,
        shape=fit.at(analysis.plan.use).shape,
        weights=dict(zip(names, model.shares.tolist(), strict=True)),
    )


def slopes(analysis: StudyAnalysis) -> dict[str, Slope]:
    found, declared = {}, analysis.plan.slopes
    for stress, relation in analysis.facts.relations.kinds.items():
        estimate = (
            declared[stress] if stress in declared else analysis.model.fit.coefficients[stress]
        )
        life = Life(estimate=estimate, lower=None, upper=None)
        if stress not in declared:
            bounds = partial(analysis.model.slope, stress)
            life = with_bounds(analysis, f"slopes.{stress}", estimate, bounds)
        name, unit = SLOPES[relation]
        found[stress] = Slope(
            **vars(life), relation=relation, name=name, unit=unit, declared=stress in declared
        )
    return found


def life_at_stress(
    analysis: StudyAnalysis, path: str, stress: Stress, fraction: float | None
) -> Life:
    return life_at(analysis, analysis.at(stress), path, fraction)


def lives_at(analysis: StudyAnalysis, path: str, stress: Stress) -> LivesAt:
    lives = {
        name: life_at_stress(analysis, f"{path}.{name}", stress, f) for name, f in FIGURES.items()
    }
    return LivesAt(stress=dict(stress), **lives)


def acceleration(analysis: StudyAnalysis, path: str, stress: Stress) -> Life:
    use, relations = analysis.plan.use, analysis.facts.relations
    if not relations.free:
        (factor,) = declared_factors([stress], relations, use).tolist()
        return Life(estimate=factor, lower=factor, upper=factor)
    model = analysis.model
    estimate = model.fitted_acceleration(stress, use)
    return with_bounds(analysis, path, estimate, lambda: model.acceleration(stress, use))


def demonstrated_at_use(analysis: StudyAnalysis) -> Demonstrated | None:
    if analysis.facts.relations.free:
        return None
    return Demonstrated(**vars(demonstrated(analysis.facts.pooled, analysis.plan.confidence)))
