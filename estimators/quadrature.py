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
        slope = density * np.gradient(log_density, axis=1)
        integral = np.cumsum(density, axis=1) - density / 2 - slope / 12
        self.density = density
        self._density, self._integral = density.ravel(), integral.ravel()
        self._last = density.shape[1] - 1
        self._row_starts = np.arange(0, density.size, density.shape[1])

    def total_up_to(self, position: Any) -> float:
        """The sum over rows of each row's integral up to its own position."""
        position = np.minimum(np.maximum(position, 0.0), self._last - 1e-9)
        node = position.astype(np.intp)
        t, index = position - node, self._row_starts + node
        start, start_slope = self._integral[index], self._density[index]
        rise, end_slope = self._integral[index + 1] - start, self._density[index + 1]
        bend = (1 - t) * ((1 - t) * (start_slope - rise) - t * (end_slope - rise))
        return float((start + t * (rise + bend)).sum())


def invert(cdf: Callable[[float], float], probability: float, start: float, step: float) -> float:
    """Solve cdf(x) = probability, widening a bracket from `start` in growing steps."""
    target, known = special.ndtri(probability), dict[float, float]()

    def gap(x: float) -> float:  # on the probit scale most cdfs are close to straight
        if x not in known:
            known[x] = special.ndtri(min(max(cdf(x), 1e-15), 1 - 1e-15)) - target
        return known[x]

    tolerance, direction = step * 1e-7, -1.0 if gap(start) > 0 else 1.0
    for _ in range(100):
        end = start + direction * step
        if gap(end) * direction >= 0:
            return float(optimize.brentq(gap, min(start, end), max(start, end), xtol=tolerance))
        start, step = end, step * 2
    raise Unavailable("the bound lies beyond any usable range")
