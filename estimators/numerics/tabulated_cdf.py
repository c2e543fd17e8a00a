"""Cumulative probabilities of densities tabulated at even steps.

The trapezoid sum with its Euler-Maclaurin end term gives the value at each node, and a cubic
through values and slopes gives it in between: both to fourth order in the step. Positions are
in steps from node 0.
"""

from __future__ import annotations

from bisect import bisect_right

import numpy as np

from estimators.numerics import Floats


def _running_integral(density: Floats, log_density: Floats) -> Floats:
    """The running integral along the last axis, at whose two ends the density is nothing."""
    logs, share = log_density.ravel(), np.zeros(density.size)
    np.subtract(logs[2:], logs[:-2], out=share[1:-1])
    share[:: density.shape[-1]] = share[density.shape[-1] - 1 :: density.shape[-1]] = 0
    share += 12
    share *= density.ravel()
    share *= -1 / 24
    share += density.cumsum(axis=-1).ravel()
    return share


class RowCdf:
    """The running integral along each row. `log_density` may be off by a constant."""

    def __init__(self, density: Floats, log_density: Floats) -> None:
        rows, columns = density.shape
        self._value, self._slope = _running_integral(density, log_density), density.ravel()
        self._starts, self._ones = np.arange(0, density.size, columns), np.ones(rows)
        self._last = columns - 1 - 1e-9

    def total_up_to(self, position: Floats) -> Floats:
        """The sum over rows (the last axis) of each row's integral up to its own position."""
        t = np.minimum(np.maximum(position, 0.0), self._last)
        node = t.astype(np.intp)
        t -= node
        node += self._starts
        start, slope = self._value.take(node), self._slope.take(node)
        rise = self._value[1:].take(node) - start
        square = rise - slope
        cube = self._slope[1:].take(node) - rise - square
        return (start + t * (slope + t * (square + (t - 1) * cube))).dot(self._ones)


class LineCdf:
    """The running integral of one row of positive weights that sum to 1."""

    def __init__(self, weights: Floats) -> None:
        self._value: list[float] = _running_integral(weights, np.log(weights)).tolist()
        self._slope: list[float] = weights.tolist()

    def position_of(self, probability: float) -> float:
        node = min(max(bisect_right(self._value, probability) - 1, 0), len(self._value) - 2)
        wanted, slope = probability - self._value[node], self._slope[node]
        rise = self._value[node + 1] - self._value[node]
        if not 0 < wanted < rise:  # beyond the mass that was tabulated
            return node + (wanted > 0)
        cube = self._slope[node + 1] + slope - 2 * rise
        square, t = rise - slope - cube, wanted / rise
        for _ in range(3):
            gap = t * (slope + t * (square + t * cube)) - wanted
            t -= gap / max(slope + t * (2 * square + 3 * t * cube), rise / 10)
        return node + t
