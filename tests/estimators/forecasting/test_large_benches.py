"""Forecasts for many groups and long queues, against exact laws and plain simulations."""

import heapq
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from estimators import Bench, Future, Unavailable, failures_on_bench
from estimators.forecasting.bench import scenarios_for, scenarios_for_a_count, without_failures
from estimators.inference.scenarios import Scenarios
from tests.estimators.forecasting.test_bench import known


def test_a_crowded_bench_gives_the_law_of_each_failure_in_bounded_memory():
    ages, aheads = np.linspace(0, 1500, 1000), [1, 40, 3000, 125_000, 249_900, 250_000]
    tracemalloc.start()
    future = Future(known(2, count=256), Bench(ages, [250] * 1000), aheads)
    waits = future.outcomes.failures
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 250e6  # a life for each unit would take 512 MB in one array
    rng = np.random.default_rng(1)
    for ahead, own in zip(aheads, waits.T, strict=True):
        reached = []
        for wait in np.quantile(own, [0.1, 0.5, 0.9]):
            failing = -np.expm1((ages / 1000) ** 2 - ((ages + wait) / 1000) ** 2)
            reached.append((rng.binomial(250, failing, (400, 1000)).sum(axis=1) >= ahead).mean())
        assert reached == pytest.approx([0.1, 0.5, 0.9], abs=0.1)


def test_the_one_group_that_fails_on_a_crowded_bench_gets_a_centred_forecast():
    ranks = np.array([3000, 3300, 3600, 3900])  # all through one of its runs
    bench = Bench([2000, *[1] * 199], [10**6] * 200)
    waits = Future(known(6, count=256), bench, ranks).outcomes.failures
    exact = 1000 * (2**6 - np.log1p(-ranks / 1e6)) ** (1 / 6) - 2000
    assert np.median(waits, axis=0) == pytest.approx(exact, rel=0.03)


class GivenLives:
    size = 3

    def __init__(self, units):
        self.lives = np.random.default_rng(2).weibull(0.7, (self.size, units))

    def waits(self, ages, added):
        return self.lives


@pytest.mark.parametrize("stations", [1, 128, 129, 400])
def test_each_queued_unit_takes_the_first_free_station(stations):
    given = GivenLives(900)
    found = Future(given, Bench(waiting=900, stations=stations), range(1, 901)).outcomes.failures
    for lives, failures in zip(given.lives, found, strict=True):
        free, ends = [0.0] * stations, []
        for life in lives:
            ends.append(free[0] + life)
            heapq.heapreplace(free, ends[-1])
        assert failures.tolist() == sorted(ends)


@pytest.mark.parametrize("counts", [[300], [300, 20]])
def test_other_failures_of_a_future_are_those_of_a_new_one(counts):
    scenarios, bench = known(count=64), Bench([100] * len(counts), counts)
    future = Future(scenarios, bench)
    first = future.failure(1)
    assert future.asked_about([7]).failure(7) == Future(scenarios, bench, [7]).failure(7)
    assert future.failure(1) == first


def test_a_count_over_many_ages_is_binomial():
    bench = Bench(np.arange(16_000))
    found = failures_on_bench(known(count=scenarios_for_a_count(bench)), bench, 10)
    law = stats.binom(16_000, -np.expm1(-0.01))
    assert found.mean == pytest.approx(law.mean())
    assert [found.lower, found.upper] == pytest.approx(law.ppf([0.05, 0.95]), abs=4)


def test_huge_groups_get_fewer_scenarios():
    assert scenarios_for(Bench(range(10), [256] * 10)) == 1024
    assert scenarios_for(Bench(range(10), [10**8] * 10)) < 512


def test_past_the_limit_comes_the_reason_but_the_run_out_stands():
    bench, one = Bench(np.arange(4000) / 10, [250] * 4000, run_out=1000), known(count=256)
    with pytest.raises(Unavailable, match=r"need 132,000 simulated lives.* up to 100,000"):
        Future(one, bench)
    assert without_failures(bench).outcomes.all_off.item() == 1000
    with pytest.raises(Unavailable, match="with 8 failure modes takes up to 12,500"):
        failures_on_bench(Scenarios(list(one.modes) * 8), Bench(np.arange(13_000)), 10)
