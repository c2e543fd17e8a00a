"""The running units as each node of the grid sees them: where every forecast starts from."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimators.inference.grid import Grid, Shares
from estimators.model.families import NORMAL
from estimators.model.standard_laws import Law
from estimators.numerics import Floats


class Nodes(NamedTuple):
    """The nodes of the grid that carry any weight."""

    weights: Floats
    b: Floats
    z: Floats
    """The clock, standardised by the node's μ and σ."""
    hazard: Floats
    """The cumulative hazard up to the clock."""


@dataclass(frozen=True)
class _ForOneFailure:
    """The grid's `WeightedNodes`. `log_wait` and `scatter` run along the ridge."""

    nodes: Nodes
    law: Law
    shares: Shares
    log_wait: Floats
    scatter: Floats

    @property
    def weights(self) -> Floats:
        return self.nodes.weights

    def hazard_added(self, waits: Floats) -> Floats:
        _, b, z, so_far = self.nodes
        return self.law.hazard_added(z, so_far, np.outer(waits, b))

    def rough_log_waits(self, probability: float) -> tuple[float, float, float]:
        middle, *ends = self.shares.indices_around(probability)
        outer = (max if probability > 0.5 else min)(self.log_wait[end] for end in ends)
        return float(self.log_wait[middle]), float(outer), float(self.scatter[middle])


class Survivors:
    """The grid's `RunningUnits`. A wait is a step in x, and `clock` is on the scale of μ.

    The ridge is the middle of each row, or the one row where σ is known.
    """

    may_never_fail = False

    def __init__(self, grid: Grid, clock: float) -> None:
        self._grid, self._law = grid, grid.likelihood.law
        self._family, self._spread = grid.likelihood.family, grid.likelihood.spread
        self._start, self._clock = clock, grid.likelihood.standardise(clock)
        one_row = grid.b.size == 1
        self.shares = Shares(grid.weights[0]) if one_row else grid.shares
        self._b = grid.b.repeat(grid.a.size) if one_row else grid.b
        self._z = (grid.a[0] if one_row else grid.row_means) + self._b * self._clock
        self._hazard = self._law.cumulative_hazard(self._z)
        self._coarseness = grid.row_coarseness
        # A second set of nodes pays only where each costs much. Few failures make the peak skew.
        self._longest_stride = 3 if self._law is NORMAL and grid.likelihood.failed >= 15 else 2
        self._nodes: dict[tuple[Grid, int], Nodes] = {}

    def wait_until(self, age: float) -> float:
        return (self._family.to_scale(age) - self._start) / self._spread

    def time_passing(self, waits: Floats) -> Floats:
        if not self._family.on_log_time:
            return self._spread * waits
        with np.errstate(over="ignore"):
            return math.exp(self._start) * np.expm1(self._spread * waits)

    def hazard_rates(self) -> tuple[Floats, Floats]:
        weights, b, z, _ = self.nodes_resolving(0.0)
        return weights, b * np.maximum(self._law.hazard(z), 1e-100)

    def nodes_for(self, added: Floats, tail: float) -> list[_ForOneFailure]:
        early, usual, late = np.log(self.waits_on_ridge(added[:, :, None]))
        scatter = np.maximum(late - early, 1e-300) / 2
        jumps = np.abs(usual[:, 1:] - usual[:, :-1]) / scatter[:, :-1]
        worst = jumps[:, self.shares.gaps_that_matter(tail)].max(axis=1, initial=0.0)
        return [
            _ForOneFailure(self.nodes_resolving(jump), self._law, self.shares, *along_the_ridge)
            for jump, *along_the_ridge in zip(worst.tolist(), usual, scatter, strict=True)
        ]

    def waits_on_ridge(self, added: Floats) -> Floats:
        """The standardised waits for cumulative hazards to pass. The ridge is the last axis."""
        reached = self._law.inverse_cumulative_hazard(self._hazard + added)
        return np.maximum(reached - self._z, 1e-300) / self._b

    def central_waits(self, added: Floats) -> Floats:
        """The waits for cumulative hazards to pass at the ridge's middle, on the scale of μ."""
        at = self.shares.index_at(0.5)
        reached = self._law.inverse_cumulative_hazard(self._hazard.item(at) + added)
        return np.maximum(reached - self._z.item(at), 1e-300) * (self._spread / self._b.item(at))

    def nodes_resolving(self, jump: float) -> Nodes:
        """As few nodes as will do for a wait that moves by `jump` along the ridge.

        A plain sum of a smooth peak is good to 1e-6 with about one node a standard deviation.
        """
        grid = self._grid.resolving(jump)
        stride = min(max(int(1.15 / math.hypot(self._coarseness, jump)), 1), self._longest_stride)
        if (grid, stride) not in self._nodes:
            chosen = slice(None, None, stride), slice(None, None, 2 if grid.b.size > 1 else 1)
            weights = grid.weights[chosen].ravel()
            heavy = np.nonzero(weights > 1e-8 * weights.max())[0]
            a, b = grid.a[chosen], grid.b[::stride]
            weights, b = weights.take(heavy), b.take(heavy // a.shape[1])
            z = a.ravel().take(heavy) + b * self._clock
            hazard = self._law.cumulative_hazard(z)
            self._nodes[grid, stride] = Nodes(weights / weights.sum(), b, z, hazard)
        return self._nodes[grid, stride]
