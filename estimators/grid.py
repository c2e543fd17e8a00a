"""The likelihood weighted by dμ dσ/σ, tabulated where it has mass.

Rows are even in log σ. Each row has its own even range of a, so the grid follows the bent ridge
of a small or heavily censored lot. Concavity makes the search safe: a range whose two ends lie
far below its peak holds all the mass.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators.errors import Unavailable
from estimators.likelihood import Likelihood
from estimators.mle import Peak
from estimators.quadrature import RowCdf
from estimators.sample import Floats

_DROP = 18.0  # what lies this far below the peak, in log density, holds about 1e-8 of the mass
_ROWS, _COLUMNS = 64, 48
_COLUMNS_OF_A_SINGLE_ROW = 512
_TRIES = 60
_LONGEST_ROW_STEP = 0.1  # with few failures log σ has a long tail but still one steep side
_MOST_NODES = 100_000


class Grid:
    """Nodes (a, b) with `weights` that sum to 1. Row i has b = exp(−u[i])."""

    def __init__(self, likelihood: Likelihood, u: Floats, low: Floats, high: Floats, columns: int):
        self.likelihood, self.u, self.b = likelihood, u, np.exp(-u)
        self.a, log_likelihood = _tabulate_rows(likelihood, self.b, low, high, columns)
        self.step = (self.a[:, -1] - self.a[:, 0]) / (columns - 1)
        # dμ dσ/σ = σ da du
        log_weights = log_likelihood + (u + np.log(self.step))[:, None]
        top = float(log_weights.max())
        log_total = top + math.log(np.exp(log_weights - top).sum())
        self.log_mass = log_total + math.log(likelihood.spread * (u[1] - u[0] if u.size > 1 else 1))
        self.rows = RowCdf(log_weights - log_total)
        self.weights = self.rows.density
        self.row_weights = self.weights.sum(axis=1)

    @cached_property
    def row_moments(self) -> tuple[Floats, Floats]:
        """The mean and standard deviation of a in each row."""
        shares = self.weights / self.row_weights[:, None]
        mean = (shares * self.a).sum(axis=1)
        return mean, np.sqrt((shares * (self.a - mean[:, None]) ** 2).sum(axis=1))

    def probability_above_line(self, g: Any) -> Callable[[float], float]:
        """From x to the weight of the nodes with a > g − b·x."""
        at_zero, slope = (g - self.a[:, 0]) / self.step, self.b / self.step
        return lambda x: 1 - self.rows.total_up_to(at_zero - slope * x)

    @property
    def most_refinement(self) -> int:
        return max(1, _MOST_NODES // self.a.size)

    def refined(self, factor: int) -> Grid:
        """The same ranges with `factor` times the rows, or the columns where σ is known."""
        rows, columns = self.a.shape
        if rows == 1:
            return Grid(self.likelihood, self.u, self.a[:, 0], self.a[:, -1], columns * factor)
        return self.between(self.u[0], self.u[-1], rows * factor)

    def between(self, first: float, last: float, rows: int) -> Grid:
        u = np.linspace(first, last, rows)
        low, high = (np.interp(-np.exp(-u), -self.b, self.a[:, end]) for end in (0, -1))
        return Grid(self.likelihood, u, low, high, self.a.shape[1])


def grid_around(peak: Peak, likelihood: Likelihood) -> Grid:
    aa, ab, bb = (-entry for entry in peak.hessian)
    reach, centre = 7.5 / math.sqrt(aa), -math.log(peak.b)
    if likelihood.family.sigma_is_one:
        a = np.array([peak.a])
        return Grid(likelihood, np.zeros(1), a - reach, a + reach, _COLUMNS_OF_A_SINGLE_ROW)
    if likelihood.bounded_count < 2:
        raise Unavailable(
            "intervals and forecasts need two failures with known times, or found between two "
            "inspections; fewer put no upper limit on σ"
        )
    # Towards large σ the density of log σ falls only as σ^−(failures − 1).
    deviation = min(1 / (peak.b * math.sqrt(bb - ab * ab / aa)), 1.0)
    first = centre - min(6.5 * deviation, 3.5)
    last = centre + 6.5 * deviation + _DROP / (likelihood.bounded_count - 1)
    u = np.linspace(first, last, _rows_for(first, last))
    ridge = peak.a - ab / aa * (np.exp(-u) - peak.b)
    grid = Grid(likelihood, u, ridge - 1.15 * reach, ridge + reach, _COLUMNS)
    for _ in range(_TRIES):
        low, high, settled = _zoom(grid.u[None, :], np.log(grid.row_weights)[None, :])
        if settled[0]:
            return grid
        # σ changes exponentially along u, so an open end is extended gently.
        first, last = max(low[0], grid.u[0] - 2), min(high[0], grid.u[-1] + 8)
        grid = grid.between(first, last, _rows_for(first, last))
    raise Unavailable("the likelihood is too flat in σ to integrate")


def _rows_for(first: float, last: float) -> int:
    return max(_ROWS, math.ceil((last - first) / _LONGEST_ROW_STEP))


def _tabulate_rows(
    likelihood: Likelihood, b: Floats, low: Floats, high: Floats, columns: int
) -> tuple[Floats, Floats]:
    fractions = np.linspace(0, 1, columns)
    a, values = np.empty((b.size, columns)), np.empty((b.size, columns))
    rows = np.arange(b.size)
    for _ in range(_TRIES):
        a[rows] = low[:, None] + (high - low)[:, None] * fractions
        values[rows] = likelihood.on_grid(a[rows], b[rows, None])
        low, high, settled = _zoom(a[rows], values[rows])
        if settled.all():
            return a, values
        # A bracketed row far below the others carries no weight, however coarse it is.
        peaks = values.max(axis=1)
        hopeless = _ceiling(values[rows]) < peaks.max() - 4 * _DROP
        again = ~(settled | hopeless)
        if not again.any():
            return a, values
        rows, low, high = rows[again], low[again], high[again]
    raise Unavailable("the likelihood is too flat in μ to integrate")


def _ceiling(values: Floats) -> Floats:
    """What a concave row cannot exceed; infinite if its peak may lie outside its range."""
    rows, top = np.arange(len(values)), values.argmax(axis=1)
    inner = np.clip(top, 1, values.shape[1] - 2)
    lower_neighbour = np.minimum(values[rows, inner - 1], values[rows, inner + 1])
    return np.where(top == inner, 2 * values[rows, top] - lower_neighbour, np.inf)


def _zoom(nodes: Floats, values: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """For each row, a better range for its peak, and whether the present one will do."""
    rows, last_node = np.arange(len(nodes)), nodes.shape[1] - 1
    inside = values >= values.max(axis=1, keepdims=True) - _DROP
    first, last = inside.argmax(axis=1), last_node - inside[:, ::-1].argmax(axis=1)
    width = nodes[:, -1] - nodes[:, 0]
    margin = 0.02 * (nodes[rows, last] - nodes[rows, first])
    before, after = nodes[rows, first - 1], nodes[rows, np.minimum(last + 1, last_node)]
    closed = (first > 0) & (last < last_node)
    # An open range only grows, so that it reaches a distant peak in a few steps.
    low = np.where(closed, before - margin, nodes[:, 0] - width * (first == 0))
    high = np.where(closed, after + margin, nodes[:, -1] + width * (last == last_node))
    return low, high, closed & (last - first >= 0.65 * last_node)
