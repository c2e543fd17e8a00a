"""One name, one thing: names that look alike are doubted, and never merged."""

import pytest

from service.record.doubts.names import alike
from tests.harness import clock, confirmation, event, failure, failures, retraction, slip, started
from tests.studies import ovens


def test_case_separators_and_leading_zeros_do_not_tell_names_apart():
    assert alike(["S07", "s-7", "S70", "S 07"]) == [["S 07", "S07", "s-7"]]
    assert alike(["1-11", "11-1", "111", "a", "b", "-", "."]) == []


def test_a_unit_in_two_spellings_counts_twice_with_a_doubt(service):
    service.send(started(), failure("S07", 400), failure("s07", 400))
    lot = service.lot()
    assert (lot["failures"], service.doubts()) == (2, ["similar_names"])
    service.send(confirmation(lot["doubts"][0]["confirm"]))
    assert (service.lot()["failures"], service.doubts()) == (2, [])


def test_a_mode_that_misses_its_exclusion_is_doubted(service):
    service.send(started(requirement={"life": 300, "exclude_modes": ["fixture"]}))
    service.send(failure("u1", 100, mode="Fixture"))
    assert service.doubts() == ["similar_names"]
    service.send(event("mode_assigned", target="u1", mode="fixture"))
    assert service.doubts() == []


def test_a_study_doubts_modes_that_its_cells_spell_differently(service):
    service.send(*ovens(700, modes=["seal"]))
    service.send(failure("x", 700, lot="S-85", mode="Seal"))
    assert "similar_names" in [doubt["kind"] for doubt in service.get("studies/S")["doubts"]]


def test_events_that_wait_under_a_like_name_put_the_lot_in_doubt(service):
    service.send(started(lot="Lot-7"))
    service.send(failure("u1", 100, lot="lot-07"))
    assert service.doubts("Lot-7") == ["similar_names"]


@pytest.mark.parametrize("whose", [{"unit": "X1"}, {"id": "r1"}])
def test_on_a_full_bench_a_failure_of_no_running_unit_is_doubted(service, whose):
    service.send(started(8, clocks="own", stations=2))
    service.send(event("units_started", unit="S01"), event("units_started", unit="S02"))
    service.wait(hours=100)
    service.send(event("failure", time=90, **whose), clock(100, unit="S02"))
    assert "unknown_unit" in service.doubts()


@pytest.mark.both_databases
def test_a_mode_does_not_pass_to_a_later_failure_of_the_same_unit(service):
    service.send(started(22, requirement={"life": 300, "exclude_modes": ["fixture"]}))
    service.send(*failures([100]), event("mode_assigned", target="u1", mode="fixture"))
    service.send(retraction("u1"))
    service.send(failure("u1", 200, id="real", mode="seal"))
    assert list(service.lot()["modes"]) == ["seal"]


@pytest.mark.both_databases
def test_a_mode_follows_its_failure_through_a_correction_unless_that_sets_one(service):
    for each in slip("mode-and-correction"):
        service.send(each)
    modes = service.lot("mc")["modes"]
    assert {name: mode["failures"] for name, mode in modes.items()} == {"seal": 2, "right": 1}


@pytest.mark.parametrize(
    "miss", [retraction("R2"), event("mode_assigned", target="U1", mode="seal")]
)
def test_a_target_that_is_only_like_an_entry_is_doubted(service, miss):
    service.send(started(23, requirement={"life": 500, "exclude_modes": ["fixture"]}))
    service.send(failure("u1", 100, mode="fixture"), clock(650, id="r2"))
    assert service.verdict() == "pass"
    service.send(miss)
    assert (service.doubts(), service.verdict()) == (["similar_names"], None)
