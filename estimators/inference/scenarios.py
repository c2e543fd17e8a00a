"""Equally likely life distributions, drawn from the weighted nodes, for questions with no formula.

A scenario has one distribution for each failure mode, and its hazard is their sum. Arrays have a
row for each scenario. The draws are systematic and seeded, so the same data give the same numbers.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from estimators.inference.average import Average
from estimators.inference.conditional import Conditional
from estimators.model.families import NORMAL, SMALLEST_EXTREME_VALUE, Family
from estimators.model.standard_laws import Law
from estimators.numerics import Floats

_SEED, _TINY, _SECANT_STEPS = 1982, 1e-300, 3


class NodeSet(NamedTuple):
    """Life distributions of one family, with weights on a scale that all the sets share."""

    family: Family
    mu: Floats
    sigma: Floats
    weights: Floats
    weak: Floats | None = None
    """The share of the units that can fail at all."""


@dataclass(frozen=True)
class Draws:
    """One mode's distributions. Each parameter is a column."""

    mu: Floats
    sigma: Floats
    weak: Floats
    is_normal: NDArray[np.bool_]
    on_log_time: bool

    @classmethod
    def of(cls, sets: Sequence[NodeSet], count: int, stream: int = 0) -> Draws:
        """Draw `count` distributions by weight. Different `stream` numbers are independent."""
        below = np.concatenate([nodes.weights for nodes in sets]).cumsum()
        evenly = below.searchsorted((np.arange(count) + 0.5) * (below[-1] / count))
        chosen = evenly[_shuffled(count, stream)]

        def drawn(of: Callable[[NodeSet], Floats]) -> Floats:
            return np.concatenate([of(nodes) for nodes in sets])[chosen, None]

        sizes = [nodes.mu.size for nodes in sets]
        return cls(
            drawn(lambda nodes: nodes.mu),
            drawn(lambda nodes: nodes.sigma),
            drawn(lambda nodes: np.ones(nodes.mu.size) if nodes.weak is None else nodes.weak),
            np.repeat([nodes.family.law is NORMAL for nodes in sets], sizes)[chosen],
            sets[0].family.on_log_time,
        )

    def first(self, count: int) -> Draws:
        columns = self.mu[:count], self.sigma[:count], self.weak[:count]
        return Draws(*columns, self.is_normal[:count], self.on_log_time)

    def mixed_with(self, other: Draws, rows: NDArray[np.bool_]) -> Draws:
        """These distributions, with the other's in these rows."""
        pairs = (other.mu, self.mu), (other.sigma, self.sigma), (other.weak, self.weak)
        mu, sigma, weak = (np.where(rows[:, None], *pair) for pair in pairs)
        is_normal = np.where(rows, other.is_normal, self.is_normal)
        return Draws(mu, sigma, weak, is_normal, self.on_log_time)

    def hazard(self, ages: Floats) -> Floats:
        """The cumulative hazard at these ages."""
        y = np.log(np.maximum(ages, _TINY)) if self.on_log_time else ages
        found = self._by_law((y - self.mu) / self.sigma, lambda law: law.cumulative_hazard)
        if (weak := self._weak_rows).size:
            found[weak] = -np.log1p(self.weak[weak] * np.expm1(-found[weak]))
        return found

    def age_at(self, hazard: Floats) -> Floats:
        """The age at which the cumulative hazard is reached; infinite where it never is."""
        hazard = np.maximum(hazard, _TINY) * np.ones_like(self.mu)
        with np.errstate(divide="ignore", over="ignore"):
            if (weak := self._weak_rows).size:
                hazard[weak] = -np.log1p(np.maximum(np.expm1(-hazard[weak]) / self.weak[weak], -1))
            z = self._by_law(hazard, lambda law: law.inverse_cumulative_hazard)
            y = self.mu + self.sigma * z
            return np.where(z < np.inf, np.exp(np.minimum(y, 700)), z) if self.on_log_time else y

    def means(self) -> Floats:
        """Each distribution's mean life, ignoring any weak fraction."""
        if not self.on_log_time:
            return self.mu
        excess = self._by_law(self.sigma.copy(), lambda law: law.log_mean_exp)
        with np.errstate(over="ignore"):
            return np.exp(self.mu + excess)

    def _by_law(self, x: Floats, function: Callable[[Law], Callable[[Floats], Floats]]) -> Floats:
        """Apply to each row of `x`, in place, the function of that row's law."""
        for law, rows in self._rows_by_law:
            x[rows] = function(law)(x[rows])
        return x

    @cached_property
    def _rows_by_law(self) -> list[tuple[Law, NDArray[np.intp]]]:
        laws = (NORMAL, self.is_normal), (SMALLEST_EXTREME_VALUE, ~self.is_normal)
        return [(law, np.flatnonzero(rows)) for law, rows in laws if rows.any()]

    @cached_property
    def _weak_rows(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.weak < 1)


@lru_cache(maxsize=64)
def _shuffled(count: int, stream: int) -> NDArray[np.intp]:
    return np.random.default_rng((_SEED, stream)).permutation(count)


def node_sets(model: Conditional | Average) -> list[NodeSet]:
    """The nodes of each part of a model. Raises Unavailable if failures are too few for any."""
    likelihood, sets = model.leading.likelihood, []
    for part, weight in model.weights.items():
        a, b, weights, weak = part.nodes
        sigma = likelihood.spread / b
        sets.append(
            NodeSet(part.family, likelihood.anchor - a * sigma, sigma, weight * weights, weak)
        )
    return sets


class LifeScenarios(Protocol):
    """All that a forecast asks of a life model's scenarios. Arrays have a row for each."""

    @property
    def size(self) -> int: ...

    def first(self, count: int) -> LifeScenarios:
        """A fair share of the scenarios."""

    def hazard(self, ages: Floats) -> Floats:
        """The cumulative hazard at these ages."""

    def waits(self, ages: Floats, added: Floats) -> Floats:
        """The time in which units of these ages gather so much more hazard."""


@dataclass(frozen=True)
class Scenarios:
    """The `LifeScenarios` of fitted distributions. Only a lone mode may have a weak fraction."""

    modes: Sequence[Draws]

    @property
    def size(self) -> int:
        return len(self.modes[0].mu)

    def first(self, count: int) -> Scenarios:
        return Scenarios([mode.first(count) for mode in self.modes])

    def hazard(self, ages: Floats) -> Floats:
        return reduce(np.add, (mode.hazard(ages) for mode in self.modes))

    def waits(self, ages: Floats, added: Floats) -> Floats:
        """The time in which units of these ages gather so much more hazard.

        With several modes, a wait lies between one mode's for all the hazard and for its share.
        Log hazard is nearly straight in log wait, so a few secant steps find it.
        """
        so_far = [mode.hazard(ages) for mode in self.modes]

        def alone(share: Floats) -> Floats:
            ends = [mode.age_at(h + share) for mode, h in zip(self.modes, so_far, strict=True)]
            return np.maximum(reduce(np.minimum, ends) - ages, _TINY)

        if len(self.modes) == 1:
            return alone(added)
        low, high = np.log(alone(added / len(self.modes))), np.log(alone(added))
        before = reduce(np.add, so_far)

        def gap(log_wait: Floats) -> Floats:
            gained = self.hazard(ages + np.exp(log_wait)) - before
            return np.log(np.maximum(gained, _TINY)) - np.log(added)

        x, last, last_gap = high, low, gap(low)
        for _ in range(_SECANT_STEPS):
            rise = (own := gap(x)) - last_gap
            step = np.divide(own * (x - last), rise, out=np.zeros_like(x), where=rise != 0)
            x, last, last_gap = np.clip(x - step, low, high), x, own
        return np.exp(x)
