"""START is a Friday, so Monday begins at hour 72."""

import random
from datetime import datetime, timedelta

import numpy as np
import pytest

from benchmarks.working_hours import Rig, errors
from service.record.clocks.calendar import Calendar
from service.record.clocks.weekly import learned_week
from tests.harness import START, at, clock, event, failures, started, typical_lives
from tests.studies import oven_lives, ovens


def hour_of(date):
    return (datetime.fromisoformat(date) - START) / timedelta(hours=1)


def end_of(service, lot="A"):
    return hour_of(service.lot(lot)["time_limit"]["eta"])


def live(service, hour, *events):
    service.now = START + timedelta(hours=hour)
    service.pipeline.wake_due_lots()
    if events:
        service.send(*events)


@pytest.mark.parametrize(
    "rig", [Rig("Mon-Fri", holiday=9), Rig("Mon-Fri", own_clocks=True), Rig("Mon 8-Fri 17")]
)
def test_a_weekly_pattern_gives_the_date_from_the_third_week(rig):
    day, late = errors(rig, seed=0, weeks=4).T
    assert np.abs(late[day >= 14]).max() < 4 < 20 < -late[day < 14].min()


@pytest.mark.parametrize(
    "pace_at",
    [lambda hour: 5 if hour < 400 else 1, lambda hour: not 150 < hour < 400],
    ids=["slows for good", "one long stoppage"],
)
def test_what_does_not_come_each_week_is_no_pattern(pace_at):
    for hours in (340, 500, 670, 840):
        ages = np.cumsum([float(pace_at(hour)) for hour in range(hours)])
        course = [(1.8e9 + 3600 * hour, ages[hour]) for hour in range(0, hours, 6)]
        assert learned_week([course], "UTC", ()) == ()


def test_a_calendar_agrees_with_counting_minutes_across_a_change_to_summer_time():
    start = datetime.fromisoformat("2027-03-24T10:00:00+01:00").timestamp()
    idle = ((start + 86_400, start + 90_000),)
    week = tuple((24 * day + 8, 24 * day + 17, 1) for day in range(5))
    calendar = Calendar(time_zone="Europe/Berlin", week=week, idle=idle)
    # 7 hours on Wednesday, 8 on Thursday, 9 on Friday, and 2 on Monday.
    end = datetime.fromisoformat("2027-03-29T10:00:00+02:00").timestamp()
    assert calendar.between(start, end) * calendar.duty == pytest.approx(26 * 3600)
    assert calendar.after(start, 26 * 3600 / calendar.duty) == pytest.approx(end, abs=1)


def test_stated_hours_and_shutdowns_give_the_date_from_the_start(service):
    hours = {"working_hours": "Mon-Fri 8-18", "time_zone": "Europe/Berlin"}
    service.send(started(stop_at_time=70, at=at(79), deadline=at(300), **hours))
    assert end_of(service) == 72 + 8 * 24 + 17
    assert "50.0 hours a week" in service.lot()["pace"]["description"]
    service.send(event("lot_amended", revision=1, shutdowns=["2027-01-06..2027-01-12"]))
    assert end_of(service) == 72 + 15 * 24 + 17
    assert [alert["kind"] for alert in service.items("alerts")] == ["deadline_at_risk"]


def test_a_rig_is_silent_only_in_its_working_hours(service):
    live(service, 8, started(working_hours="Mon-Fri 8-17", at=at(8)))
    for age in range(1, 10):
        live(service, 8 + age, clock(age))
    live(service, 72 + 12.9)
    assert service.alerts("rig_silent") == []
    live(service, 72 + 13.1)
    assert len(service.alerts("rig_silent")) == 1


@pytest.mark.parametrize("is_announced", [True, False])
def test_a_pause_raises_no_alert_where_the_same_stoppage_unannounced_does(service, is_announced):
    live(service, 0, started(stop_at_time=100, at=at(0)))
    for age in range(1, 11):
        live(service, age, clock(age))
    if is_announced:
        live(service, 10, event("paused", id="p"))
        assert "paused" in service.lot()["unavailable"]["time_limit.eta"]
        assert service.metrics(lot="A")["lotwatch_lot_paused"] == 1
    live(service, 210, *[event("resumed", id="r")] * is_announced)
    live(service, 211, clock(11))
    assert end_of(service) == 300
    kinds = {alert["kind"] for alert in service.items("alerts")}
    assert kinds == (set() if is_announced else {"rig_silent", "completion_shift"})


def test_a_pause_that_the_clock_ran_on_through_does_not_quicken_the_pace(service):
    readings = [clock(hour, at=at(hour)) for hour in range(10, 200, 10)]
    service.send(started(stop_at_time=500, at=at(0)), *readings, event("paused", at=at(50)))
    assert "goes on although it is paused" in service.lot()["notes"][0]
    service.send(event("resumed", at=at(185)))
    assert end_of(service) == 500


def test_pauses_depend_only_on_the_set_of_events(service):
    events = [
        started(stop_at_time=500, at=at(0)),
        *failures(typical_lives(20)[:2], dated=True),
        event("paused", at=at(300), until=at(310)),
        event("resumed", at=at(320)),
        clock(330, at=at(350)),
        event("paused", at=at(400)),
        event("paused", at=at(400), until=at(430), replaces="paused:2027-01-17T16:00:00Z"),
    ]
    for seed in range(3):
        shuffled = random.Random(seed).sample(events, len(events))
        service.send(*(each | {"lot": f"L{seed}"} for each in shuffled))
        assert end_of(service, f"L{seed}") == 550


def test_a_paused_group_delays_the_end_and_its_rig_is_excused(service):
    starts = [event("units_started", group=name, count=5, at=at(0)) for name in "ab"]
    live(service, 0, started(10, clocks="own", run_out=100, at=at(0)), *starts)
    for age in range(1, 9):
        live(service, age, *(clock(age, group=name, rig=name) for name in "ab"))
    live(service, 8, event("paused", group="b", at=at(8), until=at(60)))
    for age in range(9, 60, 4):
        live(service, age, clock(age, group="a", rig="a"))
    assert (end_of(service), service.items("alerts")) == (152, [])
    live(service, 66, clock(66, group="a", rig="a"))
    assert "'b' has stopped reporting" in service.alerts("rig_silent")[0]["message"]


def test_a_study_ends_on_the_calendar_of_its_cells(service):
    def ends():
        study, lots = service.get("studies/S"), service.items("lots")
        last = max(hour_of(lot["completion"]["eta"]) for lot in lots if lot["completion"])
        return hour_of(study["completion"]["eta"]), last

    service.wait(hours=2000)
    events = [each | {"at": at(each.get("time", 0))} for each in ovens(2000, oven_lives(2, 5))]
    service.send(*events)
    before = ends()
    for lot in service.items("lots"):
        service.send(event("paused", lot=lot["lot"], at=at(2000), until=at(12_000)))
    assert np.subtract(ends(), before) == pytest.approx([10_000, 10_000], abs=0.01)
    assert service.alerts("completion_shift") == []
