"""Cumulative probabilities of densities tabulated at even steps, and their inversion."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, special

from estimators.errors import Unavailable
from estimators.sample import Floats


class RowCdf:
    """The running integral along each row of exp(log_density), to fourth order in the step.

    The trapezoid sum with its Euler-Maclaurin end term gives the value at each node, and a
    cubic through values and slopes gives it in between. Positions are in steps from node 0.
    """

    def __init__(self, log_density: Floats) -> None:
        log_density = np.maximum(log_density, -700.0)
        density = np.exp(log_density)
        slope = np.zeros_like(density)  # at the two ends the density is nothing
        np.subtract(log_density[:, 2:], log_density[:, :-2], out=slope[:, 1:-1])
        self.density, self._last = density, density.shape[1] - 1 - 1e-9
        self._table = np.empty((2, density.size))
        self._table[0] = (density.cumsum(axis=1) - density * (0.5 + slope / 24)).ravel()
        self._table[1] = density.ravel()
        self._pairs = np.arange(0, density.size, density.shape[1]) + np.array([[0], [1]])

    def total_up_to(self, position: Any) -> float:
        """The sum over rows of each row's integral up to its own position."""
        position = np.minimum(np.maximum(position, 0.0), self._last)
        node = position.astype(np.intp)
        (start, end), (start_slope, end_slope) = self._table.take(self._pairs + node, axis=1)
        t, rise = position - node, end - start
        rest = 1 - t
        return float(
            start.sum()
            + t.dot(rise + rest * (rest * start_slope - t * end_slope + (t - rest) * rise))
        )


def invert(cdf: Callable[[float], float], probability: float, start: float, step: float) -> float:
    """Solve cdf(x) = probability from a guess, with `step` near the distribution's scatter.

    On the probit scale most cdfs are close to straight, so a few secants do. Where they do not,
    a bracket is widened in growing steps and handed to Brent's method.
    """
    target, known = float(special.ndtri(probability)), dict[float, float]()

    def gap(x: float) -> float:
        if x not in known:
            known[x] = float(special.ndtri(min(max(cdf(x), 1e-15), 1 - 1e-15))) - target
        return known[x]

    before, x = start, start - step * (min(max(gap(start), -1.0), 1.0) or 1e-3)
    for _ in range(6):
        slope = (gap(x) - gap(before)) / (x - before) if x != before else 0.0
        if slope <= 0 or abs(gap(x)) > 3 * step * slope:
            break
        if abs(gap(x) * gap(before)) < 1e-6:  # a secant's next error is the product of the last two
            return x - gap(x) / slope
        before, x = x, x - gap(x) / slope

    tolerance, direction = step * 1e-7, -1.0 if gap(start) > 0 else 1.0
    for _ in range(100):
        end = start + direction * step
        if gap(end) * direction >= 0:
            return float(optimize.brentq(gap, min(start, end), max(start, end), xtol=tolerance))
        start, step = end, step * 2
    raise Unavailable("the bound lies beyond any usable range")
