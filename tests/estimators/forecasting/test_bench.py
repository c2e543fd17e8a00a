"""Forecasts from scenarios, against the exact route, closed forms and a plain simulation."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.benches import in_a_queue
from benchmarks.own_clocks import DESIGNS, covers
from estimators import Conditional, FailureLaw, Sample, Unavailable, failures_within, weigh
from estimators.forecasting.bench import Future, failures_on_bench, without_failures
from estimators.inference.competing_modes import scenarios_of
from estimators.inference.scenarios import Draws, NodeSet, Scenarios
from estimators.model.bench import Bench
from estimators.model.families import FAMILIES
from tests.harness import typical_lives


def known(shape=1.0, scale=1000.0, count=8192):
    one = np.ones(1)
    nodes = NodeSet(FAMILIES["weibull"], np.log(scale) * one, one / shape, one)
    return Scenarios([Draws.of([nodes], count)])


@pytest.mark.parametrize("family", ["weibull", "lognormal", "normal", "auto"])
@pytest.mark.parametrize("counts", [[30], [10, 20]], ids=["one group", "two of one age"])
def test_one_age_gives_the_exact_forecast(family, counts):
    sample = Sample(typical_lives(50)[:20], 50, 750)
    model = weigh(sample) if family == "auto" else Conditional(sample, family)
    future = Future(scenarios_of(model, 8192), Bench([750] * len(counts), counts), [1, 20])
    for ahead in (1, 20):
        law = FailureLaw(model, 20 + ahead)
        reached = [law.probability_by(750 + wait) for wait in future.failure(ahead)]
        assert reached == pytest.approx([0.5, 0.05, 0.95], abs=0.015)


def test_a_huge_group_is_thinned_without_moving_its_failures():
    ahead, units = 300_000, 10**6
    found = Future(known(count=256), Bench([0, 0], [units - 1000, 1000]), [1, ahead])
    assert found.failure(ahead).median == pytest.approx(-1000 * np.log1p(-0.3), rel=0.025)
    assert found.failure(1).median == pytest.approx(1000 * np.log(2) / units, rel=0.25)


def test_one_station_takes_the_sum_of_the_lives():
    found = Future(known(), Bench([500], waiting=5, stations=1), [6]).completion(6)
    assert stats.gamma(6, scale=1000).cdf(found) == pytest.approx([0.5, 0.05, 0.95], abs=0.015)


def test_a_queue_with_a_run_out_matches_a_plain_simulation():
    rng = np.random.default_rng(1)
    tests = [in_a_queue(1000 * rng.weibull(2, 14), 3, 1100) for _ in range(3000)]
    bench = Bench(waiting=14, stations=3, run_out=1100)
    future = Future(known(2), bench, [9, 14])
    for last in (9, 14):
        ends = np.array([test.completion(last) for test in tests])
        reached = [(ends <= wait).mean() for wait in future.completion(last)]
        assert reached == pytest.approx([0.5, 0.05, 0.95], abs=0.03)
    counts = [(test.failure_times <= 2000).sum() for test in tests]
    assert failures_on_bench(known(2), bench, 2000).mean == pytest.approx(np.mean(counts), abs=0.1)


def test_with_no_failure_the_queue_runs_out():
    bench = Bench([100, 700], waiting=3, stations=2, run_out=1000)
    assert without_failures(bench).outcomes.all_off.item() == pytest.approx(2300)


def test_a_slower_or_staler_group_moves_the_dates_alone():
    future = Future(known(), Bench([10], [4]), [4])
    slow = future.at_paces(np.array([2.0]), np.array([0.0]))
    assert slow.all_off == pytest.approx(2 * future.outcomes.all_off)
    stale = future.at_paces(np.array([1.0]), np.array([300.0]))
    assert stale.all_off == pytest.approx(np.maximum(future.outcomes.all_off - 300, 0))


def test_the_chance_to_be_next_is_the_share_of_the_hazard():
    assert Future(known(), Bench([5, 900], [3, 1])).chances_to_be_next() == pytest.approx(
        [0.75, 0.25]
    )
    rng, ages = np.random.default_rng(2), np.array([100.0, 600, 1500])
    waits = 1000 * ((ages / 1000) ** 3 + rng.exponential(size=(20_000, 3))) ** (1 / 3) - ages
    shares = np.bincount(waits.argmin(axis=1)) / 20_000
    assert Future(known(3), Bench(ages)).chances_to_be_next() == pytest.approx(shares, abs=0.02)


def test_the_count_at_one_age_is_the_exact_one():
    model = Conditional(Sample(typical_lives(50)[:20], 50, 750), "weibull")
    exact = failures_within(model, 300)
    found = failures_on_bench(scenarios_of(model, 4096), Bench.of(model.sample), 300)
    assert found.mean == pytest.approx(exact.mean, rel=0.005)
    assert (found.median, found.lower, found.upper) == (exact.median, exact.lower, exact.upper)


@pytest.mark.parametrize("design", [list(DESIGNS)[n] for n in (0, 2, 6)])
def test_nine_forecasts_in_ten_hold(design):
    held = [covers(design, "weibull", 12, seed)[0] for seed in range(100)]
    assert 0.81 <= np.mean(held) <= 0.98


def test_a_bench_that_cannot_be_says_why():
    with pytest.raises(ValueError, match="below `run_out`"):
        Bench([1000], run_out=1000)
    with pytest.raises(Unavailable, match="up to 5,000 units"):
        Future(known(count=8), Bench(waiting=10**6, stations=4))
