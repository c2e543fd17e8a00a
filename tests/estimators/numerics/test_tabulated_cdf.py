import numpy as np
import pytest
from scipy import stats

from estimators.numerics.tabulated_cdf import LineCdf

PROBABILITIES = [1e-4, 0.05, 0.5, 0.8, 0.9999]


def test_a_tabulated_line_gives_the_quantiles_of_its_density():
    law, nodes = stats.loggamma(5), np.linspace(-4, 3.6, 64)
    line = LineCdf(law.pdf(nodes) / law.pdf(nodes).sum())
    found = [-4 + line.position_of(p) * 7.6 / 63 for p in PROBABILITIES[:-1]]
    assert found == pytest.approx(law.ppf(PROBABILITIES[:-1]), abs=1e-4)
