"""The fit, the effect of each stress, and life at any stress."""

from __future__ import annotations

from functools import partial

from estimators import Assumptions, LifeModel, demonstrated, shortest_lives
from estimators.accelerated.pooling import declared_factors, pooled_at
from estimators.accelerated.relations import Stress
from estimators.inference.conditional import FRACTIONS
from service.analysis.assessment.life import with_bounds
from service.analysis.core.study_analysis import StudyContext
from service.analysis.results.decision import Life
from service.analysis.results.lot import Demonstrated
from service.analysis.results.study import LivesAt, Slope, StudyFit

FIGURES = {**FRACTIONS, "mean": None}
SLOPES = {
    "arrhenius": ("activation energy", "eV"),
    "power": ("exponent", ""),
    "exponential": ("rate", "per unit"),
}


def fit_summary(context: StudyContext) -> StudyFit:
    model = context.model
    fit, names = model.fit, [regression.family.name for regression in model.regressions]
    sigma = context.attempt("fit.sigma_interval", model.sigma)
    return StudyFit(
        distribution=fit.distribution,
        intercept=fit.intercept,
        coefficients=fit.coefficients,
        sigma=fit.sigma,
        loglik=fit.loglik,
        sigma_interval=(sigma.lower, sigma.upper) if sigma else None,
        shape=fit.at(context.plan.use).shape,
        weights=dict(zip(names, model.shares.tolist(), strict=True)),
    )


def slopes(context: StudyContext) -> dict[str, Slope]:
    found, declared = {}, context.plan.slopes
    for stress, relation in context.relations.kinds.items():
        estimate = (
            declared[stress] if stress in declared else context.model.fit.coefficients[stress]
        )
        life = Life(estimate=estimate, lower=None, upper=None)
        if stress not in declared:
            bounds = partial(context.model.slope, stress)
            life = with_bounds(context, f"slopes.{stress}", estimate, bounds)
        name, unit = SLOPES[relation]
        found[stress] = Slope(
            **vars(life), relation=relation, name=name, unit=unit, declared=stress in declared
        )
    return found


def shortest_life(context: StudyContext, stress: Stress) -> LifeModel | None:
    """All that an exponential life with declared slopes can show before the first failure."""
    if context.plan.distribution != "exponential" or context.relations.free:
        return None
    sample = pooled_at(context.data, context.relations, stress)
    if sample.failed:
        return None
    return shortest_lives(sample, Assumptions("weibull", (1, 1)), context.plan.confidence)[0]


def life_at(context: StudyContext, path: str, stress: Stress, fraction: float | None) -> Life:
    """With no fraction, the mean."""
    if bound := shortest_life(context, stress):
        missing = f"{path}.estimate", f"{path}.upper"
        context.unavailable |= dict.fromkeys(missing, "no unit has failed yet")
        lower = context.finite(f"{path}.lower", bound.life(fraction) if fraction else bound.mean)
        return Life(estimate=None, lower=lower, upper=None)
    model = context.model
    if fraction is None:
        return with_bounds(
            context, path, model.fitted_mean(stress), lambda: model.mean_life(stress)
        )
    estimate = model.fitted_life(stress, fraction)
    return with_bounds(context, path, estimate, lambda: model.life(stress, fraction))


def lives_at(context: StudyContext, path: str, stress: Stress) -> LivesAt:
    lives = {name: life_at(context, f"{path}.{name}", stress, f) for name, f in FIGURES.items()}
    return LivesAt(stress=dict(stress), **lives)


def acceleration(context: StudyContext, path: str, stress: Stress) -> Life:
    use, relations = context.plan.use, context.relations
    if not relations.free:
        (factor,) = declared_factors([stress], relations, use).tolist()
        return Life(estimate=factor, lower=factor, upper=factor)
    model = context.model
    estimate = model.fitted_acceleration(stress, use)
    return with_bounds(context, path, estimate, lambda: model.acceleration(stress, use))


def demonstrated_at_use(context: StudyContext) -> Demonstrated | None:
    if context.relations.free:
        return None
    return Demonstrated(**vars(demonstrated(context.pooled, context.plan.confidence)))
