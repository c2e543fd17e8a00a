"""A smooth function on the grid, from a twelfth as many points."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from estimators.numerics import Floats

_TERMS = 16
_LARGEST_LAST_TERM = 1e-5
_POINTS = chebyshev.chebpts1(_TERMS)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_POINTS, _TERMS - 1))


def interpolated(function: Callable[[Floats, Floats], Floats], a: Floats, b: Floats) -> Floats:
    """function(a, b) for one b a row, by a Chebyshev series in a and log b.

    Where the series has not died away by its last terms, the function itself is used.
    """
    across, a_points = _scaled(a)
    down, log_b_points = _scaled(np.log(b))
    values = function(np.tile(a_points, (_TERMS, 1)), np.exp(log_b_points))
    series = _TO_COEFFICIENTS @ values @ _TO_COEFFICIENTS.T
    if not max(np.abs(series[-2:]).max(), np.abs(series[:, -2:]).max()) < _LARGEST_LAST_TERM:
        return function(a, b)
    by_row = chebyshev.chebvander(down, _TERMS - 1) @ series
    return np.asarray(chebyshev.chebval(across, by_row.T[:, :, None], tensor=False))


def _scaled(values: Floats) -> tuple[Floats, Floats]:
    """The values mapped onto [−1, 1], and the Chebyshev points mapped onto their range."""
    low, high = values.min(), values.max()
    middle, half = (low + high) / 2, (high - low) / 2
    return (values - middle) / (half or 1), middle + half * _POINTS
