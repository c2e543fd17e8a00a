"""Survival is a claim: it is shown, a stop is final, and one entry alone does not give a pass."""

import pytest

from tests.harness import at, clock, confirmation, event, failure, retraction, started

REQUIRED = {"life": 500}


def stop(time):
    return event("lot_stopped", time=time)


@pytest.mark.parametrize(
    ("entry", "ground", "running"),
    [
        (failure("u1", 400), "failure", 19),
        (event("removal", unit="u1", time=400), "removal", 19),
        (clock(400), "reading", 20),
        (stop(400), "stop", 20),
    ],
)
def test_the_lot_says_on_whose_word_its_units_have_survived(service, entry, ground, running):
    service.send(started(20), entry)
    survival = service.lot()["survival"]
    assert (survival["claimed_by"], survival["total_time"]) == (ground, 8000)
    assert f"{running} units are taken to have worked for 400 hours" in survival["description"]
    assert service.metrics(lot="A")["lotwatch_lot_time_on_test"] == 8000


@pytest.mark.both_databases
@pytest.mark.parametrize("is_stop_first", [True, False])
@pytest.mark.parametrize(
    "late", [event("removal", unit="u1", time=700), failure("u1", 520)], ids=["removal", "failure"]
)
def test_no_entry_moves_a_stop(service, late, is_stop_first):
    service.send(started(38, requirement=REQUIRED))
    for entry in [stop(450), late][:: 1 if is_stop_first else -1]:
        service.send(entry)
    lot = service.lot()
    assert (lot["clock"], lot["failures"], lot["survival"]["total_time"]) == (450, 0, 38 * 450)
    assert service.doubts() == ["past_the_stop"]
    service.send(confirmation(lot["doubts"][0]["confirm"]))
    assert (service.doubts(), service.verdict()) == ([], None)
    service.send(retraction("lot_stopped"))
    assert service.verdict() == "pass"


def test_a_stop_far_below_the_clock_is_doubted_but_a_rig_may_tick_on_after_one(service):
    service.send(started(22), clock(900), stop(95))
    assert service.doubts() == ["past_the_stop"]
    service.send(stop(900) | {"replaces": "lot_stopped"})
    service.wait(hours=50)
    service.send(clock(950))
    assert (service.doubts(), service.lot()["clock"]) == ([], 900)


def test_on_own_clocks_ages_that_rise_after_the_stop_are_doubted(service):
    service.send(started(22, clocks="own", requirement=REQUIRED))
    service.send(event("units_started", group="g", count=22), clock(450, group="g"), stop(450))
    service.wait(days=10)
    service.send(clock(600, group="g"))
    assert (service.doubts(), service.verdict()) == (["past_the_stop"], None)


def test_a_lot_that_was_started_with_no_date_cannot_outrun_the_calendar(service):
    service.send(started(40, requirement=REQUIRED))
    service.wait(hours=413)
    service.send(failure("u1", 4125))
    assert (service.doubts(), service.verdict()) == (["clock_too_fast"], None)
    service.send(failure("u1", 412.5, replaces="u1"))
    assert (service.doubts(), service.lot()["clock"]) == ([], 412.5)


@pytest.mark.parametrize("start", [{}, {"at": at(0)}], ids=["undated", "dated"])
@pytest.mark.parametrize("whose", [{}, {"group": "g"}], ids=["shared", "own"])
def test_units_do_not_age_in_a_pause(service, start, whose):
    service.send(started(22, requirement=REQUIRED, clocks="own" if whose else "shared", **start))
    service.send(*[event("units_started", count=22, **whose, **start)] * bool(whose))
    service.send(event("paused", at=at(300), until=at(500), **whose))
    service.wait(hours=600)
    service.send(clock(600, id="by the calendar", **whose))
    assert (service.doubts(), service.verdict()) == (["unsupported_age"], None)
    service.wait(hours=110)
    service.send(retraction("by the calendar"), clock(510, **whose))
    assert (service.doubts(), service.verdict()) == ([], "pass")


@pytest.mark.parametrize(
    "idle", [{"shutdowns": ["2027-01-09..2027-01-25"]}, {"working_hours": "Mon-Fri 08:00-17:00"}]
)
def test_nor_do_they_age_in_planned_idle_time(service, idle):
    service.send(started(22, requirement=REQUIRED, at=at(0), **idle))
    service.wait(hours=700)
    service.send(clock(650, at=at(700)))
    assert (service.doubts(), service.verdict()) == (["unsupported_age"], None)


def test_a_lone_age_in_cycles_gives_no_pass_until_it_is_confirmed(service):
    service.send(started(60, time_unit="cycles", requirement={"life": 500_000}))
    for day in (1, 2, 3):
        service.wait(days=1)
        service.send(clock(day * 50_000))
    service.wait(days=1)
    service.send(failure("u1", 2_000_000))
    assert (service.doubts(), service.verdict()) == (["unsupported_age"], None)
    service.send(confirmation("u1"))
    assert service.verdict() == "pass"


def test_a_unit_far_ahead_of_the_others_is_questioned(service):
    service.send(started(3, time_unit="cycles", clocks="own"))
    for age in (50_000, 100_000):
        service.wait(days=1)
        service.send(*(clock(age, unit=unit) for unit in "abc"))
    service.wait(days=1)
    (*_, doubt) = service.rehearse(failure("c", 1_500_000))["questions"]
    assert "28 times the pace of the others" in doubt
    assert "pace" not in str(service.rehearse(failure("c", 140_000))["questions"])


def test_a_record_with_no_clock_is_no_older_than_its_lot(service):
    service.send(started(5, clocks="own", at=service.now.isoformat()))
    service.wait(hours=300)
    service.send(event("failure", id="r1", time=2549))
    assert "clock_too_fast" in service.doubts()


@pytest.mark.parametrize(("stations", "doubts"), [(4, ["unsupported_age"]), (22, [])])
def test_the_stations_bound_the_hours_on_test(service, stations, doubts):
    plan = {"clocks": "own", "stations": stations, "run_out": 600, "requirement": REQUIRED}
    service.send(started(22, at=at(0), **plan))
    service.wait(hours=700)
    service.send(*(clock(600, unit=f"u{number}") for number in range(22)))
    assert (service.doubts(), service.verdict()) == (doubts, None if doubts else "pass")


def test_a_group_that_started_earlier_is_rightly_older(service):
    service.send(started(22, clocks="own", at=at(0)))
    for group, start in (("a", 0), ("b", 610)):
        service.send(event("units_started", group=group, count=11, at=at(start)))
    service.wait(hours=710)
    assert "doubt" not in str(service.rehearse(clock(700, group="a"), clock(90, group="b")))
