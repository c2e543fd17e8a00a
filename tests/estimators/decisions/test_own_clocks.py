import numpy as np
import pytest

from benchmarks.own_clocks import DESIGNS, first_verdicts
from estimators import Assumptions, Requirement, Sample
from estimators.decisions.own_clocks import OwnClocksRuling
from estimators.model.bench import Bench


def ruled(ages, counts, failures=(), waiting=0, **assumed):
    sample = Sample(failures, removals=ages, removal_counts=counts)
    bench, assumptions = Bench(ages, counts, waiting=waiting), Assumptions.of("weibull", **assumed)
    return OwnClocksRuling(sample, bench, assumptions, Requirement(500)).verdict()


def test_22_units_pass_by_count_only_when_the_youngest_has_got_there():
    assert ruled([5000, 499], [21, 1]) is None
    assert ruled([5000], [21], waiting=1) is None
    found = ruled([5000, 500], [21, 1])
    assert (found.outcome, found.method) == ("pass", "count")


def test_the_count_fails_a_lot_whose_other_units_have_not_started():
    found = ruled([10], [2], [100, 200, 300, 400, 450], waiting=15)
    assert (found.outcome, found.method, found.time) == ("fail", "count", 450)


def test_a_known_shape_adds_up_the_exposure_of_all_ages():
    """Nelson (1985): Σ (age/500)² · −log 0.9 has to reach −log 0.075, which is 24.6."""
    assert ruled([1000, 500], [5, 4], waiting=1, shape=2) is None
    assert ruled([1000, 500], [5, 5], shape=2).outcome == "pass"


def test_borderline_lots_in_a_queue_seldom_pass_and_good_ones_do():
    design = list(DESIGNS)[4]
    passed = ["pass" in first_verdicts(design, "weibull", 1, seed) for seed in range(50)]
    assert np.mean(passed) <= 0.2
    good = ["pass" in first_verdicts(design, "weibull", 6, seed) for seed in range(10)]
    assert np.mean(good) == pytest.approx(1, abs=0.2)
