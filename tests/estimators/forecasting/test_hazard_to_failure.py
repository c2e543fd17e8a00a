import numpy as np
import pytest
from scipy import stats

from estimators.forecasting.hazard_to_failure import HazardLaw, median_hazard

PROBABILITIES = [1e-4, 0.05, 0.5, 0.8, 0.9999]


@pytest.mark.parametrize(
    ("ahead", "running"),
    [(1, 1), (1, 40), (2, 3), (2, 10**9), (15, 25), (24, 25), (25, 25), (10**8, 10**9)],
)
def test_the_hazard_until_a_failure_follows_the_beta_law(ahead, running):
    hazards = -np.log(stats.beta(running - ahead + 1, ahead).isf(PROBABILITIES))
    found = HazardLaw(ahead, running).cdf(np.array([0, *hazards, 1e300 / running]))
    assert found == pytest.approx([0, *PROBABILITIES, 1], abs=2e-5)
    assert found[1] == pytest.approx(PROBABILITIES[0], rel=5e-3)
    assert median_hazard(np.array([float(ahead)]), running) == pytest.approx(hazards[2], rel=2e-3)
