import numpy as np
import pytest
from scipy import stats

from estimators import (
    LifeModel,
    Sample,
    Unavailable,
    asymptotic_covariance,
    blue,
    expected_duration,
    fit,
    fit_truncated_normal,
    gupta,
    linear_weights,
    normal_order_moments,
    unit_covariance,
)
from tests.estimators.published import BULBS, BUSES_TYPE_I, BUSES_TYPE_II, TRUNCATED, table


def computed(row):
    n, k = row.N, row.K
    if row.table == 7:
        return normal_order_moments(n)[0][k - 1]
    if row.table in (5, 6):
        life = LifeModel(row.column or "normal", 3, 1)
        early, full = (expected_duration(life, k, units).mean for units in (n, k))
        return early / full if row.table == 5 else full - early
    index = int(row.column.endswith("sigma"))
    blue_column = row.column.startswith("V_blue")
    return (linear_weights(k, n).covariance if blue_column else unit_covariance(k / n) / n)[
        index, index
    ]


def test_tables_2_to_7():
    rows = table("crosier_1977")
    assert [computed(row) for row in rows] == pytest.approx(
        [row.value for row in rows], rel=1e-6, abs=1e-9
    )


def test_table_1_the_small_sample_bias_of_the_mle():
    lots, rng, found = 1500, np.random.default_rng(1), {}
    for row in table("crosier_1977_table1"):
        if (row.N, row.K) not in found:
            draws = np.sort(rng.normal(50, 1, (lots, row.N)))[:, : row.K]
            fits = np.array([(f.mu - 50, f.sigma) for f in (fit(Sample(x, row.N)) for x in draws)])
            found[row.N, row.K] = fits, fits - fits.mean(axis=0)
        fits, (mu, sigma) = found[row.N, row.K][0], found[row.N, row.K][1].T
        terms = {
            "E_mu": fits[:, 0],
            "E_sigma": fits[:, 1],
            "V_mu": mu**2,
            "cov": mu * sigma,
            "V_sigma": sigma**2,
        }[row.column]
        assert terms.mean() == pytest.approx(row.value, abs=4 * terms.std() / lots**0.5)


@pytest.mark.parametrize(("n", "largest"), [(2, 0.56418958), (20, 1.86747506), (300, 2.87776685)])
def test_order_moments_meet_their_identities(n, largest):
    means, covariance = normal_order_moments(n)
    assert means[-1] == pytest.approx(largest, abs=1e-8)
    assert covariance.sum(axis=1) == pytest.approx(np.ones(n), abs=1e-10)
    assert covariance.trace() + means @ means == pytest.approx(n, abs=1e-9)


def test_the_bulbs():
    found = blue(Sample(BULBS, 8))
    assert (found.mu, found.sigma) == pytest.approx((1107.6887715, 224.1778446))
    assert found.covariance.ravel() == pytest.approx(
        [7029.81725, 1254.24084, 1254.24084, 5883.41088]
    )
    on_logs = blue(Sample(np.exp(np.array(BULBS) / 100), 8), "lognormal")
    assert (on_logs.mu, on_logs.sigma) == pytest.approx((11.076887715, 2.241778446))


def test_guptas_estimate_is_the_least_squares_line_and_less_precise():
    line = stats.linregress(normal_order_moments(8)[0][:6], BULBS)
    found = gupta(Sample(BULBS, 8))
    assert (found.mu, found.sigma) == pytest.approx((line.intercept, line.slope))
    best, simple = (linear_weights(6, 8, best=flag).covariance.diagonal() for flag in (True, False))
    assert (simple > best).all()


@pytest.mark.parametrize(
    ("sample", "family", "reason"),
    [
        (Sample(BULBS, 9, removals=[900]), "normal", "no removal"),
        (Sample(BULBS, 8), "weibull", "normal and"),
    ],
)
def test_linear_estimates_say_when_they_do_not_apply(sample, family, reason):
    with pytest.raises(Unavailable, match=reason):
        blue(sample, family)


@pytest.mark.parametrize(
    ("sample", "errors"),
    [
        (Sample(BUSES_TYPE_II, 50), (5917.859401, 5353.324157)),
        (Sample(BUSES_TYPE_I, 50, 100_000), (4244.382957, 3780.202590)),
    ],
)
def test_the_buses_standard_errors(sample, errors):
    assert np.sqrt(asymptotic_covariance(sample).diagonal()) == pytest.approx(errors)


def test_the_complete_weibull_variances_are_the_closed_form():
    k, c = 6 / np.pi**2, 1 - np.euler_gamma
    assert unit_covariance(1, "weibull").ravel() == pytest.approx(
        [1 + k * c * c, -k * c, -k * c, k]
    )


def test_the_truncated_example():
    found = fit_truncated_normal(np.array(TRUNCATED) + 5, cut=5)
    assert (found.mu - 5, found.sigma, found.mean - 5) == pytest.approx(
        (8.6522708, 9.4097040, 11.648)
    )
    assert np.sqrt(found.covariance.diagonal()) == pytest.approx((4.0594511, 2.6956710))


def test_no_truncated_normal_fits_exponential_scatter():
    with pytest.raises(Unavailable, match="exponential"):
        fit_truncated_normal([0.1, 0.2, 0.3, 9])
