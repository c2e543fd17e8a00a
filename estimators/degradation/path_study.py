"""An accelerated test whose cells have paths: the usual study for each scenario's lives, pooled."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from estimators.accelerated.nodes import Nodes, Proposal
from estimators.accelerated.relations import Cell
from estimators.accelerated.study import Study
from estimators.degradation.path_fit import PathFit
from estimators.degradation.path_life import complete_lives
from estimators.model.sample import Sample
from estimators.numerics import Floats

_POOLED = 40


class PathStudy(Study):
    """A `Study` in which a cell with no crossing yet still informs the slopes.

    Args:
        cells, relations, distribution, slopes, confidence, sigma: as for `Study`.
        fits: for each cell, the fit to its paths, which stands for its sample; or None.

    The fit is that of each unit's median life. The intervals pool 40 scenarios.
    """

    def __init__(
        self,
        cells: Sequence[Cell],
        fits: Sequence[PathFit | None],
        relations: Mapping[str, str],
        distribution: str = "auto",
        *,
        slopes: Mapping[str, float] | None = None,
        confidence: float = 0.9,
        sigma: float | None = None,
    ) -> None:
        lives = [complete_lives(fit) if fit else None for fit in fits]

        def cells_of(rows: slice) -> list[Cell]:
            return [
                replace(cell, sample=_sample_of(own[0][rows], own[1][rows])) if own else cell
                for cell, own in zip(cells, lives, strict=True)
            ]

        def study_in(scenario: int) -> Study:
            its_cells = cells_of(slice(scenario, scenario + 1))
            return Study(its_cells, relations, distribution, slopes=slopes, sigma=sigma)

        usual = cells_of(slice(None))
        super().__init__(
            usual, relations, distribution, slopes=slopes, confidence=confidence, sigma=sigma
        )
        # Evenly from the shortest lives to the longest, which few scenarios at random would miss.
        order = np.log(np.hstack([own[0] for own in lives if own])).sum(axis=1).argsort()
        self._scenarios = order[(2 * np.arange(_POOLED) + 1) * order.size // (2 * _POOLED)]
        self._study_in = study_in

    @cached_property
    def _nodes(self) -> list[Nodes]:
        studies = map(self._study_in, self._scenarios.tolist())
        pilots = [[Proposal(one).pilot for one in study.regressions] for study in studies]
        shares = special.softmax([[nodes.log_mass for nodes in own] for own in pilots], axis=1)
        return [
            _pooled(of_a_family, np.maximum(own, 1e-300))
            for of_a_family, own in zip(zip(*pilots, strict=True), shares.T, strict=True)
        ]


def _sample_of(lives: Floats, belong: NDArray[np.bool_]) -> Sample:
    """Each unit at its median over these scenarios."""
    ages, fail = np.median(lives, axis=0), belong.mean(axis=0) >= 0.5
    return Sample(ages[fail], removals=ages[~fail])


def _pooled(sets: Sequence[Nodes], shares: Floats) -> Nodes:
    intercept, slopes, sigma = (np.hstack([nodes[part] for nodes in sets]) for part in range(3))
    weights = np.hstack([share * nodes.weights for nodes, share in zip(sets, shares, strict=True)])
    return Nodes(intercept, slopes, sigma, weights / weights.sum(), float(np.log(shares.sum())))
