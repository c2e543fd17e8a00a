"""An amendment corrects the record, and never says that something has happened."""

from itertools import permutations

import pytest

from tests.harness import at, clock, confirmation, event, retraction, slip, started
from tests.studies import cell_started, study_started

REQUIRED = {"life": 500}


def amended(revision=1, **changes):
    return event("lot_amended", revision=revision, **changes)


@pytest.mark.both_databases
def test_a_pass_that_hangs_on_added_units_waits_for_a_confirmation(service):
    service.send(started(16, requirement=REQUIRED), clock(600), amended(units=24))
    assert (service.doubts(), service.verdict()) == (["passes_by_amendment"], None)
    service.send(confirmation("amended:1"))
    assert service.verdict() == "pass"
    assert "the number of units from 16 to 24" in service.lot()["decision"]["reason"]
    service.send(amended(2, units=30))
    assert service.doubts() == ["passes_by_amendment"]


def test_a_pass_that_does_not_hang_on_it_only_has_the_caveat(service):
    service.send(started(22, requirement=REQUIRED), clock(600), amended(units=24))
    assert (service.doubts(), service.verdict()) == ([], "pass")
    assert len(service.lot()["requirement"]["caveats"]) == 1


@pytest.mark.parametrize(
    "events",
    [
        [amended(units=24), clock(600)],
        [clock(600), amended(units=30), amended(2, units=22)],
        [clock(9), retraction("clock:9"), amended(units=24), clock(600)],
        [clock(600), amended(notes="oven 2", stop_at_time=900)],
    ],
    ids=["before any age", "taken back", "after a retracted age", "of the future"],
)
def test_other_amendments_leave_no_caveat(service, events):
    for each in (started(22, requirement=REQUIRED), *events):
        service.send(each)
    assert (service.verdict(), service.lot()["requirement"]["caveats"]) == ("pass", [])


@pytest.mark.parametrize("is_an_edit", [True, False])
def test_a_group_that_is_made_larger_is_an_amendment_too(service, is_an_edit):
    start = event("units_started", group="g", count=16)
    service.send(started(22, clocks="own", requirement=REQUIRED), start, clock(600, group="g"))
    larger = start | {"count": 22, "id": "anew"} | ({"replaces": "group:g"} if is_an_edit else {})
    if is_an_edit:
        assert "6 more units with the group's age" in str(service.rehearse(larger)["questions"])
    else:
        service.post(retraction("group:g"))
    service.send(larger)
    assert (service.doubts(), service.verdict()) == (["passes_by_amendment"], None)
    service.send(confirmation(service.lot()["doubts"][0]["confirm"]))
    assert "units in 'g' from 16 to 22" in service.lot()["decision"]["reason"]
    service.send(amended(units=24), start | {"count": 24, "replaces": "anew"})
    assert service.doubts() == ["passes_by_amendment"]


def test_a_reset_of_the_counter_leaves_a_caveat(service):
    service.send(started(22, requirement=REQUIRED), clock(300))
    service.send(amended(counter_resets=[{"at": at(-1), "age": 300}]))
    assert "resets from none to one at age 300" in service.lot()["decision"]["reason"]


def test_a_raised_run_out_leaves_a_caveat(service):
    service.send(started(4, clocks="own", run_out=100), clock(100, unit="a"), amended(run_out=200))
    assert any("the run-out age from 100 to 200" in note for note in service.lot()["notes"])


@pytest.mark.both_databases
def test_a_hotter_cell_gives_its_study_no_pass_in_silence(service):
    study = study_started(slopes={"temperature": 0.7}, requirement={"life": 20_000})
    service.send(study, cell_started(85, 30), clock(1000, lot="S-85"))
    service.send(amended(lot="S-85", stress={"temperature": 115}))
    found = service.get("studies/S")
    (doubt,) = found["doubts"]
    assert (doubt["kind"], found["decision"]["verdict"]) == ("passes_by_amendment", None)
    service.send(confirmation(doubt["confirm"]) | {"lot": doubt["lot"]})
    decision = service.get("studies/S")["decision"]
    assert decision["verdict"] == "pass"
    assert "from temperature 85 to temperature 115" in decision["reason"]


def test_of_two_amendments_that_clash_the_lower_revision_stays_in_any_order(service):
    start, *rest = slip("amendment-order")
    for number, order in enumerate(permutations([rest[0], *rest[-2:]])):
        for each in (start, *rest[1:3], *order):
            service.post(each | {"lot": str(number)})
        plan = service.lot(str(number))["plan"]
        assert (plan["distribution"], plan["shape"]) == ("weibull", 2)
        assert service.doubts(str(number)) == ["refused_events"]


@pytest.mark.parametrize("date", [{}, {"at": at(500)}, {"at": at(500 - 8760)}])
def test_units_have_an_age_before_it_is_first_read(service, date):
    service.send(started(20, requirement=REQUIRED, at=at(0)))
    service.wait(hours=500)
    service.send(amended(units=22, **date))
    service.wait(hours=150)
    service.send(clock(650, at=at(650)))
    assert (service.doubts(), service.verdict()) == (["passes_by_amendment"], None)
