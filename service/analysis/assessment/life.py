"""How long the units live: the fit, the life figures, and what counting alone shows."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from estimators import LifeModel, Unavailable, blue, demonstrated
from estimators.inference.competing_modes import drawn_mu
from estimators.inference.conditional import FRACTIONS, Figure
from service.analysis.core.analysis import Analysis
from service.analysis.core.figures import life_at
from service.analysis.results.decision import Life
from service.analysis.results.lot import Blue, Demonstrated, FitSummary, Lives
from service.wording import counted, percent, rounded

_BLUE_UP_TO = 200  # its moments take a fifth of a second there, once for each lot size


def fit_summary(lot: Analysis, name: str) -> FitSummary:
    """The fit in the family of this name; under auto, in the heavier one."""
    confidence = lot.plan.confidence
    is_its_own = name in ("auto", lot.facts.assumptions.distribution)
    model = lot.fits.pooled if is_its_own else lot.fits.pooled_in(name)
    fit = model.fit
    mu_of = partial(drawn_mu, model) if lot.fits.by_mode else model.mu
    mu = lot.attempt("fit.mu_interval", mu_of, confidence)
    sigma = lot.attempt("fit.sigma_interval", lambda: model.sigma(confidence))
    return FitSummary(
        distribution=fit.distribution,
        mu=fit.mu,
        sigma=fit.sigma,
        loglik=fit.loglik,
        mu_interval=(mu.lower, mu.upper) if mu else None,
        sigma_interval=(sigma.lower, sigma.upper) if sigma else None,
        shape=fit.shape,
        scale=None if fit.scale is None else lot.finite("fit.scale", fit.scale),
    )


def lives(lot: Analysis) -> Lives:
    if bounding := lot.model.shortest_lives:
        _note_the_bounds(lot, bounding)
    elif dead := lot.fits.exist and lot.fits.pooled.fit.dead_on_arrival:
        lot.notes.append(
            f"{counted(dead, 'unit')} dead on arrival (failed at time 0): counted among the "
            f"failures but left out of the {lot.facts.assumptions.distribution} fit, so the life "
            "figures describe only units that work at the start."
        )

    def one(name: Figure) -> Life | None:
        path = f"life.{name}"
        life = life_at(lot, lot.model, path, FRACTIONS.get(name))
        if life.estimate is None and not bounding:
            lot.unavailable[path] = lot.unavailable.pop(f"{path}.estimate")
            for end in ("lower", "upper"):
                lot.unavailable.pop(f"{path}.{end}", None)
            return None
        return life

    return Lives(b10=one("b10"), median=one("median"), mean=one("mean"))


def _note_the_bounds(lot: Analysis, bounding: Sequence[LifeModel]) -> None:
    scale = min(life.scale or life.mu for life in bounding)
    name = "scale η" if bounding[0].shape else "median"
    name = "mean life" if lot.plan.family == "exponential" else name
    lot.notes.append(
        f"With no failure yet, life has only lower bounds, one-sided at "
        f"{percent(lot.plan.confidence)}: the {name} is at least {rounded(scale, 4)} "
        f"{lot.plan.time_unit}."
    )


def linear_estimates(lot: Analysis) -> Blue:
    if lot.sample.units > _BLUE_UP_TO:
        raise Unavailable(f"linear estimates are kept live for lots of up to {_BLUE_UP_TO} units")
    name = lot.plan.family
    found = blue(lot.facts.in_order, lot.fits.pooled.fit.distribution if name == "auto" else name)
    return Blue(mu=found.mu, sigma=found.sigma, covariance=found.covariance.tolist())


def demonstrated_so_far(lot: Analysis) -> Demonstrated:
    return Demonstrated(**vars(demonstrated(lot.facts.as_measured.aged, lot.plan.confidence)))
