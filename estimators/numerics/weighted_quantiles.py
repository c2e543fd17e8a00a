"""Quantiles of values that each have a weight."""

from __future__ import annotations

from collections.abc import Sequence

from estimators.numerics import Floats


def weighted_quantiles(
    values: Floats, weights: Floats, probabilities: Sequence[float]
) -> list[float]:
    """For each probability, the least value with that share of the weight at or below it."""
    order = values.argsort()
    below = weights[order].cumsum()
    places = below.searchsorted([probability * below[-1] for probability in probabilities])
    return values[order[places]].tolist()
