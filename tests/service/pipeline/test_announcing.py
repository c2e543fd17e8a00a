"""No verdict goes out that the rest of its batch undoes."""

import json

import pytest
import sqlalchemy as sa

from service.pipeline.ingest import Pipeline
from service.pipeline.intake import Intake
from service.sources.files.lots import in_safe_batches
from service.storage import tables as t
from service.storage.outbox import Routes
from tests.harness import clock, failure, failures, retraction, started

START = started(50, requirement={"life": 600, "fraction": 0.1})
FAILING = [START, clock(610), *failures(range(100, 500, 40))]


def published(service):
    with service.database.read() as connection:
        bodies = connection.scalars(sa.select(t.outbox.c.body).order_by(t.outbox.c.id))
        return [json.loads(body)["decision"]["verdict"] for body in bodies]


def standing(service):
    return [alert["kind"] for alert in service.items("alerts", active=True)]


@pytest.mark.parametrize("slice_seconds", [0, 60])
def test_a_failing_lot_sent_clock_first_only_fails(service, monkeypatch, slice_seconds):
    monkeypatch.setattr("service.pipeline.slices._SLICE_SECONDS", slice_seconds)
    service.use(Pipeline(service.database, lambda: service.now, Routes(assessment=("kafka",))))
    service.send(*FAILING)
    (stop,) = service.alerts("stop_recommended")
    assert "fails" in stop["message"]
    assert not service.alerts("verdict_withdrawn")
    assert "pass" not in published(service)
    assert published(service)[-1] == "fail"
    history = service.items("lots/A/history")
    assert {entry["decision"]["verdict"] for entry in history} == {None, "fail"}


@pytest.mark.parametrize("sent_again", [True, False])
def test_half_a_batch_shows_no_verdict_for_a_while(service, monkeypatch, sent_again):
    take = Intake.take

    def dying(update, event):
        assert event.type != "failure", "the worker died"
        return take(update, event)

    with monkeypatch.context() as patch:
        patch.setattr("service.pipeline.slices._SLICE_SECONDS", 0)
        patch.setattr(Intake, "take", dying)
        with pytest.raises(AssertionError, match="died"):
            service.post(*FAILING)
    service.send(clock(611))
    assert service.lot()["decision"]["verdict"] is None
    assert not standing(service)
    if sent_again:
        service.send(*FAILING)
    else:
        service.wait(minutes=16)
        service.pipeline.wake_due_lots()
    assert service.lot()["decision"]["verdict"] == ("fail" if sent_again else "pass")


def test_a_correction_in_one_batch_does_not_withdraw_the_verdict(service):
    service.send(START, clock(610))
    service.send(retraction("clock:610"), failure("u1", 100), clock(605))
    assert [alert["kind"] for alert in service.items("alerts")] == ["stop_recommended"]


def test_a_new_verdict_leaves_no_withdrawal_standing(service):
    service.send(*FAILING[:2])
    service.send(*FAILING[2:])
    assert len(service.alerts("verdict_withdrawn")) == 1
    assert "verdict_withdrawn" not in standing(service)
    assert "stop_recommended" in standing(service)


def test_a_file_is_cut_only_where_no_later_row_reaches_back():
    rows = [failure("a", 10), failure("b", 20), failure("c", 20), failure("d", 30)]
    rows += [failure("e", 50, last_ok=25), failure("f", 60), clock(70)]
    assert [len(batch) for batch in in_safe_batches([START, *rows])] == [1, 1, 2, 2, 1, 1]
