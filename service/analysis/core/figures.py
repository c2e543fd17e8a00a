"""A life or a reliability from any life model, with the reason for each part that is missing."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from estimators import Estimate
from service.analysis.core.life_models import LifeFigures
from service.analysis.results.decision import Life
from service.reasons import Reasons

_NO_FAILURE = "no unit has failed yet"


def life_at(reasons: Reasons, model: LifeFigures, path: str, fraction: float | None) -> Life:
    """The age by which `fraction` of the units fail; with no fraction, the mean life."""
    if bounding := model.shortest_lives:
        lower = min(life.life(fraction) if fraction else life.mean for life in bounding)
        return _only_a_lower_bound(reasons, path, lower)
    return with_bounds(reasons, path, model.fitted_life(fraction), partial(model.life, fraction))


def reliability_at(reasons: Reasons, model: LifeFigures, path: str, age: float) -> Life:
    if bounding := model.shortest_lives:
        lower = 1 - max(life.fraction_failed(age) for life in bounding)
        return _only_a_lower_bound(reasons, path, lower)
    estimate = 1 - model.fraction_failed(age)
    return with_bounds(reasons, path, estimate, partial(model.reliability, age))


def _only_a_lower_bound(reasons: Reasons, path: str, lower: float) -> Life:
    reasons.unavailable |= dict.fromkeys((f"{path}.estimate", f"{path}.upper"), _NO_FAILURE)
    return Life(estimate=None, lower=reasons.finite(f"{path}.lower", lower), upper=None)


def with_bounds(
    reasons: Reasons, path: str, estimate: float, bounds: Callable[[], Estimate]
) -> Life:
    """The estimate stands even where there are too few failures for its interval."""
    life = Life(estimate=reasons.finite(f"{path}.estimate", estimate), lower=None, upper=None)
    if interval := reasons.attempt(f"{path}.lower", bounds):
        life.lower = reasons.finite(f"{path}.lower", interval.lower)
        life.upper = reasons.finite(f"{path}.upper", interval.upper)
    else:
        reasons.unavailable[f"{path}.upper"] = reasons.unavailable[f"{path}.lower"]
    return life
