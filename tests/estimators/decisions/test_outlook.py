import numpy as np
import pytest
from scipy import stats

from benchmarks.precision import outlook_ratios
from estimators import Conditional, Outlook, Sample, Unavailable, forecast
from estimators.model.families import FAMILIES
from tests.harness import typical_lives

LIVES = typical_lives(50)


@pytest.mark.parametrize("failed", [5, 25])
@pytest.mark.parametrize("family", FAMILIES)
def test_waits_agree_with_the_full_forecast(family, failed):
    sample = Sample(LIVES[:failed], 50)
    stops = Outlook(Conditional(sample, family)).stops()
    assert [stop.failures for stop in stops] == list(range(failed + 1, 51))
    waits = [forecast(sample, family, stop.failures).median - sample.clock for stop in stops[::4]]
    assert [stop.wait for stop in stops[::4]] == pytest.approx(waits, rel=0.03)


def test_the_expected_wait_and_precision_come_true():
    sooner, ratio = outlook_ratios("weibull", 15, 40, lots=200)
    assert sooner == pytest.approx(0.5, abs=3 * 0.5 / 200**0.5)
    assert ratio == pytest.approx(1, abs=0.08)


def test_failures_for_an_exponential_goal_match_the_chi_square():
    r = np.arange(1, 51)
    widths = 2 * r / stats.chi2.ppf(0.05, 2 * r) - 2 * r / stats.chi2.ppf(0.95, 2 * r)
    outlook = Outlook(Conditional(Sample(LIVES[:8], 50), "exponential"), "mean")
    assert 8 + outlook.failures_to_reach(0.7) == r[widths <= 0.7][0]
    assert outlook.failures_to_reach(5) == 0
    with pytest.raises(Unavailable, match="out of reach"):
        outlook.failures_to_reach(0.1)
