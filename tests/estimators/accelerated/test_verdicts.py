import numpy as np
import pytest

from estimators import Boundary, Cell, Design, Requirement, Sample, StudyRuling
from estimators.accelerated.pooling import boundary_of_pool
from estimators.accelerated.verdicts import sample_by
from tests.studies import ARRHENIUS, TRUE_B10, USE, oven_lives, ovens_at


def ruling(cells, life, distribution="weibull"):
    return StudyRuling(cells, ARRHENIUS, USE, Requirement(life), distribution)


@pytest.mark.parametrize(("factor", "outcome"), [(1 / 8, "pass"), (12, "fail")])
def test_a_clear_case_is_decided_early_and_stays_decided(factor, outcome):
    def at(clock):
        return ruling(ovens_at(clock), factor * TRUE_B10, "auto")

    found = at(9000).verdict()
    assert (found.outcome, found.failures < 40) == (outcome, True)
    assert at(found.time).verdict() == found
    assert at(0.7 * found.time).verdict() is None


def test_the_bounds_are_the_lives_at_which_a_look_decides():
    cells = ovens_at(2500)
    rule = ruling(cells, 1)
    evidence = [ruling(cells, life).evidence(cells, "weibull") for life in rule.bounds()]
    assert evidence == pytest.approx([rule.levels.to_pass, 1 - rule.levels.to_fail], abs=1e-3)


def test_borderline_products_seldom_pass_though_one_look_would_often_pass_them():
    passed = tempted = 0
    for seed in range(20):
        rule = ruling(ovens_at(1700, oven_lives(seed)), TRUE_B10)
        most = max((rule.evidence(seen, "weibull") for _, seen in rule.looks()), default=0)
        passed, tempted = passed + (most > rule.levels.to_pass), tempted + (most > 0.9)
    assert passed <= 2 < tempted


def test_nothing_is_decided_until_three_failures_lie_outside_the_hottest_cell():
    cells = ovens_at(9000)
    third = np.sort(np.append(cells[0].sample.failures, cells[1].sample.failures))[2]
    assert ruling(cells, 1).verdict().time == third


def test_looks_that_are_kept_spare_the_work_but_follow_a_change_of_the_data(monkeypatch):
    life, looks, cells = TRUE_B10 / 8, {}, ovens_at(9000)
    found = ruling(cells, life).verdict(looks)
    cells[0] = Cell(Sample([50, 60, 70, *cells[0].sample.failures[3:]], 20, 9000), cells[0].stress)
    changed = ruling(cells, life).verdict(looks)
    assert changed == ruling(cells, life).verdict() != found
    monkeypatch.delattr(StudyRuling, "evidence")
    assert ruling(cells, life).verdict(looks) == changed


def test_a_pool_of_several_stresses_takes_half_a_lots_risk():
    boundary, cells = Boundary(Design("normal", 60, 60, 0.1, 0.9), 0.96, None), ovens_at(1000)
    assert boundary_of_pool(boundary, cells[:1]) == boundary
    assert boundary_of_pool(boundary, cells) == Boundary(boundary.design, 0.98, None)


def test_units_dead_on_arrival_prevent_a_pass():
    cells = ovens_at(1500)
    assert ruling(cells, 1).verdict()
    cells[0] = Cell(Sample([0, *cells[0].sample.failures], 21, 1500), cells[0].stress)
    assert ruling(cells, 1).verdict() is None


def test_a_look_between_two_inspections_credits_no_unseen_life():
    sample = Sample([100, 300], 10, 400, counts=[2, 3], last_ok=[0, 200])
    seen = [sample_by(sample, age) for age in (50, 250, 300)]
    assert [(one.clock, one.failed) for one in seen] == [(0, 0), (200, 2), (300, 5)]
    assert sample_by(sample, 300, before=True).clock == 200
