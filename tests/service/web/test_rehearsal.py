"""Events are tried on a copy of their lot, which has to answer as the lot itself would."""

import pytest

from service.events.parsing import validate
from service.web.rehearsal import before_and_after
from tests.harness import at, clock, event, failure, failures, started
from tests.studies import oven_lives, ovens


def assert_tried_as_taken(service, *events):
    """Return the receipt, once the events have been tried and then sent."""
    lot, valid = events[0]["lot"], list(map(validate, events))
    _, receipt, after = before_and_after(service.pipeline, valid, service.now)
    assert receipt.model_dump() == service.post(*events)
    assert after.assessment.model_dump(mode="json") == service.lot(lot)
    return receipt


def test_trying_events_takes_no_lock(service, monkeypatch):
    service.send(started(), failure("first", 50))
    monkeypatch.setattr(service.database, "write", lambda: pytest.fail("it took the write lock"))
    assert "5,000" in str(service.rehearse(*failures([100, 5000]))["questions"])


def test_a_long_log_is_copied_as_far_as_the_events_need_it(service):
    service.wait(hours=1500)
    service.send(started(at=at(0)), *failures([10, 20, 30], dated=True))
    service.refusal(event("failure", id="held", time=30, at=at(30), count=18))
    service.send(*(clock(hour, at=at(hour)) for hour in range(31, 1400)))
    service.send(failure("waits", 5, lot="a"))
    assert_tried_as_taken(service, failure("u2", 21, at=at(21), replaces="u2"))
    readings = [clock(hour, at=at(hour)) for hour in (1400, 1401)]
    assert_tried_as_taken(service, failure("u3", 29, at=at(29), replaces="u3"), *readings)
    receipt = assert_tried_as_taken(
        service, clock(31, at=at(31)), failure("u1", 11), failure("new", 1450, at=at(1450))
    )
    assert (receipt.accepted, receipt.duplicates, len(receipt.rejected)) == (1, 1, 1)
    assert_tried_as_taken(service, event("lot_amended", revision=1, units=30))
    assert service.lot()["failures"] == 22


def test_the_copy_has_the_series_and_the_study_that_the_lot_is_in_or_joins(service):
    earlier = [started(8, series="K"), *failures(range(100, 900, 100))]
    service.send(*(each | {"lot": "earlier"} for each in earlier), started(), *failures([90, 200]))
    assert_tried_as_taken(service, event("lot_amended", revision=1, series="K", shape="series"))
    assert_tried_as_taken(service, failure("u3", 300))
    assert service.lot()["known_shape"]["learned_from"] == 1

    service.send(*ovens(2000, oven_lives(seed=2, units=5)))
    assert_tried_as_taken(service, clock(2100, lot="S-85"))
    assert service.lot("S-85")["completion"]["borrowed_from"]


def test_a_form_cannot_ask_for_unbounded_work(service):
    service.send(started(1000))
    assert "500" in service.rehearse(*failures(range(1, 502)))["refusal"]
