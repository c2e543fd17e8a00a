"""The running units as an average of models sees them: all their nodes, side by side."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from estimators.inference.conditional import Conditional
from estimators.inference.nodes import WeightedNodes
from estimators.inference.weak_fraction import WeakFraction
from estimators.numerics import Floats


class _SideBySide(NamedTuple):
    weights: Floats
    plain: list[tuple[WeightedNodes, float]]
    weak: list[WeakFraction]

    def hazard_added(self, waits: Floats) -> Floats:
        added = [nodes.hazard_added(waits) for nodes, _ in self.plain]
        added += [part.running_units.hazard_added(waits) for part in self.weak]
        return np.concatenate(added, axis=1)

    def rough_log_waits(self, probability: float) -> tuple[float, float, float]:
        total = sum(weight for _, weight in self.plain)
        rough = [[x * w / total for x in n.rough_log_waits(probability)] for n, w in self.plain]
        middle, outer, scatter = map(sum, zip(*rough, strict=True))
        return middle, outer, scatter


class AverageSurvivors:
    """An average's `RunningUnits`. The leading model's scale serves for all."""

    def __init__(
        self, leading: Conditional, weights: Mapping[Conditional | WeakFraction, float]
    ) -> None:
        self._leading = leading.survivors
        self._plain = {leading: 1e-12} | {
            m: w for m, w in weights.items() if isinstance(m, Conditional)
        }
        self._weak = {m: w for m, w in weights.items() if isinstance(m, WeakFraction)}
        self.may_never_fail = bool(self._weak)

    def wait_until(self, age: float) -> float:
        return self._leading.wait_until(age)

    def time_passing(self, waits: Floats) -> Floats:
        return self._leading.time_passing(waits)

    def central_waits(self, added: Floats) -> Floats:
        return self._leading.central_waits(added)

    def hazard_rates(self) -> tuple[Floats, Floats]:
        parts = [(w, *model.survivors.hazard_rates()) for model, w in self._plain.items()]
        parts += [(w, m.weights, m.running_units.rates()) for m, w in self._weak.items()]
        weights = np.concatenate([share * own for share, own, _ in parts])
        return weights, np.concatenate([rates for *_, rates in parts])

    def nodes_for(self, added: Floats, tail: float) -> list[_SideBySide]:
        found, shares = [], list(self._plain.values())
        of_weak = [part.weights * weight for part, weight in self._weak.items()]
        for sets in zip(*(m.survivors.nodes_for(added, tail) for m in self._plain), strict=True):
            plain: list[tuple[WeightedNodes, float]] = list(zip(sets, shares, strict=True))
            weights = np.concatenate([*(nodes.weights * share for nodes, share in plain), *of_weak])
            found.append(_SideBySide(weights, plain, list(self._weak)))
        return found
