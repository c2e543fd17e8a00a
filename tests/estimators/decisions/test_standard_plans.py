"""The fixed and sequential MTBF tests and the test to bogey, against tables and simulation."""

import numpy as np
import pytest
from scipy import stats

from estimators import Assumptions, BogeyTest, Requirement, fixed_test, sequential_test


@pytest.mark.parametrize(("ratio", "risks"), [(2, (0.1, 0.1)), (3, (0.2, 0.05)), (1.5, (0.3, 0.3))])
def test_the_exact_risks_and_lengths_are_those_of_a_simulation_and_within_those_asked(ratio, risks):
    test, rng, lots = sequential_test(ratio, *risks), np.random.default_rng(1), 40_000
    assert (test.consumer_risk, test.producer_risk) <= risks
    assert test.producer_risk <= risks[1]
    before = np.arange(test.most_failures)
    for mtbf in (1, ratio):
        times = rng.exponential(mtbf, (lots, test.most_failures)).cumsum(axis=1)
        accept_at = np.minimum(test.accept + test.slope * before, test.most_exposure)
        accepts, rejects = times >= accept_at, times < test.reject + test.slope * (before + 1)
        rejects[:, -1] = True
        first = (accepts | rejects).argmax(axis=1)
        passed, ended = accepts[np.arange(lots), first], times[np.arange(lots), first]
        exact = test.outcomes(mtbf)
        assert passed.mean() == pytest.approx(exact.passes, abs=0.008)
        assert np.where(passed, accept_at[first], ended).mean() == pytest.approx(exact[1], rel=0.02)


@pytest.mark.parametrize(("ratio", "risk"), [(1.5, 0.1), (2, 0.2), (3, 0.1)])
def test_the_fixed_test_is_the_shortest_that_keeps_both_risks(ratio, risk):
    exposure, allowed = fixed_test(ratio, risk, risk)
    assert stats.poisson.cdf(allowed, exposure) == pytest.approx(risk)
    assert stats.poisson.sf(allowed, exposure / ratio) <= risk
    shorter = stats.chi2.ppf(1 - risk, 2 * allowed) / 2
    assert stats.poisson.sf(allowed - 1, shorter / ratio) > risk


def test_success_runs_are_those_of_the_published_tables():
    test = BogeyTest(Requirement(600), Assumptions())
    assert [test.units(600, allowed) for allowed in range(4)] == [22, 38, 52, 65]


def test_units_time_and_allowed_failures_solve_one_equation():
    rng = np.random.default_rng(2)
    for shape, allowed, spare in zip(
        rng.uniform(0.7, 4, 20), *rng.integers(0, 9, (2, 20)), strict=True
    ):
        test = BogeyTest(Requirement(1000, 0.05), Assumptions.of("weibull", shape))
        time = test.time(units := int(allowed + spare + 1), allowed)
        fraction = 1 - 0.95 ** ((time / 1000) ** shape)
        assert stats.binom.cdf(allowed, units, fraction) == pytest.approx(0.1)
        assert (test.units(time, allowed), test.allowed(units, time)) == (units, allowed)
