"""How long the units live: the fit, the life figures, and what counting alone shows."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict

from estimators import Estimate, demonstrated
from service.assessment.context import TOO_LARGE, Context
from service.assessment.models import Demonstrated, FitSummary, Life, Lives
from service.wording import counted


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
    model, confidence = context.model, context.plan.confidence

    def one(name: str, estimate: float, bounded: Callable[[], Estimate]) -> Life | None:
        path = f"life.{name}"
        if not math.isfinite(estimate):
            context.unavailable[path] = TOO_LARGE
            return None
        interval = context.attempt(f"{path}.lower", bounded)
        if interval is None:
            context.unavailable[f"{path}.upper"] = context.unavailable[f"{path}.lower"]
            return Life(estimate=estimate, lower=None, upper=None)
        return Life(
            estimate=estimate,
            lower=context.finite(f"{path}.lower", interval.lower),
            upper=context.finite(f"{path}.upper", interval.upper),
        )

    return Lives(
        b10=one("b10", model.fit.life(0.1), lambda: model.life(0.1, confidence)),
        median=one("median", model.fit.life(0.5), lambda: model.life(0.5, confidence)),
        mean=one("mean", model.fit.mean, lambda: model.mean_life(confidence)),
    )


def demonstrated_so_far(context: Context) -> Demonstrated:
    return Demonstrated(**asdict(demonstrated(context.sample, context.plan.confidence)))
