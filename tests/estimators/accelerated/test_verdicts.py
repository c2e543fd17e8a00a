import numpy as np
import pytest

from estimators import Cell, Relations, Requirement, Sample, StudyRuling
from estimators.accelerated.verdicts import sample_by
from tests.studies import ARRHENIUS, TRUE_B10, USE, oven_lives, ovens_at


def ruling(life, distribution="weibull"):
    return StudyRuling(Relations(ARRHENIUS), USE, Requirement(life), 60, distribution)


@pytest.mark.parametrize(("factor", "outcome"), [(1 / 8, "pass"), (12, "fail")])
def test_a_clear_case_is_decided_early_and_stays_decided(factor, outcome):
    rule = ruling(factor * TRUE_B10, "auto")
    found = rule.verdict(ovens_at(9000))
    assert (found.outcome, found.failures < 40) == (outcome, True)
    assert rule.verdict(ovens_at(found.time)) == found
    assert rule.verdict(ovens_at(0.7 * found.time)) is None


def test_borderline_products_seldom_pass_though_one_look_would_often_pass_them():
    rule, passed, tempted = ruling(TRUE_B10), 0, 0
    for seed in range(20):
        looks = [seen for _, seen in rule.looks_at(ovens_at(1700, oven_lives(seed)))]
        most = max((rule.evidence(seen, "weibull") for seen in looks), default=0)
        passed, tempted = passed + (most > rule.levels.to_pass), tempted + (most > 0.9)
    assert passed <= 2 < tempted


def test_nothing_is_decided_until_three_failures_lie_outside_the_hottest_cell():
    cells, rule = ovens_at(9000), ruling(1)
    third = np.sort(np.append(cells[0].sample.failures, cells[1].sample.failures))[2]
    assert rule.verdict(cells).time == third


def test_looks_that_are_kept_spare_the_work_but_follow_a_change_of_the_data(monkeypatch):
    rule, looks, cells = ruling(TRUE_B10 / 8), {}, ovens_at(9000)
    found = rule.verdict(cells, looks)
    cells[0] = Cell(Sample([50, 60, 70, *cells[0].sample.failures[3:]], 20, 9000), cells[0].stress)
    changed = rule.verdict(cells, looks)
    assert changed == rule.verdict(cells) != found
    monkeypatch.delattr(StudyRuling, "evidence")
    assert rule.verdict(cells, looks) == changed


def test_units_dead_on_arrival_prevent_a_pass():
    cells = ovens_at(1500)
    assert ruling(1).verdict(cells)
    cells[0] = Cell(Sample([0, *cells[0].sample.failures], 21, 1500), cells[0].stress)
    assert ruling(1).verdict(cells) is None


def test_a_look_between_two_inspections_credits_no_unseen_life():
    sample = Sample([100, 300], 10, 400, counts=[2, 3], last_ok=[0, 200])
    seen = [sample_by(sample, age) for age in (50, 250, 300)]
    assert [(one.clock, one.failed) for one in seen] == [(0, 0), (200, 2), (300, 5)]
    assert sample_by(sample, 300, before=True).clock == 200
