"""What an accelerated test says of life at any stress. Every bound is a weighted quantile."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from estimators.accelerated.fitting import Regression, StudyFit
from estimators.accelerated.nodes import Nodes, Proposal, points_for
from estimators.accelerated.relations import Cell, Relations, Stress
from estimators.errors import Unavailable, check_probability
from estimators.inference.conditional import Estimate, tail_of
from estimators.model.assumptions import AUTO, Assumptions
from estimators.model.families import Family
from estimators.model.standard_laws import life_offset
from estimators.numerics import Floats
from estimators.numerics.weighted_quantiles import weighted_quantiles


class Draws(NamedTuple):
    """One family's nodes, as lives at one stress."""

    family: Family
    mu: Floats
    sigma: Floats


class Study:
    """Cells at several stresses, with one σ and a relation between life and each stress.

    Args:
        cells: each a sample and its stress.
        relations: from each stress to "arrhenius" (of °C), "power" or "exponential".
        distribution: weibull, lognormal, exponential, or auto for the first two together.
        slopes: coefficients that are declared and not fitted, such as 0.7 eV.
        confidence: of every two-sided interval.

    Building raises Unavailable if there is no fit. Asking for an interval does if there are too
    few failures; the `fitted_` figures need only the fit.
    """

    def __init__(
        self,
        cells: Sequence[Cell],
        relations: Mapping[str, str],
        distribution: str = AUTO,
        *,
        slopes: Mapping[str, float] | None = None,
        confidence: float = 0.9,
    ) -> None:
        self.cells, self.relations = cells, Relations(relations, slopes or {})
        self.tail, self.points = tail_of(confidence), points_for(tail_of(confidence))
        self.regressions = [
            Regression(cells, self.relations, name)
            for name in Assumptions.of(distribution).families
        ]

    @cached_property
    def _nodes(self) -> list[Nodes]:
        return [Proposal(regression).nodes(self.points) for regression in self.regressions]

    @cached_property
    def shares(self) -> Floats:
        """Of each family. By the highest likelihood, while there is too little to integrate."""
        try:
            logs = [nodes.log_mass for nodes in self._nodes]
        except Unavailable:
            logs = [regression.fit.loglik for regression in self.regressions]
        return special.softmax(logs)

    @cached_property
    def weights(self) -> Floats:
        """Of all the nodes, family after family."""
        shared = zip(self._nodes, self.shares, strict=True)
        return np.concatenate([share * nodes.weights for nodes, share in shared])

    @property
    def leading(self) -> Regression:
        """That of the heavier family."""
        return self.regressions[self.shares.argmax()]

    @property
    def fit(self) -> StudyFit:
        return self.leading.fit

    def draws(self, stress: Stress) -> list[Draws]:
        (terms,), (offset,) = self.relations.columns([stress])
        return [
            Draws(regression.family, nodes.intercept + offset + terms @ nodes.slopes, nodes.sigma)
            for regression, nodes in zip(self.regressions, self._nodes, strict=True)
        ]

    def quantiles(self, values: Floats) -> list[float]:
        """The median, lower and upper of a figure that has a value at each node."""
        return weighted_quantiles(values, self.weights, (0.5, self.tail, 1 - self.tail))

    def _bounds(self, stress: Stress, figure: Callable[[Draws], Floats]) -> list[float]:
        return self.quantiles(np.concatenate([figure(draws) for draws in self.draws(stress)]))[1:]

    def fitted_life(self, stress: Stress, fraction: float) -> float:
        """Where the weighted mean of the families' fitted curves reaches the fraction."""
        check_probability("fraction", fraction)
        lives = [
            (regression.family.law, regression.fit.at(stress)) for regression in self.regressions
        ]
        ends = [life.mu + life.sigma * life_offset(law, fraction) for law, life in lives]

        def excess(y: float) -> float:
            failed = [law.cdf((y - life.mu) / life.sigma) for law, life in lives]
            return float(self.shares @ failed) - fraction

        if len(ends) > 1:
            return _exp(optimize.brentq(excess, min(ends) - 1e-6, max(ends) + 1e-6))
        return _exp(ends[0])

    def life(self, stress: Stress, fraction: float) -> Estimate:
        """The age by which `fraction` of the units fail at this stress."""
        estimate = self.fitted_life(stress, fraction)
        bounds = self._bounds(stress, lambda draws: log_life(draws, fraction))
        return Estimate(estimate, *map(_exp, bounds))

    def fitted_mean(self, stress: Stress) -> float:
        lives = [(one.family, one.fit.at(stress)) for one in self.regressions]
        logs = [life.mu + family.law.log_mean_exp(life.sigma) for family, life in lives]
        return _exp(float(self.shares @ logs))

    def mean_life(self, stress: Stress) -> Estimate:
        bounds = self._bounds(stress, lambda d: d.mu + d.family.law.log_mean_exp(d.sigma))
        return Estimate(self.fitted_mean(stress), *map(_exp, bounds))

    def fitted_reliability(self, stress: Stress, age: float) -> float:
        failed = [regression.fit.at(stress).fraction_failed(age) for regression in self.regressions]
        return max(1 - float(self.shares @ failed), 0.0)

    def reliability(self, stress: Stress, age: float) -> Estimate:
        """The share of the units that survive to this age at this stress."""
        y = self.leading.family.to_scale(age)
        bounds = self._bounds(stress, lambda d: 1 - d.family.law.cdf((y - d.mu) / d.sigma))
        return Estimate(self.fitted_reliability(stress, age), *bounds)

    def fitted_acceleration(self, stress: Stress, use: Stress) -> float:
        return _exp(self.fit.at(use).mu - self.fit.at(stress).mu)

    def acceleration(self, stress: Stress, use: Stress) -> Estimate:
        """How many times longer life is at `use` than at `stress`."""
        pairs = zip(self.draws(use), self.draws(stress), strict=True)
        _, *bounds = self.quantiles(np.concatenate([slow.mu - fast.mu for slow, fast in pairs]))
        return Estimate(self.fitted_acceleration(stress, use), *map(_exp, bounds))

    def slope(self, name: str) -> Estimate:
        """The activation energy in eV, or the exponent, or the rate. Families share its meaning."""
        if name in self.relations.declared:
            raise Unavailable("it was declared, and not fitted")
        estimate, row = self.fit.coefficients[name], self.relations.free.index(name)
        _, *bounds = self.quantiles(np.concatenate([nodes.slopes[row] for nodes in self._nodes]))
        return Estimate(estimate, *bounds)

    def sigma(self) -> Estimate:
        """σ means something only within a family, so this is the heavier one's."""
        nodes = self._nodes[self.shares.argmax()]
        bounds = weighted_quantiles(nodes.sigma, nodes.weights, (self.tail, 1 - self.tail))
        return Estimate(self.fit.sigma, *bounds)


def log_life(draws: Draws, fraction: float) -> Floats:
    return draws.mu + draws.sigma * life_offset(draws.family.law, fraction)


def _exp(log: float) -> float:
    """Infinite past the range of a float."""
    return math.exp(log) if log < 709 else math.inf
