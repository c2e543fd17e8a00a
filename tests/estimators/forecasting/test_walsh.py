import numpy as np
import pytest

from estimators import Sample, Unavailable, walsh_failure, walsh_quantile


def lot(r, n):
    return Sample(np.arange(1.0, r + 1) ** 1.5, n)


def test_the_papers_example_in_corrected_form():
    """Walsh (1957): ranks 13 to 15 of 20, for failure 17 and the 0.84 quantile."""
    future, quantile = walsh_failure(lot(15, 20), 17), walsh_quantile(lot(15, 20), 0.84)
    assert future.ranks == quantile.ranks == (13, 14, 15)
    assert (future.coefficients, future.amplification) == ((3, -8, 6), 17)
    assert future.time == pytest.approx(3 * 13**1.5 - 8 * 14**1.5 + 6 * 15**1.5)
    assert quantile.coefficients == pytest.approx((3.3936, -9.4272, 7.0336))


def usable(r, n, rank):
    try:
        return walsh_failure(lot(r, n), rank).violation is None
    except Unavailable:
        return False


@pytest.mark.parametrize(
    ("n", "first", "last"), [(8, 3, 6), (20, 3, 18), (50, 6, 47), (100, 8, 96), (1000, 26, 991)]
)
def test_the_conditions_of_use_for_the_next_failure(n, first, last):
    assert [r for r in range(1, n) if usable(r, n, r + 1)] == list(range(first, last + 1))


@pytest.mark.parametrize(
    ("r", "n", "furthest"),
    [(5, 20, 8), (15, 20, 17), (25, 50, 36), (50, 100, 73), (500, 1000, 743)],
)
def test_the_furthest_failure_within_the_conditions(r, n, furthest):
    assert max(rank for rank in range(r + 1, n + 1) if usable(r, n, rank)) == furthest


def test_outside_the_conditions_a_value_comes_only_on_request():
    with pytest.raises(Unavailable, match="conditions of use"):
        walsh_failure(lot(19, 20))
    assert "too" in walsh_failure(lot(19, 20), strict=False).violation


def test_five_ranks_extrapolate_a_quartic_exactly():
    found = walsh_failure(Sample(np.arange(1.0, 501) ** 4, 1000), 740)
    assert (len(found.ranks), found.time) == (5, 740**4)


def test_the_quantile_is_unbiased_for_a_quadratic_quantile_function():
    draws = np.sort(np.random.default_rng(1).random((1500, 50)))[:, :25]
    found = [walsh_quantile(Sample(u + u * u, 50), 0.55).time for u in draws]
    assert np.mean(found) == pytest.approx(0.55 + 0.55**2, abs=3.5 * np.std(found) / 1500**0.5)


def test_a_removal_restarts_the_method_on_the_units_that_remain():
    times = [1, 2, 10, 13, 14, 19, 22]
    found = walsh_failure(Sample(times, 20, removals=[5], removal_counts=[6]))
    assert (found.time, found.ranks) == (walsh_failure(Sample(times[2:], 12)).time, (5, 6, 7))
    with pytest.raises(Unavailable, match="from the last removal"):
        walsh_failure(Sample(times, 20, removals=[20]))
    with pytest.raises(Unavailable, match="no removal"):
        walsh_quantile(Sample(times, 20, removals=[5]), 0.4)
