"""A study's `product` and `engineer` describe it, and decide nothing."""

import pytest

from service.storage.outbox import Routes
from service.storage.study_store import StudyStore
from tests.studies import oven_lives, ovens, study_amended, study_started


def baseline(service):
    with service.database.read() as connection:
        return StudyStore(connection, "S", service.now, Routes()).state().watch.baseline


def test_amending_them_changes_no_result_and_keeps_the_baseline_of_shifts(service):
    lives = oven_lives(units=5, ovens=(120, 125))
    service.send(*ovens(1300, lives, product="relay", requirement={"life": 100}))
    before, announced = service.get("studies/S"), baseline(service)
    assert announced.time != before["completion"]["median"]

    service.send(study_amended(product=None, engineer="Ada"))
    plan = before["plan"] | {"product": None, "engineer": "Ada"}
    assert service.get("studies/S") == before | {"plan": plan}
    assert baseline(service) == announced


@pytest.mark.parametrize("slip", [[{"use": {"volts": 5}}], [{"shape": 2}, {"shape": 3}]])
def test_amending_them_does_not_end_a_doubt_about_the_plan(service, slip):
    service.post(study_started(), *(study_amended(**changes) for changes in slip))
    (doubt,) = service.get("studies/S")["doubts"]
    service.send(study_amended(2, engineer="Ada"))
    assert service.get("studies/S")["doubts"] == [doubt]
    service.send(study_amended(3, shape=3))
    assert service.get("studies/S")["doubts"] == []


def test_two_engineers_under_one_revision_conflict_but_raise_no_doubt(service):
    service.send(study_started(), study_amended(engineer="Ada"))
    assert "another `engineer`" in service.refusal(study_amended(engineer="Bo"))
    assert service.get("studies/S")["doubts"] == []
