"""One family's weighted nodes, by importance sampling on a fixed Sobol set.

The weight is the likelihood against d(coefficients) dσ/σ, which is τ^(−p) dγ d log τ for p
coefficients, times Jeffreys' factor J = √det Σ n F(z) x xᵀ over the cells, z being a cell's
standardised clock. A clock stops the cool cells after very few failures, and without J the lower
bound on life at use is too hopeful. With steps, each has the share of F that falls in it.

Steps alone show little but a slope's ratio to σ, so for such a slope the weight is even in that
ratio. Even in the slope itself, it would favour large ones, and so long lives at use.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from estimators.accelerated.fitting import Regression
from estimators.errors import Unavailable
from estimators.numerics import Floats
from estimators.numerics.sobol import sobol

PILOT, POINTS = 512, 4096

_DEGREES = 5
_NARROWING = 0.9  # of the proposal against the weight's own scatter, since t has the wider tails
_ROUNDS, _SETTLED, _FEWEST_EFFECTIVE = 5, 0.3, 0.02


class Nodes(NamedTuple):
    intercept: Floats
    slopes: Floats
    """The free slopes, with a row for each."""
    sigma: Floats
    weights: Floats
    """The nodes' weights, which add up to 1."""
    log_mass: float
    """The marginal likelihood, up to a factor that is the same in every family with a free σ."""

    def mu(self, columns: Floats, offsets: Floats) -> Floats:
        """Each node's μ, at the one stress that `Relations.columns` gave these for."""
        return self.intercept + offsets[0] + columns[0] @ self.slopes


def points_for(tail: float) -> int:
    """Enough nodes to place a bound that has this much weight beyond it."""
    return POINTS if tail >= 0.002 else 8 * POINTS


class Proposal:
    """Student's t on each axis of (γ − cτ, log τ), where c takes out most of γ's lean on τ.

    It starts at the likelihood's peak, and moves to the mean and covariance of a pilot's weights.
    """

    def __init__(self, regression: Regression) -> None:
        self._regression, self._likelihood = regression, regression.likelihood
        likelihood, (theta, _, hessian) = self._likelihood, regression.peak
        self._p = p = likelihood.x.shape[1]
        if likelihood.bounded_count < likelihood.free:
            raise Unavailable(
                f"intervals need {likelihood.free} failures that came at a known time or between "
                "two inspections"
            )
        covariance, tau = np.linalg.inv(-hessian).astype(float), theta[-1]
        self._lean, self._mean = np.zeros(p), theta[:p]
        if likelihood.free > p:
            self._lean = covariance[:p, p] / covariance[p, p]
            self._mean = np.append(theta[:p] - self._lean * tau, math.log(tau))
            change = np.eye(p + 1)
            change[:, p] = np.append(-self._lean, 1 / tau)
            covariance = change @ covariance @ change.T
        self._root = _root_of(covariance)
        for _ in range(_ROUNDS):
            places, self.pilot = self._weigh(PILOT)
            weights = self.pilot.weights
            self._mean = places @ weights
            apart = places - self._mean[:, None]
            # A few heavy points must not collapse the proposal onto themselves.
            kept = 3 * (weights @ weights) * (self._root @ self._root.T)
            self._root = _NARROWING * _root_of((apart * weights) @ apart.T + kept)
            if _effective(weights) > _SETTLED:
                break

    def nodes(self, points: int = POINTS) -> Nodes:
        nodes = self._weigh(points)[1]
        if _effective(nodes.weights) < _FEWEST_EFFECTIVE:
            raise Unavailable("the failures so far bound the model too loosely for intervals")
        return nodes

    def _weigh(self, points: int) -> tuple[Floats, Nodes]:
        likelihood, p = self._likelihood, self._p
        steps, log_density = _student(points, likelihood.free)
        places = self._mean[:, None] + self._root @ steps
        log_tau = places[p].clip(-50, 50) if likelihood.free > p else np.zeros(points)
        tau = np.exp(log_tau)
        thetas = np.vstack((places[:p] + self._lean[:, None] * tau, tau))
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            logs = likelihood.at_nodes(thetas) - log_density
            logs -= (p - likelihood.slopes_from_steps) * log_tau
            if p > 1:
                logs += self._log_jeffreys(thetas)
        logs[~np.isfinite(logs)] = -np.inf
        if (top := logs.max()) == -np.inf:
            raise Unavailable("the failures so far bound the model too loosely for intervals")
        weights = np.exp(logs - top)
        log_mass = top + math.log(weights.mean()) + np.log(self._root.diagonal()).sum()
        parameters = self._regression.parameters(thetas)
        return places, Nodes(*parameters, weights / weights.sum(), float(log_mass))

    def _log_jeffreys(self, thetas: Floats) -> Floats:
        likelihood, p = self._likelihood, self._p
        squares = np.einsum("ci,cj->ijc", likelihood.x, likelihood.x).reshape(p * p, -1)
        total = squares @ likelihood.expected_failures(thetas)
        return _log_determinants(total.reshape(p, p, -1)) / 2


def _log_determinants(matrices: Floats) -> Floats:
    """The log determinants of symmetric matrices along the last axis; −∞ if lost to rounding."""
    total, diagonal = np.zeros(matrices.shape[-1]), matrices.diagonal().T.copy()
    for original in diagonal:
        pivot, edge = matrices[0, 0], matrices[0, 1:]
        total += np.log(np.where(pivot > 1e-12 * original, pivot, 0.0))
        matrices = matrices[1:, 1:] - edge[:, None] * edge / pivot
    return total


def _root_of(covariance: Floats) -> Floats:
    try:
        return np.linalg.cholesky(covariance).astype(float)
    except np.linalg.LinAlgError:
        raise Unavailable("the likelihood is too flat for intervals") from None


def _effective(weights: Floats) -> float:
    """Kish's effective size, as a share of the points."""
    return 1 / float(weights @ weights) / weights.size


@lru_cache(maxsize=32)
def _student(points: int, axes: int) -> tuple[Floats, Floats]:
    """Sobol points of Student's t as columns, and their log density up to a constant."""
    steps = np.ascontiguousarray(special.stdtrit(_DEGREES, sobol(points, axes)).T)
    return steps, -(_DEGREES + 1) / 2 * np.log1p(steps**2 / _DEGREES).sum(axis=0)
