"""A worker keeps recent lots in memory. That must never show."""

import pytest

from estimators import Sample, fit
from service.record.state.ledger import Ledger
from service.record.state.lot_state import LotState
from service.record.state.records import Observation
from service.storage.lot_store import LotStore
from service.storage.recent import RecentLots, SavedLedger
from tests.harness import Service, failure, failures, retraction, started, typical_lives

LIVES = typical_lives(20)


@pytest.mark.both_databases
def test_workers_that_take_turns_see_each_others_events(service):
    with Service(service.url) as other:
        service.send(started(20))
        for number, event in enumerate(failures(LIVES[:9])):
            (other if number % 3 == 2 else service).send(event)
        other.send(retraction("u9"))
        service.send(failure("late", LIVES[10]))
    assert service.lot()["fit"]["mu"] == fit(Sample([*LIVES[:8], LIVES[10]], 20), "weibull").mu


@pytest.mark.both_databases
def test_an_event_that_was_rolled_back_is_forgotten(service, monkeypatch):
    service.send(started(20), *failures(LIVES[:3]))
    save = LotStore.save
    with monkeypatch.context() as patch:
        patch.setattr(LotStore, "save", lambda *arguments: (save(*arguments), 1 / 0))
        with pytest.raises(ZeroDivisionError):
            service.post(failure("lost", 5000))
    service.send(failure("kept", LIVES[3]))
    assert (service.lot()["failures"], service.lot()["clock"]) == (4, LIVES[3])


@pytest.mark.parametrize(("records", "kept"), [(0, 200), (30_000, 3)])
def test_only_so_many_lots_and_records_are_kept(records, kept):
    rows = [Observation(str(n), None, True, 1.0, None, 1) for n in range(records)]
    recent, ledger = RecentLots(), Ledger(LotState(), rows)
    for lot in range(300):
        recent.keep(SavedLedger(str(lot), 1, "{}", ledger, records))
    found = [lot for lot in range(300) if recent.take(str(lot), 1, "{}")]
    assert found == list(range(300 - kept, 300))
