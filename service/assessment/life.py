"""How long the units live: the fit, the life figures, and what counting alone shows."""

from __future__ import annotations

import math

from estimators import Unavailable, blue, demonstrated
from estimators.inference.conditional import Figure
from service.assessment.context import TOO_LARGE, Context
from service.assessment.models import Blue, Demonstrated, FitSummary, Life, Lives
from service.wording import counted

_BLUE_UP_TO = 200  # its moments take a fifth of a second there, once for each lot size


def fit_summary(context: Context) -> FitSummary:
    model, confidence = context.model, context.plan.confidence
    fit = model.fit
    mu = context.attempt("fit.mu_interval", lambda: model.mu(confidence))
    sigma = context.attempt("fit.sigma_interval", lambda: model.sigma(confidence))
    if fit.dead_on_arrival:
        context.notes.append(
            f"{counted(fit.dead_on_arrival, 'unit')} dead on arrival (failed at time 0): counted "
            f"among the failures but left out of the {fit.distribution} fit, so the life "
            "figures describe only units that work at the start."
        )
    return FitSummary(
        mu=fit.mu,
        sigma=fit.sigma,
        loglik=fit.loglik,
        mu_interval=(mu.lower, mu.upper) if mu else None,
        sigma_interval=(sigma.lower, sigma.upper) if sigma else None,
        shape=fit.shape,
        scale=None if fit.scale is None else context.finite("fit.scale", fit.scale),
    )


def lives(context: Context) -> Lives:
    fit = context.model.fit

    def one(name: Figure, estimate: float) -> Life | None:
        path = f"life.{name}"
        if not math.isfinite(estimate):
            context.unavailable[path] = TOO_LARGE
            return None
        interval = context.attempt(f"{path}.lower", lambda: context.life(name))
        if interval is None:
            context.unavailable[f"{path}.upper"] = context.unavailable[f"{path}.lower"]
            return Life(estimate=estimate, lower=None, upper=None)
        return Life(
            estimate=estimate,
            lower=context.finite(f"{path}.lower", interval.lower),
            upper=context.finite(f"{path}.upper", interval.upper),
        )

    return Lives(
        b10=one("b10", fit.life(0.1)),
        median=one("median", fit.life(0.5)),
        mean=one("mean", fit.mean),
    )


def linear_estimates(context: Context) -> Blue:
    if context.sample.units > _BLUE_UP_TO:
        raise Unavailable(f"linear estimates are kept live for lots of up to {_BLUE_UP_TO} units")
    found = blue(context.sample, context.plan.distribution)
    return Blue(mu=found.mu, sigma=found.sigma, covariance=found.covariance.tolist())


def demonstrated_so_far(context: Context) -> Demonstrated:
    return Demonstrated(**vars(demonstrated(context.sample, context.plan.confidence)))
