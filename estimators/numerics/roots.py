"""A bracketed root. Importing scipy.optimize for it would add a third to every short command."""

from __future__ import annotations

from collections.abc import Callable

_MOST_STEPS = 200


def root_between(
    gap: Callable[[float], float], low: float, high: float, tolerance: float = 2e-12
) -> float:
    """Where `gap` changes sign, by Chandrupatla's (1997) method.

    Each step follows the inverse parabola through the last three points where that is
    monotone, and else halves the bracket.
    """
    newest, opposite, at_newest, at_opposite = low, high, float(gap(low)), float(gap(high))
    if not (at_newest <= 0 <= at_opposite or at_opposite <= 0 <= at_newest):
        raise ValueError(f"no sign changes between {low} and {high}")
    share = 0.5
    for _ in range(_MOST_STEPS):
        best = newest if abs(at_newest) < abs(at_opposite) else opposite
        width, enough = abs(opposite - newest), tolerance + 1e-15 * abs(best)
        if not (at_newest and at_opposite) or width <= enough:
            break
        margin = enough / 2 / width
        point = newest + min(max(share, margin), 1 - margin) * (opposite - newest)
        if ((value := float(gap(point))) > 0) == (at_newest > 0):
            dropped, at_dropped = newest, at_newest
        else:
            dropped, at_dropped, opposite, at_opposite = opposite, at_opposite, newest, at_newest
        newest, at_newest = point, value
        along = (newest - opposite) / (dropped - opposite)
        rise = (at_newest - at_opposite) / (at_dropped - at_opposite)
        share = 0.5
        if rise * rise < along and (1 - rise) * (1 - rise) < 1 - along:
            share = (at_newest / (at_dropped - at_opposite)) * (
                at_dropped / (at_newest - at_opposite)
                + (1 - 1 / along) * at_opposite / (at_dropped - at_newest)
            )
    return float(best)
