import numpy as np
import pytest

from estimators import unit_covariance
from estimators.fitting.asymptotic_variance import variance_along
from estimators.model.families import FAMILIES


@pytest.mark.parametrize("family", FAMILIES)
def test_the_table_of_variances_agrees_with_the_integral(family):
    fractions, gradient = np.array([1e-9, 1e-3, 0.37, 0.999, 1]), np.array([1, -2.25])
    expected = unit_covariance(fractions, family) @ gradient @ gradient
    assert variance_along(FAMILIES[family], -2.25, fractions) == pytest.approx(expected, rel=1e-4)
