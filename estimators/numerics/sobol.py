"""A fixed set of evenly spread points, so that the same data give the same numbers."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from estimators.numerics import Floats

_SEED, _BITS = 1967, 30


@lru_cache(maxsize=32)
def sobol(points: int, axes: int) -> Floats:
    """Scrambled Sobol points, one a row, strictly inside the unit cube. Ask for a power of 2.

    The scrambling is Matoušek's (1998): a random triangular matrix on the binary digits, and a
    random shift. It is done here because scipy's `seed=` and `rng=` give different points.
    """
    from scipy.stats import qmc  # it takes half a second, which most commands need not spend

    rng, places = np.random.default_rng(_SEED), 2 ** np.arange(_BITS)
    shift = rng.integers(2, size=(axes, _BITS), dtype=np.uint32) @ places
    mixing = np.tril(rng.integers(2, size=(axes, _BITS, _BITS), dtype=np.uint32), -1)
    flips = places[::-1] @ (mixing + np.eye(_BITS, dtype=np.uint32))
    plain = (qmc.Sobol(axes, scramble=False).random(points) * 2**_BITS).astype(np.int64)
    scrambled = np.tile(shift, (points, 1))
    for place, flipped in zip(places[::-1], flips.T, strict=True):
        scrambled ^= np.where(plain & place, flipped, 0)
    cube = (scrambled / 2**_BITS).clip(1e-9, 1 - 1e-9)
    cube.setflags(write=False)
    return cube
