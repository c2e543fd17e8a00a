import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from estimators import Cell, Sample, Unavailable, fit, fit_study
from tests.studies import ARRHENIUS, PUBLIC, ovens_at, public


@pytest.mark.parametrize("name", PUBLIC)
def test_the_public_sets_are_fitted_as_by_survreg(name):
    cells, expected = public(name)
    found = fit_study(cells, expected["relations"], expected["family"])
    for field in ("intercept", "coefficients", "sigma", "loglik"):
        assert getattr(found, field) == pytest.approx(expected[field], abs=1e-6)
    other = {"weibull": "lognormal", "lognormal": "weibull"}[expected["family"]]
    loglik = fit_study(cells, expected["relations"], other).loglik
    assert loglik == pytest.approx(expected["loglik_other_family"], abs=1e-6)


def test_complete_lognormal_lives_give_least_squares_in_three_stresses():
    rng = np.random.default_rng(3)
    heat, volts, damp = rng.uniform([60, 1, 0.3], [150, 9, 0.9], (25, 3)).T
    x = np.column_stack((np.ones(25), damp, 11604.518 / (heat + 273.15), np.log(volts)))
    y = x @ [-5, -2, 0.5, -1.5] + 0.3 * rng.normal(size=25)
    cells = [
        Cell(Sample([life]), {"v": v, "t": t, "rh": rh})
        for life, t, v, rh in zip(np.exp(y), heat, volts, damp, strict=True)
    ]
    found = fit_study(cells, {"v": "power", "t": "arrhenius", "rh": "exponential"}, "lognormal")
    solution, (squares,), *_ = np.linalg.lstsq(x, y)
    assert [found.intercept, *found.coefficients.values()] == pytest.approx(solution)
    assert found.sigma == pytest.approx(math.sqrt(squares / 25))


def test_two_exponential_cells_each_get_their_time_on_test_over_their_failures():
    cells = [Cell(Sample([10, 30], 5, 50), {"load": 1}), Cell(Sample([2, 3, 7], 3), {"load": 4})]
    found = fit_study(cells, {"load": "power"}, "exponential")
    assert [found.at(cell.stress).scale for cell in cells] == pytest.approx([190 / 2, 12 / 3])


def test_a_declared_slope_gives_one_lot_on_rescaled_time():
    sample = Sample([40, 90, 90, 200], 9, 250, last_ok=[0, 50, None, None], removals=[70])
    found = fit_study([Cell(sample, {"v": 4})], {"v": "power"}, "weibull", slopes={"v": -1.5})
    alone = fit(sample, "weibull")
    assert found.at({"v": 1}).scale == pytest.approx(8 * alone.scale)
    assert (found.sigma, found.loglik) == pytest.approx((alone.sigma, alone.loglik))


@given(st.floats(-12, 12), st.permutations(range(3)), st.sampled_from(["weibull", "lognormal"]))
def test_the_unit_of_time_and_the_order_of_cells_do_not_matter(power, order, family):
    cells, factor = ovens_at(2500), 10.0**power
    moved = [
        Cell(Sample(cells[i].sample.failures * factor, 20, 2500 * factor), cells[i].stress)
        for i in order
    ]
    plain, found = (fit_study(some, ARRHENIUS, family) for some in (cells, moved))
    assert found.coefficients == pytest.approx(plain.coefficients)
    assert found.intercept == pytest.approx(plain.intercept + math.log(factor), abs=1e-6)


def test_failures_found_at_one_shot_tests_maximise_the_binomial_likelihood():
    tests = [(1, 100, 2), (1, 400, 7), (2, 100, 5), (2, 400, 9)]
    cells = [Cell(Sample([t], 10, counts=[k], last_ok=[0]), {"s": s}) for s, t, k in tests]
    found = fit_study(cells, {"s": "exponential"}, "lognormal")

    def loglik(intercept, slope, sigma):
        chances = [stats.norm.cdf(math.log(t), intercept + slope * s, sigma) for s, t, _ in tests]
        return sum(
            k * math.log(p) + (10 - k) * math.log(1 - p)
            for (*_, k), p in zip(tests, chances, strict=True)
        )

    peak = np.array([found.intercept, found.coefficients["s"], found.sigma])
    assert loglik(*peak) == pytest.approx(found.loglik)
    assert all(loglik(*peak + step) < found.loglik for step in [*np.eye(3) / 99, *np.eye(3) / -99])


def cell(degrees, *failures, units=10, clock=1000, **more):
    return Cell(Sample(failures, units, clock), {"temperature": degrees, **more})


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ([], "no cell"),
        ([cell(85), cell(125)], "no unit has failed"),
        ([cell(85), cell(105), cell(125, 100, 200, 300)], "at one stress alone"),
        ([cell(125, 100, 200), cell(125, 150)], "all at one temperature"),
        ([cell(85, clock=0), cell(125, 100, 200)], "cells with data are all at one"),
        ([cell(85, 900, clock=900), cell(125, 90, 90, clock=90)], "no scatter"),
    ],
)
def test_data_that_settle_nothing_say_why(cells, reason):
    with pytest.raises(Unavailable, match=reason):
        fit_study(cells, ARRHENIUS, "weibull")


def test_stresses_raised_in_step_are_refused_unless_a_slope_is_declared():
    cells = [cell(t, life, 2 * life, v=v) for t, v, life in [(85, 4, 400), (105, 5, 150)]]
    cells.append(cell(125, 30, 70, v=6))
    relations = ARRHENIUS | {"v": "power"}
    with pytest.raises(Unavailable, match="temperature and v move together"):
        fit_study(cells, relations, "weibull")
    assert fit_study(cells, relations, "weibull", slopes={"v": -2}).coefficients["v"] == -2


@pytest.mark.parametrize(
    ("relations", "degrees", "reason"),
    [
        (ARRHENIUS, -300, "absolute zero"),
        ({"temperature": "power"}, 0, "positive stress"),
        ({"load": "power"}, 85, "no load is given"),
        ({"temperature": "eyring"}, 85, "unknown relation"),
    ],
)
def test_a_stress_that_its_relation_cannot_take_is_an_error(relations, degrees, reason):
    with pytest.raises(ValueError, match=reason):
        fit_study([cell(degrees, 5, 9), cell(125, 1, 2)], relations, "weibull")
