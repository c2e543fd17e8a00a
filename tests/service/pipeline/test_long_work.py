"""Work that is too long for one transaction gives what it would have given in one."""

import pytest

from service.events.parsing import validate
from service.pipeline.lot_update import LotUpdate
from service.pipeline.rebuild import rebuild
from service.record.state.ledger import Ledger
from tests.harness import at, clock, event, failure, failures, retraction, started


@pytest.fixture
def in_small_steps(monkeypatch):
    def begin():
        monkeypatch.setattr("service.pipeline.slices._SLICE_SECONDS", 0)
        monkeypatch.setattr("service.pipeline.slices.PAUSE_FOR_OTHER_PROCESSES", 0)
        monkeypatch.setattr("service.storage.lot_log._AT_A_TIME", 5)

    return begin


def story(service, lot):
    def send(*events):
        service.wait(minutes=1)
        service.post(*(each | {"lot": lot} for each in events))

    send(
        *failures([10, 20, 30], dated=True, group="g"), retraction("u2"), failure("u9", 5, at=at(5))
    )
    send(event("units_started", group="g", count=5, at=at(0)))
    send(started(6, clocks="own", at=at(0)))
    send(*(clock(30 + n, group="g", at=at(30 + n)) for n in range(52)))
    send(retraction("clock:70.."), failure("u4", 66, group="g", at=at(66)))
    send(event("units_started", group="g", count=4, at=at(0), replaces="group:g"))
    send(failure("u1", 12, group="g", at=at(12), replaces="u1"))


def served(service, lot):
    now = service.lot(lot)
    history = [(step["failures"], step["fit"]) for step in service.items(f"lots/{lot}/history")]
    return [
        now[part] for part in ("failures", "running", "clock", "fit", "pace", "doubts")
    ], history


def test_small_steps_and_a_rebuild_in_them_change_nothing(service, in_small_steps, monkeypatch):
    service.wait(days=9)
    story(service, "whole")
    expected = served(service, "whole")
    assert expected[0][:3] == [4, 1, 69]

    in_small_steps()
    retime, replays = Ledger.retime, []

    def while_another_lot_writes(ledger, applied):
        if len(applied) > 5:  # it would wait for good if the lock were held
            replays.append(service.send(started(lot=f"other-{len(replays)}")))
        return retime(ledger, applied)

    monkeypatch.setattr(Ledger, "retime", while_another_lot_writes)
    story(service, "steps")
    assert served(service, "steps") == expected
    assert replays
    monkeypatch.setattr(Ledger, "retime", retime)
    list(rebuild(service.pipeline))
    assert served(service, "whole") == expected


@pytest.mark.parametrize("work", ["start", "rebuild"])
def test_a_reader_finishes_work_that_was_cut_off(service, in_small_steps, monkeypatch, work):
    """Until the last failure is in, the lot would pass."""
    service.send(clock(500), *failures([510, 520, 530, 5]))
    start, steps = started(22, distribution="exponential", requirement={"life": 500}), []
    if work == "rebuild":
        service.send(start)
    in_small_steps()
    finish = LotUpdate.finish

    def dying(update, awaiting=None):
        steps.append(finish(update, awaiting))
        if len(steps) == 4:
            raise KeyboardInterrupt

    monkeypatch.setattr(LotUpdate, "finish", dying)
    with pytest.raises(KeyboardInterrupt):
        service.pipeline.ingest([validate(start)]) if work == "start" else list(
            rebuild(service.pipeline)
        )
    service.restart()
    assert service.lot()["failures"] == 4
    assert [step["decision"]["verdict"] for step in service.items("lots/A/history")] == [None] * 4
    assert service.alerts("stop_recommended") == []
