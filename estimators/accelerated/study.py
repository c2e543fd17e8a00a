"""What an accelerated test says of life at any stress. Every bound is a weighted quantile."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from estimators.accelerated.fitting import Regression, StudyFit
from estimators.accelerated.nodes import Nodes, Proposal, points_for
from estimators.accelerated.relations import Cell, Relations, Stress
from estimators.accelerated.steps import SteppedScenarios, Wear
from estimators.errors import Unavailable, check_probability
from estimators.inference.conditional import Estimate, tail_of
from estimators.inference.scenarios import Draws, LifeScenarios, NodeSet, Scenarios
from estimators.model.assumptions import AUTO, Assumptions
from estimators.model.standard_laws import life_offset
from estimators.numerics import Floats
from estimators.numerics.roots import root_between
from estimators.numerics.weighted_quantiles import weighted_quantiles

_LARGEST_LOG = 100


class Study:
    """Cells at several stresses, with one σ and a relation between life and each stress.

    Args:
        cells: each a sample and its stress, with any steps.
        relations: from each stress to "arrhenius" (of °C), "power" or "exponential".
        distribution: weibull, lognormal, exponential, or auto for the first two together.
        slopes: coefficients that are declared and not fitted, such as 0.7 eV.
        confidence: of every two-sided interval.
        sigma: a named family's σ (1/β for the Weibull), if it is known.

    Building raises Unavailable if there is no fit. Asking for an interval does if there are too
    few failures; the `fitted_` figures need only the fit.

    >>> from estimators import Cell, Sample, Study
    >>> hot = Cell(Sample([110, 160, 210, 290]), {"temperature": 125})
    >>> warm = Cell(Sample([620, 850, 1150], units=6), {"temperature": 85})
    >>> study = Study([hot, warm], {"temperature": "arrhenius"}, "weibull")
    >>> round(study.fitted_life({"temperature": 55}, 0.1))
    3374
    """

    def __init__(
        self,
        cells: Sequence[Cell],
        relations: Mapping[str, str],
        distribution: str = AUTO,
        *,
        slopes: Mapping[str, float] | None = None,
        confidence: float = 0.9,
        sigma: float | None = None,
    ) -> None:
        self.cells, self.relations = cells, Relations(relations, slopes or {})
        self.confidence, self.tail = confidence, tail_of(confidence)
        self.regressions = [
            Regression(cells, self.relations, name, sigma)
            for name in Assumptions.of(distribution).families
        ]

    @cached_property
    def _nodes(self) -> list[Nodes]:
        return [
            Proposal(regression).nodes(points_for(self.tail)) for regression in self.regressions
        ]

    @cached_property
    def shares(self) -> Floats:
        """Each family's weight; by its top likelihood while there is too little to integrate."""
        try:
            logs = [nodes.log_mass for nodes in self._nodes]
        except Unavailable:
            logs = [regression.fit.loglik for regression in self.regressions]
        return special.softmax(logs)

    @cached_property
    def weights(self) -> Floats:
        """The weights of all the nodes, family after family."""
        shared = zip(self._nodes, self.shares, strict=True)
        return np.concatenate([share * nodes.weights for nodes, share in shared])

    @property
    def leading(self) -> Regression:
        """The regression of the heavier family."""
        return self.regressions[self.shares.argmax()]

    @property
    def fit(self) -> StudyFit:
        return self.leading.fit

    def nodes_at(self, stress: Stress) -> list[NodeSet]:
        columns = self.relations.columns([stress])
        return [
            NodeSet(regression.family, nodes.mu(*columns), nodes.sigma, share * nodes.weights)
            for regression, nodes, share in zip(
                self.regressions, self._nodes, self.shares, strict=True
            )
        ]

    def scenarios_in(
        self, cell: Cell, count: int, shift: int = 0, *, leaning: bool = False
    ) -> LifeScenarios:
        """As `scenarios`, on the ages of a cell that goes through its steps."""
        first, *later = (self.scenarios(s, count, shift, leaning=leaning) for s in cell.stresses)
        logs = np.array([first.modes[0].mu - each.modes[0].mu for each in (first, *later)])
        wear = Wear(cell.starts, np.exp(logs.clip(-_LARGEST_LOG, _LARGEST_LOG)))
        return SteppedScenarios(first, wear) if later else first

    def scenarios(
        self, stress: Stress, count: int, shift: int = 0, *, leaning: bool = False
    ) -> Scenarios:
        """`count` life distributions at a stress: the same nodes at any, rolled by `shift`.

        With `leaning` each weight is divided by σ, as the chance of a verdict needs.
        """
        sets = self.nodes_at(stress)
        if leaning:
            sets = [nodes._replace(weights=nodes.weights / nodes.sigma) for nodes in sets]
        drawn = Draws.of(sets, count)
        rolled = {
            name: np.roll(getattr(drawn, name), shift) for name in ("mu", "sigma", "is_normal")
        }
        return Scenarios([replace(drawn, **rolled)])

    def _quantiles(self, values: Floats) -> list[float]:
        """The bounds of a figure that has a value at each node."""
        return weighted_quantiles(values, self.weights, (self.tail, 1 - self.tail))

    def _bounds(self, stress: Stress, figure: Callable[[NodeSet], Floats]) -> list[float]:
        return self._quantiles(np.concatenate([figure(nodes) for nodes in self.nodes_at(stress)]))

    def fitted_life(self, stress: Stress, fraction: float) -> float:
        """The age at which the weighted mean of the families' fitted curves reaches `fraction`."""
        check_probability("fraction", fraction)
        lives = [
            (regression.family.law, regression.fit.at(stress)) for regression in self.regressions
        ]
        ends = [life.mu + life.sigma * life_offset(law, fraction) for law, life in lives]

        def excess(y: float) -> float:
            failed = [law.cdf((y - life.mu) / life.sigma) for law, life in lives]
            return float(self.shares @ failed) - fraction

        if len(ends) > 1:
            return _exp(root_between(excess, min(ends) - 1e-6, max(ends) + 1e-6))
        return _exp(ends[0])

    def life(self, stress: Stress, fraction: float) -> Estimate:
        """The age by which `fraction` of the units fail at this stress."""
        estimate = self.fitted_life(stress, fraction)
        bounds = self._bounds(stress, lambda nodes: log_life(nodes, fraction))
        return Estimate(estimate, *map(_exp, bounds))

    def fitted_mean(self, stress: Stress) -> float:
        lives = [(one.family, one.fit.at(stress)) for one in self.regressions]
        logs = [life.mu + family.law.log_mean_exp(life.sigma) for family, life in lives]
        return _exp(float(self.shares @ logs))

    def mean_life(self, stress: Stress) -> Estimate:
        bounds = self._bounds(stress, lambda d: d.mu + d.family.law.log_mean_exp(d.sigma))
        return Estimate(self.fitted_mean(stress), *map(_exp, bounds))

    def fraction_failed(self, stress: Stress, age: float) -> float:
        failed = [regression.fit.at(stress).fraction_failed(age) for regression in self.regressions]
        return min(float(self.shares @ failed), 1.0)

    def fitted_reliability(self, stress: Stress, age: float) -> float:
        return 1 - self.fraction_failed(stress, age)

    def reliability(self, stress: Stress, age: float) -> Estimate:
        """The share of the units that survive to this age at this stress."""
        y = self.leading.family.to_scale(age)
        bounds = self._bounds(stress, lambda d: 1 - d.family.law.cdf((y - d.mu) / d.sigma))
        return Estimate(self.fitted_reliability(stress, age), *bounds)

    def fitted_acceleration(self, stress: Stress, use: Stress) -> float:
        return _exp(self.fit.at(use).mu - self.fit.at(stress).mu)

    def acceleration(self, stress: Stress, use: Stress) -> Estimate:
        """How many times longer life is at `use` than at `stress`."""
        pairs = zip(self.nodes_at(use), self.nodes_at(stress), strict=True)
        bounds = self._quantiles(np.concatenate([slow.mu - fast.mu for slow, fast in pairs]))
        return Estimate(self.fitted_acceleration(stress, use), *map(_exp, bounds))

    def slope(self, name: str) -> Estimate:
        """The activation energy in eV, or the exponent, or the rate. Families share its meaning."""
        if name in self.relations.declared:
            raise Unavailable("it was declared, and not fitted")
        estimate, row = self.fit.coefficients[name], self.relations.free.index(name)
        bounds = self._quantiles(np.concatenate([nodes.slopes[row] for nodes in self._nodes]))
        return Estimate(estimate, *bounds)

    def sigma(self) -> Estimate:
        """The heavier family's σ with its interval, since σ means something only within one."""
        nodes = self._nodes[self.shares.argmax()]
        bounds = weighted_quantiles(nodes.sigma, nodes.weights, (self.tail, 1 - self.tail))
        return Estimate(self.fit.sigma, *bounds)


def log_life(nodes: NodeSet, fraction: float) -> Floats:
    return nodes.mu + nodes.sigma * life_offset(nodes.family.law, fraction)


def _exp(log: float) -> float:
    """e to this power; infinite past the range of a float."""
    return math.exp(log) if log < 709 else math.inf
