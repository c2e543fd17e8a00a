import numpy as np
import pytest
from scipy import optimize, stats

from estimators import lot_size
from estimators.checks.lot_size import Observed
from estimators.checks.lot_size_tests import SizeLaw, size_test, size_test_power
from tests.estimators.published import table


def check_table(name, compute, **tolerance):
    rows = table(f"johnson_1971_{name}")
    assert [compute(row) for row in rows] == pytest.approx([row.value for row in rows], **tolerance)


def test_table_1_errors_and_the_bound():
    def compute(row):
        variance, error = lot_size.approximate_error(row.n, row.r)
        bound = lot_size.cramer_rao_bound(row.n, [row.r])
        efficiency = 100 * bound / lot_size.unbiased_variance(row.n, [row.r])
        return {"var": variance, "mse": error, "cramer_rao": bound, "efficiency_pct": efficiency}[
            row.column
        ]

    check_table("table1", compute)


def test_table_2_variances_as_polynomials_in_n():
    def compute(row):
        counts, weighted = list(map(int, row.r.split())), row.column.startswith("weighted")
        at_20, at_21 = (
            lot_size.unbiased_variance(n, counts, weighted=weighted) / n for n in (20, 21)
        )
        return at_21 - at_20 if row.column.endswith("n2") else 20 * (at_21 - at_20) - at_20

    check_table("table2", compute)


def test_table_3_critical_values():
    check_table("table3", lambda row: SizeLaw(row.r, [row.r] * row.m, row.test).critical_value())


def test_table_4_powers():
    check_table(
        "table4", lambda row: size_test_power(row.r, row.n, [row.r] * row.m, row.test), abs=1e-6
    )


def test_table_a1_the_exact_law_and_his_approximation():
    def compute(row):
        law = SizeLaw(row.n, [5] * row.m, "a")
        return law.tails(row.y)[1] if row.column == "exact" else 1 - law.approximate_cdf(row.y)

    check_table("tableA1", compute, abs=1e-7)


def draw(rng, units, count, lots, skip=0):
    u = np.sort(rng.random((lots, units)))
    return [Observed(count, row[skip + count - 1], row[skip]) for row in u]


@pytest.mark.parametrize(("test", "skip"), [("a", 8), ("a_mirrored", 0), ("b", 4), ("c", 2)])
def test_p_values_are_uniform_when_the_count_is_right(test, skip):
    rng = np.random.default_rng(6)
    found = [size_test(draw(rng, 14, 6, 3, skip), 14, test).p_more for _ in range(300)]
    assert stats.kstest(found, "uniform").pvalue > 0.01


@pytest.mark.parametrize("units", [200, 10**6, 10**9])
def test_pooling_keeps_its_accuracy_in_large_lots(units):
    """With one failure a lot, G is exactly a chi-square over n."""
    law = SizeLaw(units, [1] * 30)
    for chance in (0.001, 0.5, 0.99):
        assert law.tails(stats.chi2.ppf(chance, 60) / units)[0] == pytest.approx(chance, abs=1e-7)


def test_one_lot_has_the_beta_tails():
    found = size_test([Observed(10, 0.08)], 50)
    assert (found.p_more, found.p_fewer) == pytest.approx(
        (stats.beta.cdf(0.08, 10, 41), stats.beta.sf(0.08, 10, 41))
    )


def test_the_estimates_maximise_their_likelihoods():
    lots = [Observed(5, 0.21), Observed(9, 0.3), Observed(3, 0.07)]

    def loss(n):
        return -sum(stats.beta.logpdf(lot.highest, lot.count, n - lot.count + 1) for lot in lots)

    best = optimize.minimize_scalar(loss, bounds=(9, 200)).x
    assert lot_size.size_mle(lots) == pytest.approx(best, abs=1e-3)
    assert lot_size.size_approximate(lots) == pytest.approx(best, abs=0.01)
    assert lot_size.size_integer_mle(lots) == min(range(9, 200), key=loss)
    assert lot_size.size_approximate(lots[:1]) == pytest.approx(5 / 0.21 - 0.5)

    def symmetric_loss(n):
        return -stats.dirichlet.logpdf([0.3, 0.35, 0.35], [(n - 6) / 2 + 1, 5, (n - 6) / 2 + 1])

    best = optimize.minimize_scalar(symmetric_loss, bounds=(6, 200)).x
    assert lot_size.size_symmetric_mle([Observed(6, 0.65, 0.3)]) == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize(
    ("estimate", "skip", "variance"),
    [
        (lot_size.size_unbiased, 0, lot_size.unbiased_variance(30, [15, 15])),
        (lot_size.size_from_range, 4, lot_size.range_variance(30, 15, 2)),
    ],
)
def test_the_unbiased_estimates_have_their_stated_variance(estimate, skip, variance):
    rng = np.random.default_rng(7)
    found = np.array([estimate(draw(rng, 30, 15, 2, skip)) for _ in range(4000)])
    assert found.mean() == pytest.approx(30, abs=3.5 * (variance / 4000) ** 0.5)
    assert found.var() == pytest.approx(variance, rel=0.12)
