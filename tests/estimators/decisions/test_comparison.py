import numpy as np
import pytest
from scipy import stats

from estimators import Sample, compare_lots
from estimators.decisions.fewer_failures import evidence_of_fewer, outlives
from tests.harness import typical_lives


def lot(scale, failures=20, units=20):
    return Sample(typical_lives(units, scale)[:failures], units)


@pytest.mark.parametrize("counts", [(3, 3), (5, 12), (30, 30)])
def test_exponential_lots_give_the_intervals_of_the_f_distribution(counts):
    first, second = counts
    (pair,) = compare_lots([lot(100, first, 40), lot(300, second, 40)], "exponential")
    wanted = stats.f(2 * second, 2 * first).ppf([0.95, 0.05, pair.level, 1 - pair.level])
    found = [pair.ratio.lower, pair.ratio.upper, *pair.watched]
    assert found == pytest.approx(pair.ratio.estimate / wanted, rel=0.005)


def test_complete_lognormal_lots_give_the_behrens_fisher_interval():
    rng = np.random.default_rng(1)
    logs = rng.normal(5, 0.5, 5), rng.normal(5.4, 1, 12)
    means = [y.mean() + stats.sem(y) * rng.standard_t(y.size - 1, 400_000) for y in logs]
    (pair,) = compare_lots([Sample(np.exp(y), y.size) for y in logs], "lognormal", fraction=0.5)
    wanted = np.exp(np.quantile(means[1] - means[0], [0.05, 0.95]))
    assert [pair.ratio.lower, pair.ratio.upper] == pytest.approx(wanted, rel=0.01)


def test_the_order_inverts_the_ratio_and_more_lots_widen_only_the_watched_interval():
    lots = [lot(100), lot(500, 12), lot(110)]
    (pair,), (back,), three = map(compare_lots, (lots[:2], lots[1::-1], lots))
    assert (pair.better, back.better, pair.method) == (1, 0, "model")
    assert back.ratio.upper == pytest.approx(1 / pair.ratio.lower, rel=0.002)
    assert three[0].ratio == pair.ratio
    assert three[0].watched[0] < pair.watched[0] < pair.ratio.lower
    assert (three[1].first, three[1].second, three[1].better) == (0, 2, None)


def test_equal_lots_are_seldom_told_apart_though_one_look_would_often_do_so():
    rng, ever, naive = np.random.default_rng(2), 0, 0
    for _ in range(40):
        lives = np.sort(rng.exponential(size=(2, 20)))
        looks = [
            compare_lots([Sample(own[own <= age], 20, age) for own in lives], "exponential")[0]
            for age in np.sort(lives, axis=None)[5:30:3]
        ]
        ever += any(pair.better is not None for pair in looks)
        naive += any(p.ratio and not p.ratio.lower < 1 < p.ratio.upper for p in looks)
    assert ever <= 4 < naive


def test_a_lot_with_no_failure_is_better_by_count_once_it_has_outlasted_the_other():
    early, middle, late = (compare_lots([lot(100), Sample([], 20, t)])[0] for t in (30, 90, 900))
    assert (early.fewer, early.better) == (None, None)
    assert early.unavailable == {1: "no unit has failed yet"}
    assert (middle.fewer, middle.better) == (1, None)
    assert (late.better, late.method, late.ratio) == (1, "count", None)


def test_a_lot_of_the_same_b10_and_the_least_shape_seldom_outlives_another():
    """It has far fewer failures in the long run, which must not pass for a longer B10."""
    rng, ever = np.random.default_rng(3), 0
    for _ in range(300):
        flat, steep = np.sort(rng.exponential(1 / -np.log(0.9), (2, 20))) ** [[1 / 0.5], [1 / 4]]
        looks = (Sample(flat[:n], 20, flat[n]) for n in range(3))
        ever += any(outlives(look, Sample(steep, 20), 0.1, 0.2, 3) for look in looks)
    assert 0 < ever <= 0.2 * 300


def test_the_evidence_of_fewer_failures_is_fair_when_the_lots_are_alike():
    """Every order in which 2 units and 3 can fail is as likely, so its mean over them is 1."""
    places = np.arange(1.0, 6.0)
    orders = [(a, b) for a in places for b in places if a < b]
    found = [evidence_of_fewer(Sample(o, 2), Sample(np.setdiff1d(places, o), 3)) for o in orders]
    assert np.mean(found) == pytest.approx(1)


def test_a_late_inspection_does_not_flatter_a_lot():
    found_late = Sample([900], 20, last_ok=[10], counts=[2])
    worse = lot(100, 8)
    assert evidence_of_fewer(found_late, worse) == evidence_of_fewer(
        Sample([10, 10], 20, 900), worse
    )
