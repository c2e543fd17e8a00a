import numpy as np
import pytest
from scipy import stats

from estimators import Assumptions, Requirement, Sample, shortest_lives, verdict
from estimators.decisions.known_shape import ShapeTest
from tests.harness import typical_lives


def test_auto_waits_for_the_slower_family():
    sample, outcomes = Sample(typical_lives(20)[:16], 20), set()
    for life in (20, 45, 60, 100, 900):
        one, other, both = (
            verdict(sample, name, Requirement(life, 0.01), stop_at_failures=16)
            for name in ("weibull", "lognormal", "auto")
        )
        outcomes.add((bool(one), bool(other)))
        assert (both and both.time) == (one and other and max(one.time, other.time))
    assert {(True, True), (False, True)} <= outcomes


def test_a_knee_takes_the_models_verdict_away():
    early = [500, 1500, 2500, 3500, 4500, 5500, 6500]
    lives, required = np.append(early, 7000 + 10 * np.arange(9)), Requirement(12_000, 0.02)
    before, after = (
        verdict(Sample(seen, 2000), "auto", required, stop_at_failures=16)
        for seen in (early, lives)
    )
    assert (before.outcome, before.method, after) == ("pass", "model", None)


def test_nelsons_bound_with_no_failure():
    (life,) = shortest_lives(Sample([], 10, 1000), Assumptions.of(shape=2))
    assert life.scale == pytest.approx(2083.97, abs=0.01)


@pytest.mark.parametrize(("life", "worst"), [(500, 1.5), (2000, 3)])
def test_a_range_with_no_failure_takes_its_least_favourable_end(life, worst):
    lives = shortest_lives(Sample([], 200, 1000), Assumptions.of(shape=(1.5, 3)))
    hazard = np.log(10) / 200 * (life / 1000) ** worst
    assert max(each.fraction_failed(life) for each in lives) == pytest.approx(-np.expm1(-hazard))


def test_a_planned_short_test_passes_at_the_textbook_time():
    time = 1000 * (np.log(0.1) / np.log(0.9) / 100) ** 0.5
    options = {"shape": 2, "stop_at_time": 1.01 * time}
    assert verdict(Sample([], 100, 0.99 * time), "weibull", Requirement(1000), **options) is None
    found = verdict(Sample([], 100, 1.01 * time), "weibull", Requirement(1000), **options)
    assert (found.outcome, found.time, found.rests_on_shape) == ("pass", pytest.approx(time), True)


def test_a_shape_does_not_cost_a_lot_of_22_its_pass():
    assert verdict(Sample([], 22, 500), "weibull", Requirement(500), shape=(1, 4)).outcome == "pass"


@pytest.mark.parametrize(
    ("truth", "given"),
    [(stats.weibull_min(2), {"shape": 2}), (stats.lognorm(0.5), {"sigma": 0.5})],
)
def test_borderline_lots_seldom_get_either_verdict(truth, given):
    rng, required = np.random.default_rng(1), Requirement(truth.ppf(0.1))
    outcomes = []
    for lives in np.sort(truth.rvs((1500, 30), random_state=rng)):
        found = ShapeTest(Sample(lives[:20], 30), Assumptions.of(**given), required, 20).verdict()
        outcomes.append(found and found.outcome)
    assert 0.05 < outcomes.count("pass") / 1500 < 0.115
    assert 0.05 < outcomes.count("fail") / 1500 < 0.115
