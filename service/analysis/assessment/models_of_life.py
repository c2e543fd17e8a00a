"""Which models the figures come from: the families, a weak fraction, a shape that was given."""

from __future__ import annotations

from contextlib import suppress

from estimators import Conditional, Unavailable
from service.analysis.core.analysis import Analysis
from service.analysis.results.lot import FamilyWeight, KnownShape, WeakFraction
from service.wording import between, chance, counted, rounded

_WORTH_A_NOTE = 0.5
_FAILURES_TO_TEACH = 3


def families(lot: Analysis) -> dict[str, FamilyWeight] | None:
    if (auto := lot.fits.auto) is None:
        return None
    model = auto.without_weak_fraction if lot.fits.by_mode else auto
    weights = model.family_weights()
    return {
        fit.distribution: FamilyWeight(weight=weights[fit.distribution], mu=fit.mu, sigma=fit.sigma)
        for fit in (plain.fit for plain in model.plain)
    }


def weak_fraction(lot: Analysis) -> WeakFraction | None:
    if lot.facts.paths:
        raise Unavailable("the paths show which units are heading for the limit")
    if (auto := lot.fits.auto) is None:
        return None
    found = auto.weak_fraction(lot.plan.confidence)
    if found.probability >= _WORTH_A_NOTE:
        lot.notes.append(weak_sentence(WeakFraction(**found._asdict())))
        if lot.fits.by_mode:
            lot.notes.append(
                "The forecasts do not allow for that, since a new mode has appeared lately, and "
                "it may reach the other units."
            )
    return WeakFraction(**found._asdict())


def weak_sentence(found: WeakFraction) -> str:
    size, interval = between(100 * found.estimate, 100 * found.lower, 100 * found.upper)
    return (
        f"Probably only a weak fraction of the units can fail (a chance of "
        f"{chance(found.probability)}): about {size}% of them ({interval})."
    )


def known_shape(lot: Analysis) -> KnownShape | None:
    plan, sigma = lot.plan, lot.facts.assumptions.sigma
    if sigma is None:
        if plan.learns_its_shape:
            raise Unavailable(
                f"no finished lot of the series has {_FAILURES_TO_TEACH} failures to learn it from"
            )
        return None
    is_shape, learned = plan.shape is not None, lot.facts.learned_from
    given = plan.shape or plan.sigma
    lower, upper = (1 / sigma[1], 1 / sigma[0]) if is_shape else sigma
    if not isinstance(given, str):
        lower, upper = given if isinstance(given, list) else (given or 0.0,) * 2
    what = "a Weibull shape" if is_shape else f"a {lot.facts.assumptions.distribution} σ"
    value = rounded(lower) if lower == upper else f"{rounded(lower)} to {rounded(upper)}"
    source = f"learned from {counted(learned, 'finished lot')}" if learned else "given in the plan"
    return KnownShape(
        name="shape" if is_shape else "sigma",
        lower=lower,
        upper=upper,
        learned_from=learned,
        description=f"{what} of {value}, {source}",
    )


def sigma_for_series(lot: Analysis) -> dict[str, tuple[float, float]]:
    """σ by this lot's data alone, so that no lot's assumption comes back to it as evidence."""
    found: dict[str, tuple[float, float]] = {}
    can_teach = lot.plan.series and lot.facts.ending and not lot.fits.judged_by_mode
    if can_teach and lot.sample.failed >= _FAILURES_TO_TEACH:
        for name in ("weibull", "lognormal", "normal"):
            with suppress(Unavailable):
                sigma = Conditional(lot.facts.aged, name).sigma(0.9)
                found[name] = sigma.lower, sigma.upper
    return found


def say_what_is_assumed(lot: Analysis, shape: KnownShape | None) -> None:
    if lot.facts.has_changed_stress:
        return
    if shape:
        lot.notes.append(f"Life figures and forecasts rest on {shape.description}.")
    elif reason := lot.unavailable.get("known_shape"):
        lot.notes.append(f"No shape is assumed: {reason}.")
    if lot.plan.family == "normal" and lot.facts.assumptions.distribution != "normal":
        source = "the Weibull" if lot.plan.shape else "auto, the Weibull and lognormal averaged"
        lot.notes.append(
            "This lot names no distribution. Its μ and σ are the normal's; its life figures, "
            f"forecasts and verdict are those of {source}."
        )
