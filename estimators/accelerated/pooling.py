"""With every slope declared, a study is one lot on rescaled time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from estimators.accelerated.relations import Cell, Relations, Stress
from estimators.accelerated.steps import Wear
from estimators.decisions.boundary import Boundary
from estimators.errors import Unavailable
from estimators.model.sample import Sample
from estimators.numerics import Floats

_LARGEST_LOG = 200


def declared_factors(stresses: Sequence[Stress], relations: Relations, use: Stress) -> Floats:
    """How many times longer life is at `use` than at each stress."""
    if relations.free:
        raise ValueError(f"the slope of {relations.free[0]} is not declared")
    offsets = relations.columns([use, *stresses])[1]
    if np.ptp(offsets) > _LARGEST_LOG:
        raise Unavailable("the declared slope gives an acceleration factor beyond all reason")
    return np.exp(offsets[0] - offsets[1:])


def wear_of(cell: Cell, relations: Relations, stress: Stress) -> Wear:
    """From the cell's ages to those at this stress. Every slope has to be declared."""
    return Wear(cell.starts, declared_factors(cell.stresses, relations, stress))


def pooled_at(cells: Sequence[Cell], relations: Relations, use: Stress) -> Sample:
    """A study's units as one sample, at the ages that they would have reached in normal use.

    Args:
        cells: each a sample and its stress.
        relations: with every slope declared.
        use: the stress of normal use.

    The oldest survivors count as running, and the others as removed.
    """
    if not cells:
        raise Unavailable("the study has no cell yet")
    wears = [wear_of(cell, relations, use) for cell in cells]
    samples = [cell.sample for cell in cells]

    def rescaled(columns: list[Floats]) -> Floats:
        return np.concatenate(list(map(Wear.equivalent, wears, columns)))

    failures = rescaled([sample.failures for sample in samples])
    ages = rescaled([sample.survivors()[0] for sample in samples])
    alive = np.concatenate([sample.survivors()[1] for sample in samples])
    clock = max(failures.max(initial=0), ages.max(initial=0))
    return Sample(
        failures,
        sum(sample.units for sample in samples),
        clock,
        counts=np.concatenate([sample.counts for sample in samples]),
        last_ok=rescaled([sample.last_ok for sample in samples]),
        removals=ages[ages < clock],
        removal_counts=alive[ages < clock],
    )


def boundary_of_pool(boundary: Boundary, cells: Sequence[Cell]) -> Boundary:
    """A lot's boundary, with half its risk if the cells are at several stresses.

    Their units then age at different speeds, so each reading changes the earlier looks too.
    """
    if all((c.stress, [*c.steps]) == (cells[0].stress, [*cells[0].steps]) for c in cells):
        return boundary
    levels = [level and (1 + level) / 2 for level in (boundary.pass_level, boundary.fail_level)]
    return Boundary(boundary.design, *levels)
