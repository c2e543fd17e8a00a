"""The likelihood weighted by dμ dσ/σ, tabulated where it has mass.

Rows are even in log σ. Each row has its own even range of a, so the grid follows the bent ridge
of a small or heavily censored lot. Concavity makes the search safe: a range whose two ends lie
far below its peak holds all the mass.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from estimators.errors import Unavailable
from estimators.fitting.likelihood import Likelihood
from estimators.fitting.maximum_likelihood import Peak
from estimators.model.families import NORMAL
from estimators.numerics import Floats
from estimators.numerics.tabulated_cdf import RowCdf

_DROP = 18.0  # what lies this far below the peak, in log density, holds about 1e-8 of the mass
_FLOOR = -200.0  # keeps products of weights clear of subnormal numbers, which are slow
_ROWS, _COLUMNS = 64, 48
_COLUMNS_OF_A_SINGLE_ROW = 512
_TRIES = 60
_FAILURES_FOR_ONE_TRY = 6
_LONGEST_ROW_STEP = 0.1  # with few failures log σ has a long tail but still one steep side
_MOST_NODES = 100_000


class Shares:
    """Weights in a line, and where a given share of them is reached."""

    def __init__(self, weights: Floats) -> None:
        self._below: list[float] = weights.cumsum().tolist()
        self._below[-1] = math.inf
        self._middle = self.index_at(0.5)

    def index_at(self, share: float) -> int:
        return bisect_left(self._below, share)

    def indices_around(self, share: float) -> tuple[int, int, int]:
        """The indices of the middle, of this share from the start, and of it from the end."""
        return self._middle, self.index_at(share), self.index_at(1 - share)

    def gaps_that_matter(self, tail: float) -> slice:
        """The gaps between neighbours that can affect a tail of this size."""
        return slice(bisect_right(self._below, tail / 10), self.index_at(1 - tail / 10))


class Grid:
    """Nodes (a, b) with `weights` that sum to 1. Row i has b = exp(−u[i])."""

    def __init__(self, likelihood: Likelihood, u: Floats, a: Floats, log_likelihood: Floats):
        self.likelihood, self.u, self.a, self.b = likelihood, u, a, np.exp(-u)
        self.step = (a[:, -1] - a[:, 0]) / (a.shape[1] - 1)
        logs = log_likelihood + (u + np.log(self.step))[:, None]  # dμ dσ/σ = σ da du
        top = float(logs.max())
        logs -= top
        self._logs = np.maximum(logs, _FLOOR, out=logs)
        weights, columns = np.exp(logs), np.arange(a.shape[1])
        mass = weights.sum(axis=1)
        middle, total = weights @ columns / mass, float(mass.sum())
        self.weights, self.row_weights = weights / total, mass / total
        self._scatter = np.sqrt(np.maximum(weights @ columns**2 / mass - middle**2, 1e-12))
        self.row_means = a[:, 0] + self.step * middle
        self.row_deviations = self.step * self._scatter
        row_step = u[1] - u[0] if u.size > 1 else 1.0
        self.log_mass = top + math.log(total * likelihood.spread * row_step)
        self._refined: dict[int, Grid] = {}

    @cached_property
    def shares(self) -> Shares:
        return Shares(self.row_weights)

    @cached_property
    def row_cdf(self) -> RowCdf:
        return RowCdf(self.weights, self._logs)

    @property
    def row_coarseness(self) -> float:
        """The step between rows, in standard deviations of log σ."""
        return float(self.row_weights.max()) * math.sqrt(2 * math.pi)

    def holds_the_peak(self) -> bool:
        """Whether the whole edge lies far below the peak, with enough nodes across it."""
        logs = self._logs
        edge = np.concatenate((logs[:, 0], logs[:, -1], logs[0], logs[-1]))
        return bool(
            edge.max() < -_DROP and self._scatter.min() > 2.5 and self.row_coarseness < 0.33
        )

    def resolving(self, jump: float) -> Grid:
        """A grid fine enough for a figure that moves by `jump` between neighbouring nodes.

        A jump is measured in the figure's own scatter at one node. Above 1, a sum over nodes
        would see a staircase. Rows are added, or columns where σ is known.
        """
        if jump <= 1:
            return self
        most = max(1, _MOST_NODES // self.a.size)
        factor, (rows, columns) = min(2 ** math.ceil(math.log2(min(1e6, jump))), most), self.a.shape
        if factor not in self._refined:
            self._refined[factor] = (
                _fitted(self.likelihood, self.u, self.a[:, 0], self.a[:, -1], columns * factor)
                if rows == 1
                else self.between(self.u[0], self.u[-1], rows * factor)
            )
        return self._refined[factor]

    def between(self, first: float, last: float, rows: int) -> Grid:
        u = np.linspace(first, last, rows)
        low, high = (np.interp(-np.exp(-u), -self.b, self.a[:, end]) for end in (0, -1))
        return _fitted(self.likelihood, u, low, high, self.a.shape[1])


def grid_around(peak: Peak, likelihood: Likelihood) -> Grid:
    aa, ab, bb = (-entry for entry in peak.hessian)
    if likelihood.fixed_sigma:
        below, above = _reaches(likelihood, aa)
        a = np.array([peak.a])
        if likelihood.prior:
            u = np.linspace(-6.5, 6.5, _ROWS) * min(likelihood.prior.spread, 0.3)
            a = a.repeat(_ROWS)
            return _settled(_fitted(likelihood, u, a - below, a + above, _COLUMNS))
        return _fitted(likelihood, np.zeros(1), a - below, a + above, _COLUMNS_OF_A_SINGLE_ROW)
    if likelihood.bounded_count < 2:
        raise Unavailable(
            "intervals and forecasts need two failures with known times, or found between two "
            "inspections; fewer put no upper limit on σ"
        )
    # Towards large σ the density of log σ falls only as σ^−(failures − 1).
    centre, deviation = -math.log(peak.b), min(1 / (peak.b * math.sqrt(bb - ab * ab / aa)), 1.0)
    first = centre - min(6.5 * deviation, 3.5)
    last = centre + 6.5 * deviation + _DROP / (likelihood.bounded_count - 1)
    u = np.linspace(first, last, _rows_for(first, last))
    b = np.exp(-u)
    ridge = (peak.a + ab / aa * peak.b) - ab / aa * b
    if likelihood.failed >= _FAILURES_FOR_ONE_TRY:
        below, above = _reaches(likelihood, aa)
        a = ridge[:, None] + np.linspace(-below, above, _COLUMNS)
        grid = Grid(likelihood, u, a, likelihood.on_grid(a, b))
        if grid.holds_the_peak():
            return grid

    reach = 7.5 / math.sqrt(aa)
    return _settled(_fitted(likelihood, u, ridge - 1.15 * reach, ridge + reach, _COLUMNS))


def _settled(grid: Grid) -> Grid:
    """The grid, with its range of σ moved until that fits the mass."""
    for _ in range(_TRIES):
        low, high, settled = _zoom(grid.u[None, :], np.log(grid.row_weights)[None, :])
        if settled[0]:
            return grid
        # σ changes exponentially along u, so an open end is extended gently.
        first, last = max(low[0], grid.u[0] - 2), min(high[0], grid.u[-1] + 8)
        grid = grid.between(first, last, _rows_for(first, last))
    raise Unavailable("the likelihood is too flat in σ to integrate")


def _reaches(likelihood: Likelihood, curvature: float) -> tuple[float, float]:
    """How far a row's mass is expected to lie below its peak, and above.

    For the extreme value law e^a is a gamma variable, whose log has a long lower tail.
    A normal lot tends to the same shape as its censoring grows.
    """
    above, spread = 6.7 / math.sqrt(curvature), 6.7 / math.sqrt(likelihood.failed)
    skew = max(1 - likelihood.failed / curvature, 0) if likelihood.law is NORMAL else 1
    return above * (1 + skew * (spread / 5 + spread * spread / 30)), above


def _rows_for(first: float, last: float) -> int:
    return max(_ROWS, math.ceil((last - first) / _LONGEST_ROW_STEP))


def _fitted(likelihood: Likelihood, u: Floats, low: Floats, high: Floats, columns: int) -> Grid:
    """A grid in which each row's range is moved from the given one until it fits its peak."""
    b, fractions = np.exp(-u), np.arange(columns) / (columns - 1)
    a, values = np.empty((b.size, columns)), np.empty((b.size, columns))
    rows = np.arange(b.size)
    for _ in range(_TRIES):
        a[rows] = low[:, None] + (high - low)[:, None] * fractions
        values[rows] = likelihood.on_grid(a[rows], b[rows])
        low, high, settled = _zoom(a[rows], values[rows])
        if settled.all():
            return Grid(likelihood, u, a, values)
        # A bracketed row far below the others carries no weight, however coarse it is.
        peaks = values.max(axis=1)
        hopeless = _ceiling(values[rows]) < peaks.max() - 4 * _DROP
        again = ~(settled | hopeless)
        if not again.any():
            return Grid(likelihood, u, a, values)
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
