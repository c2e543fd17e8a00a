import numpy as np
import pytest

from estimators.numerics.chebyshev_series import interpolated


def test_only_a_smooth_function_is_interpolated():
    a, b, sizes = np.linspace(-1, 1, 48) + np.arange(64)[:, None] / 50, np.linspace(1, 2, 64), []

    def smooth(a, b):
        sizes.append(a.size)
        return np.exp(a * b[:, None] / 2)

    def kinked(a, b):
        return np.abs(a) * b[:, None]

    assert interpolated(smooth, a, b) == pytest.approx(np.exp(a * b[:, None] / 2), abs=1e-8)
    assert sizes == [256]
    assert (interpolated(kinked, a, b) == kinked(a, b)).all()
