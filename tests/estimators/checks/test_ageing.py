import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from estimators import Sample, Unavailable, ageing_quantile, ageing_test
from estimators.checks.weighted_spacings import exact_tail
from tests.estimators.published import table

STATISTICS = ["kim_kim", "hollander_proschan", "total_time"]


def test_kim_and_kims_critical_values():
    rows = table("kim_kim_table1")
    found = [ageing_quantile(row.n, row.cdf) for row in rows]
    assert found == pytest.approx([row.value for row in rows], abs=1e-6)
    assert ageing_quantile(200, 0.95) == pytest.approx(1.529879149)


def test_their_powers_against_weibull_and_gamma_lives():
    lots, rng = 300, np.random.default_rng(4)
    for row in [row for row in table("kim_kim_power") if row.alpha == 0.05 and row.n < 30]:
        draw = rng.weibull if row.alternative == "Weibull" else rng.standard_gamma
        name = "kim_kim" if row.test == "KK" else "hollander_proschan"
        found = [ageing_test(Sample(x), name).p_value for x in draw(1 + row.theta, (lots, row.n))]
        error = math.sqrt(row.value * (1 - row.value) / lots)
        assert np.mean(np.array(found) < row.alpha) == pytest.approx(row.value, abs=4 * error)


@pytest.mark.parametrize("value", [-0.9, -0.2, 0.3, 0.95])
def test_the_tail_equals_the_closed_form_in_exact_arithmetic(value):
    weights = np.sin(np.arange(60.0))
    w, k = list(map(Fraction, weights)), Fraction(value)
    expected = sum(math.prod((a - k) / (a - b) for b in w if b != a) for a in w if a > k)
    assert exact_tail(weights, value) == pytest.approx(float(expected), rel=1e-12, abs=0)


def test_the_total_time_statistic_follows_the_law_of_a_sum_of_uniforms():
    found = ageing_test(Sample([3, 7, 8, 12, 13, 15], 9), "total_time")
    totals = np.cumsum(np.arange(9, 3, -1) * np.diff([0, 3, 7, 8, 12, 13, 15]))
    assert found.p_value == pytest.approx(stats.irwinhall.sf(totals[:-1].sum() / totals[-1], 5))


@pytest.mark.parametrize("name", STATISTICS)
def test_p_values_are_uniform_with_censoring_and_removals(name):
    rng, found = np.random.default_rng(2), []
    for _ in range(400):
        lives, removed_at = rng.exponential(size=40), rng.exponential(2, 40)
        failed = np.sort(lives[lives < removed_at])[:10]
        gone = removed_at[removed_at < np.minimum(lives, failed[-1])]
        found.append(ageing_test(Sample(failed, 40, removals=gone), name).p_value)
    assert stats.kstest(found, "uniform").pvalue > 0.01


@pytest.mark.parametrize("name", STATISTICS)
@pytest.mark.parametrize("shape", [0.8, 1, 1.25])
def test_the_saddlepoint_takes_over_without_a_step(name, shape):
    sample = Sample(np.random.default_rng(3).weibull(shape, 201))
    exact = ageing_test(sample, name, exact_up_to=201).p_value
    found = ageing_test(sample, name).p_value
    assert found == pytest.approx(exact, abs=1e-4)
    assert found == pytest.approx(exact, rel=5e-3)


def test_inspection_data_are_declined():
    with pytest.raises(Unavailable, match="exact failure times"):
        ageing_test(Sample([5, 9], 9, last_ok=[0, 5]))
