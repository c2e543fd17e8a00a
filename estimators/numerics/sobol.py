"""A fixed set of evenly spread points, so that the same data give the same numbers."""

from __future__ import annotations

from functools import lru_cache

from estimators.numerics import Floats

_SEED = 1967


@lru_cache(maxsize=32)
def sobol(points: int, axes: int) -> Floats:
    """Scrambled Sobol points, one a row, strictly inside the unit cube. Ask for a power of 2."""
    from scipy.stats import qmc  # it takes half a second, which most commands need not spend

    cube = qmc.Sobol(axes, seed=_SEED).random(points).clip(1e-9, 1 - 1e-9)
    cube.setflags(write=False)
    return cube
