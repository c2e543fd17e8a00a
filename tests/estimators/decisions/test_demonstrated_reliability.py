import pytest
from scipy import stats

from estimators import Sample, Unavailable, demonstrated


def test_22_survivors_show_90_percent_at_90():
    found = demonstrated(Sample([], 22, clock=500))
    assert (found.time, found.reliability) == (500, pytest.approx(0.1 ** (1 / 22)))


def test_failures_count_and_early_removals_do_not():
    found = demonstrated(Sample([10, 20], 30, clock=50, removals=[5, 50]), 0.95)
    assert stats.binom.cdf(2, 29, 1 - found.reliability) == pytest.approx(0.05)


def test_nothing_is_shown_before_the_clock_starts():
    with pytest.raises(Unavailable, match="not started"):
        demonstrated(Sample([], 22))
