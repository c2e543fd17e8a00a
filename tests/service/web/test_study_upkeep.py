"""Archiving, restoring and deleting studies."""

from itertools import permutations

import numpy as np
import pytest
import sqlalchemy as sa

from service.events.parsing import validate
from service.pipeline.slices import SlicedWork
from service.record.facts.study_plan import planned
from service.storage import study_queries, tables
from tests.harness import event
from tests.service.web.test_upkeep import call, copies
from tests.studies import cell_started, oven_lives, ovens, study_amended, study_event, study_started

ARCHIVED, RESTORED = study_event("study_archived"), study_event("study_restored")
DELETED = study_event("study_deleted", confirm="S")
NOTE = "Its study S was deleted, so this lot is assessed on its own data alone."


def read(service, query):
    with service.database.read() as connection:
        return query(connection)


def test_the_highest_revision_decides_in_any_order():
    for order in permutations([study_started(), ARCHIVED, RESTORED, ARCHIVED | {"revision": 2}]):
        plan = planned(map(validate, order))
        assert (plan.is_to_be_archived, plan.archivings) == (True, 2)
    assert not planned(map(validate, [RESTORED, study_started(), ARCHIVED])).is_to_be_archived


def test_a_study_is_archived_once_it_is_over_with_its_finished_cells(service, tmp_path):
    def shown(each):
        lists = each.items("studies"), each.items("studies", archived=True)
        metrics = each.metrics(study="S"), each.metrics(lot="S-85"), each.metrics(lot="S-99")
        return [len(found) for found in lists], [bool(found) for found in metrics]

    service.send(ARCHIVED)
    service.send(study_started(left_out={"S-99": "a trial"}), cell_started(85), cell_started(99))
    assert shown(service) == ([1, 0], [True, True, True])
    service.send(event("lot_stopped", lot="S-85", time=5))
    for each in copies(service, tmp_path):
        assert each.get("studies/S")["archived"]
        assert shown(each) == ([0, 1], [False, False, True])
    before = read(service, study_queries.versions)["S"]
    assert service.send(RESTORED, ARCHIVED | {"reason": "again"})["duplicates"] == 1
    assert shown(service) == ([1, 0], [True, True, True])
    assert read(service, study_queries.versions)["S"] > before


def test_a_deleted_study_is_erased_and_its_cells_stay_as_lots(service, tmp_path):
    def owners(connection):
        queries = {
            t.name: sa.select(t.c.study) for t in tables.metadata.tables.values() if "study" in t.c
        }
        return {name for name, query in queries.items() if "S" in connection.scalars(query).all()}

    events = ovens(1000, oven_lives(units=3, ovens=(110, 125)))
    service.send(*events)
    service.post(study_amended(use={"volts": 5}))
    (alert,) = service.items("alerts", study="S")
    call(service, "POST", f"alerts/{alert['id']}/mute", json={"comment": "known"})
    with service.database.write() as connection:
        row = {"lot": "", "study": "S", "digest": "", "body": "{}"}
        connection.execute(tables.prospects.insert(), row)
    assert read(service, owners) >= {"alerts", "mutes", "prospects", "study_assessments", "cells"}
    failures = [lot["failures"] for lot in service.items("lots")]

    assert "study's name" in call(service, "DELETE", "studies/S", 422).text
    assert "study's name" in call(service, "DELETE", "studies/S", 422, params={"confirm": "T"}).text
    call(service, "DELETE", "studies/T", 404, params={"confirm": "T"})
    call(service, "DELETE", "studies/S", params={"confirm": "S"})
    assert read(service, owners) == {"events", "studies"}
    for each in copies(service, tmp_path):
        assert "was deleted" in each.refusal(events[0])
        assert each.send(DELETED)["duplicates"] == 1
        assert [item["event"]["type"] for item in each.items("studies/S/events")] == [
            "study_deleted"
        ]
        assert "was deleted" in call(each, "GET", "studies/S", 404).text
        assert (
            read(each, study_queries.versions) == read(each, study_queries.unstarted_studies) == {}
        )
        lots = each.items("lots")
        assert [lot["failures"] for lot in lots] == failures
        assert all(NOTE in lot["notes"] for lot in lots)
        assert read(each, owners) == {"events", "studies"}


def test_a_deletion_may_come_first_and_a_cell_may_move_on(service):
    service.send(DELETED)
    receipt = service.post(study_started(), ARCHIVED, cell_started(85))
    assert [rejection["index"] for rejection in receipt["rejected"]] == [0, 1]
    assert NOTE in service.lot("S-85")["notes"]
    service.send(study_started(study="s"), event("lot_amended", lot="S-85", revision=1, study="s"))
    study = service.get("studies/s")
    assert (study["units"], study["doubts"]) == (20, [])
    assert NOTE not in service.lot("S-85")["notes"]


def test_a_cell_that_stops_borrowing_raises_no_shift(service):
    lives = {124: np.array([300, 310, 320, 330, 340, *[9999] * 7]), 125: np.arange(1, 9) * 40}
    service.send(*ovens(341, lives, slopes={"temperature": 0.6}, shape=2))
    before, alerts = service.lot("S-124")["completion"], service.items("alerts", lot="S-124")
    service.send(DELETED)
    assert service.lot("S-124")["completion"]["median"] < 0.7 * before["median"]
    assert service.items("alerts", lot="S-124") == alerts


def test_the_cells_are_told_though_the_worker_that_deleted_their_study_died(service, monkeypatch):
    service.send(study_started(), cell_started(85), event("lot_stopped", lot="S-85", time=5))
    monkeypatch.setattr(SlicedWork, "assess_again", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        service.send(DELETED)
    monkeypatch.undo()
    service.wait(hours=1)
    assert NOTE in service.lot("S-85")["notes"]
