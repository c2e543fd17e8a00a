"""How long the units live: the fit, the life figures, and what counting alone shows."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from estimators import Estimate, LifeModel, Unavailable, blue, demonstrated
from estimators.inference.competing_modes import drawn_mu
from estimators.inference.conditional import FRACTIONS, Figure
from service.analysis.core.analysis import Context
from service.analysis.results.decision import Life
from service.analysis.results.lot import Blue, Demonstrated, FitSummary, Lives
from service.reasons import Reasons
from service.wording import counted, percent, rounded

_BLUE_UP_TO = 200  # its moments take a fifth of a second there, once for each lot size


def fit_summary(context: Context) -> FitSummary:
    name, confidence = context.plan.distribution, context.plan.confidence
    is_its_own = name in ("auto", context.assumptions.distribution)
    model = context.pooled if is_its_own else context.pooled_family(name)
    fit = model.fit
    mu_of = partial(drawn_mu, model) if context.by_mode else model.mu
    mu = context.attempt("fit.mu_interval", mu_of, confidence)
    sigma = context.attempt("fit.sigma_interval", lambda: model.sigma(confidence))
    return FitSummary(
        distribution=fit.distribution,
        mu=fit.mu,
        sigma=fit.sigma,
        loglik=fit.loglik,
        mu_interval=(mu.lower, mu.upper) if mu else None,
        sigma_interval=(sigma.lower, sigma.upper) if sigma else None,
        shape=fit.shape,
        scale=None if fit.scale is None else context.finite("fit.scale", fit.scale),
    )


def lives(context: Context) -> Lives:
    if bounding := context.shortest_lives:
        _note_the_bounds(context, bounding)
    elif dead := context.pooled.fit.dead_on_arrival:
        context.notes.append(
            f"{counted(dead, 'unit')} dead on arrival (failed at time 0): counted among the "
            f"failures but left out of the {context.assumptions.distribution} fit, so the life "
            "figures describe only units that work at the start."
        )

    def one(name: Figure) -> Life | None:
        path = f"life.{name}"
        life = _life(context, path, FRACTIONS.get(name), lambda: context.life(name))
        if life.estimate is None and not bounding:
            context.unavailable[path] = context.unavailable.pop(f"{path}.estimate")
            for end in ("lower", "upper"):
                context.unavailable.pop(f"{path}.{end}", None)
            return None
        return life

    return Lives(b10=one("b10"), median=one("median"), mean=one("mean"))


def life_at(context: Context, path: str, fraction: float) -> Life:
    """The usual B10 or median, if that is what it is, so that the two agree to the last digit."""
    for name in ("b10", "median"):
        if FRACTIONS[name] == fraction:
            return _life(context, path, fraction, partial(context.life, name))
    return _life(
        context, path, fraction, lambda: context.model.life(fraction, context.plan.confidence)
    )


def _life(
    context: Context, path: str, fraction: float | None, bounds: Callable[[], Estimate]
) -> Life:
    """With no fraction, the mean."""
    if bounding := context.shortest_lives:
        missing = f"{path}.estimate", f"{path}.upper"
        context.unavailable |= dict.fromkeys(missing, "no unit has failed yet")
        lower = min(life.life(fraction) if fraction else life.mean for life in bounding)
        return Life(estimate=None, lower=context.finite(f"{path}.lower", lower), upper=None)
    model = context.model
    estimate = model.fitted_life(fraction) if fraction else model.fitted_mean
    return with_bounds(context, path, estimate, bounds)


def with_bounds(
    context: Reasons, path: str, estimate: float, bounds: Callable[[], Estimate]
) -> Life:
    """The estimate stands even where there are too few failures for its interval."""
    life = Life(estimate=context.finite(f"{path}.estimate", estimate), lower=None, upper=None)
    if interval := context.attempt(f"{path}.lower", bounds):
        life.lower = context.finite(f"{path}.lower", interval.lower)
        life.upper = context.finite(f"{path}.upper", interval.upper)
    else:
        context.unavailable[f"{path}.upper"] = context.unavailable[f"{path}.lower"]
    return life


def _note_the_bounds(context: Context, bounding: list[LifeModel]) -> None:
    scale = min(life.scale or life.mu for life in bounding)
    name = "scale η" if bounding[0].shape else "median"
    context.notes.append(
        f"With no failure yet, life has only lower bounds, one-sided at "
        f"{percent(context.plan.confidence)}: the {name} is at least {rounded(scale, 4)} "
        f"{context.plan.time_unit}."
    )


def linear_estimates(context: Context) -> Blue:
    if context.sample.units > _BLUE_UP_TO:
        raise Unavailable(f"linear estimates are kept live for lots of up to {_BLUE_UP_TO} units")
    name = context.plan.distribution
    found = blue(context.in_order, context.pooled.fit.distribution if name == "auto" else name)
    return Blue(mu=found.mu, sigma=found.sigma, covariance=found.covariance.tolist())


def demonstrated_so_far(context: Context) -> Demonstrated:
    return Demonstrated(**vars(demonstrated(context.sample, context.plan.confidence)))
