import numpy as np
import pytest
from scipy import stats

from estimators import (
    LifeModel,
    Requirement,
    calibrate,
    design_for,
    expected_duration,
    expected_precision,
    verdict_chances,
    zero_failure_test,
)
from estimators.checks.repeated_looks import level_per_look
from estimators.decisions import planning
from estimators.decisions.simulated_evidence import evidence_along

WEIBULL = LifeModel("weibull", np.log(1000), 0.5)


def test_the_first_weibull_failure_is_weibull():
    found, first = expected_duration(WEIBULL, 1, 25), stats.weibull_min(2, scale=200)
    assert (found.mean, found.lower, found.upper) == pytest.approx(
        (first.mean(), *first.interval(0.9))
    )


def test_exponential_precision_is_the_chi_square_width():
    expected = 20 / stats.chi2.ppf(0.05, 20) - 20 / stats.chi2.ppf(0.95, 20)
    assert expected_precision(LifeModel("exponential", 4, 1), 10, 30) == pytest.approx(
        expected, rel=1e-4
    )


@pytest.mark.parametrize(
    ("fraction", "confidence", "units"),
    [(0.1, 0.9, 22), (0.05, 0.95, 59), (0.01, 0.99, 459), (0.5, 0.75, 2)],
)
def test_success_run_sizes(fraction, confidence, units):
    assert zero_failure_test(Requirement(100, fraction, confidence)).units == units


def test_a_longer_weibull_test_needs_fewer_units():
    found = zero_failure_test(Requirement(100), 200, WEIBULL)
    assert (found.units, found.fraction) == (6, pytest.approx(1 - 0.9**4))


def test_the_level_per_look_spends_most_of_its_budget_and_no_more():
    u, ranks = np.sort(np.random.default_rng(1).random((20_000, 50)))[:, :40], np.arange(1, 41)
    limits = stats.beta.ppf(level_per_look(0.05, 1, 40, units=50), ranks, 51 - ranks)
    assert 0.03 < (u < limits).any(axis=1).mean() < 0.05


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_the_chances_are_those_of_weighing_every_lot_at_every_look(family):
    life = LifeModel(family, 7.0, 0.5)
    required = Requirement(0.9 * life.life(0.01), 0.01)
    design = design_for(family, 20, required, 12)
    assert design.passing_count() is None
    boundary, paths = calibrate(design), design.simulate(2000, planning._SEED)
    z, counted = life.standardise(required.life), paths.at_rank[design.failing_count()]
    passed, failed = np.full(2000, np.inf), np.where(counted <= z, counted, np.inf)
    for _, clock, evidence in evidence_along(paths, design.looks, 12, z, 0.01):
        passed = np.minimum(passed, np.where(evidence > boundary.pass_level, clock, np.inf))
        failed = np.minimum(failed, np.where(1 - evidence > boundary.fail_level, clock, np.inf))
    found = verdict_chances(life, 12, 20, required, lots=2000)
    assert (found.passes, found.fails) == (np.mean(passed < failed), np.mean(failed < passed))
