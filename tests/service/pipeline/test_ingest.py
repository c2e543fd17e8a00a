import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimators import Sample, fit, forecast
from service.storage.lot_store import LotStore
from tests.harness import (
    Service,
    at,
    clock,
    event,
    failure,
    failures,
    retraction,
    started,
    typical_lives,
)

TIMES = [120, 340, 410, 560, 700]


def amended(revision, **changes):
    return event("lot_amended", revision=revision, **changes)


def test_the_service_gives_the_librarys_numbers(service):
    service.send(started(stop_at_failures=16), *failures(TIMES), clock(750))
    lot, sample = service.lot(), Sample(TIMES, 20, 750)
    assert (lot["failures"], lot["running"], lot["clock"]) == (5, 15, 750)
    assert lot["fit"]["mu"] == fit(sample, "weibull").mu
    assert lot["completion"]["upper"] == forecast(sample, "weibull", 16).upper
    assert lot["next_failure"]["rank"] == lot["walsh"]["rank"] == 6


def test_each_failure_of_a_batch_stores_one_assessment(service):
    service.send(started(), *failures(TIMES), clock(750))
    history = service.items("lots/A/history")
    assert [(entry["failures"], entry["clock"]) for entry in history] == list(enumerate(TIMES, 1))
    assert history[2]["event"]["unit"] == "u3"


def test_a_repeat_changes_nothing(service):
    stream = [started(), *failures(TIMES), clock(750), retraction("u1"), amended(1, units=30)]
    service.send(*stream)
    before = service.lot()
    assert service.send(*stream) == {"accepted": 0, "duplicates": len(stream), "rejected": []}
    assert service.send(failure("u2", 340, at=at(5), count=1))["duplicates"] == 1
    assert (service.lot(), len(service.items("lots/A/history"))) == (before, 5)


@pytest.mark.parametrize(
    ("bad", "kind", "reason"),
    [
        (failure("u1", 130), "conflict", "time was 120.0, now 130.0"),
        (started(30), "conflict", "units was 20, now 30"),
        (failure("u1", 800, id="again"), "held", "already failed at 120"),
        (event("removal", unit="u1", id="out", time=800), "held", "already failed"),
        (event("failure", id="many", time=800, count=16), "held", "more failures and removals"),
        (amended(1, units=4), "held", "5 have failed"),
        (amended(1, stop_at_failures=21), "held", "the lot has 20 units"),
        (failure("u9", -800), "invalid", "`time` is -800"),
    ],
)
def test_a_bad_event_is_kept_and_the_rest_of_its_batch_applied(service, bad, kind, reason):
    receipt = service.post(started(), *failures(TIMES), bad, clock(750))
    (rejection,) = receipt["rejected"]
    assert (receipt["accepted"], rejection["index"]) == (7, 6)
    assert reason in rejection["reason"]
    service.restart()
    (kept,) = service.items("refused", lot="A")
    assert (kept["kind"], kept["reason"]) == (kind, rejection["reason"])
    assert bad["type"] in kept["text"]
    assert (service.lot()["failures"], service.lot()["clock"]) == (5, 750)
    assert service.refusal(bad) == rejection["reason"]


def test_events_wait_for_their_lot_across_a_restart(service):
    assert service.send(*failures(TIMES))["accepted"] == 5
    response = service.http.get("/api/v1/lots/A")
    assert (response.status_code, service.items("lots")) == (404, [])
    assert "5 events waiting" in response.json()["detail"]
    assert len(service.items("waiting")) == 5
    service.restart()
    service.send(started(4))
    assert (service.lot()["failures"], service.items("waiting")) == (4, [])
    assert len(service.items("lots/A/history")) == 4
    assert "more failures" in service.items("refused")[0]["reason"]


def test_a_retraction_undoes_the_clock_and_frees_the_unit(service):
    service.send(started(), *failures(TIMES))
    before = service.lot()
    service.send(
        failure("typo", 7100), clock(53_000), retraction("typo"), retraction("clock:53000")
    )
    assert service.lot() == before
    assert "new `id`" in service.refusal(failure("typo", 710))
    service.send(failure("typo", 710, id="typo-2"))
    assert (service.lot()["failures"], service.lot()["clock"]) == (6, 710)


def test_a_correction_that_overtakes_its_retraction_applies_once_that_arrives(service):
    service.send(started(), failure("u1", 7100))
    assert "retracted" in service.refusal(failure("u1", 710, id="fix"))
    service.send(retraction("u1"))
    assert (service.lot()["failures"], service.lot()["clock"]) == (1, 710)
    assert service.items("refused")[0]["resolved_at"] is not None


def test_a_retraction_that_hits_nothing_is_pointed_out(service):
    service.send(started(), failure("u1", 10, id="f1"), retraction("u1"))
    assert service.lot()["failures"] == 1
    assert "has the id 'f1'" in service.lot()["notes"][0]


def test_the_highest_revision_wins_and_null_restores_a_default(service):
    service.send(started(stop_at_failures=10), *failures(TIMES))
    service.send(
        amended(2, stop_at_failures=None), amended(1, stop_at_failures=12, distribution="normal")
    )
    lot = service.lot()
    assert (lot["completion"]["rank"], lot["fit"]["mu"]) == (20, fit(Sample(TIMES, 20)).mu)
    assert "higher revision" in service.refusal(amended(2, units=25))


def test_a_rig_that_ticks_on_after_the_stop_adds_no_life(service):
    service.send(started(), *failures(TIMES), event("lot_stopped", time=800), clock(5000))
    lot = service.lot()
    assert (lot["status"], lot["clock"], lot["next_failure"]) == ("stopped", 800, None)
    service.send(retraction("lot_stopped"))
    assert (service.lot()["status"], service.lot()["clock"]) == ("running", 5000)


def test_a_failed_transaction_leaves_nothing_behind(service, monkeypatch):
    service.send(started(2))
    with monkeypatch.context() as patch:
        patch.setattr(LotStore, "save", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            service.post(event("failure", id="both", time=5, count=2))
    assert service.items("alerts") == service.items("lots/A/history") == []
    assert service.send(event("failure", id="both", time=5, count=2))["accepted"] == 1
    assert len(service.alerts("test_complete")) == 1


def test_concurrent_senders_apply_each_event_once(service):
    stream = [started(30), *failures(typical_lives(30)[:20])]
    with ThreadPoolExecutor(6) as pool:
        receipts = list(pool.map(service.send, stream * 3))
    assert sum(receipt["accepted"] for receipt in receipts) == len(stream)
    assert [entry["failures"] for entry in service.items("lots/A/history")] == list(range(1, 21))


STREAM = [
    started(8, at=at(0), stop_at_failures=7),
    *failures(TIMES, dated=True),
    event("failure", id="readout", time=720, last_ok=600, count=3, at=at(720)),
    event("removal", unit="r1", time=300, at=at(300)),
    failure("typo", 9000, at=at(730)),
    retraction("typo"),
    failure("typo", 730, id="typo-2", at=at(730)),
    clock(760, at=at(760)),
    clock(760, at=at(800)),
    clock(7700, at=at(810)),
    retraction("clock:7700"),
    amended(1, units=25, distribution="lognormal", at=at(700)),
    amended(2, stop_at_failures=20, precision={"relative_width": 0.5}),
]


def outcome(batches):
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder, "lots.db")) as service:
        for batch in batches:
            service.post(*batch)
        return service.lot()


@pytest.fixture(scope="module")
def undisturbed():
    lot = outcome([STREAM])
    assert (lot["failures"], lot["removed"], lot["clock"]) == (9, 1, 760)
    assert lot["completion"]["eta"]
    return lot


@settings(max_examples=15)
@given(st.randoms(use_true_random=True), st.integers(1, 20))
def test_order_repeats_and_batching_do_not_change_the_assessment(undisturbed, random, size):
    stream = STREAM + random.choices(STREAM, k=6)
    random.shuffle(stream)
    assert outcome(stream[i : i + size] for i in range(0, len(stream), size)) == undisturbed
