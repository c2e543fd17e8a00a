"""A unit that is found with a fault of an excluded mode counts as far as it was seen working."""

import pytest

from tests.harness import clock, event, failure, failures, started

RATE = {"mtbf": 950, "exclude_modes": ["fixture"]}
FOUND = failure("a", 500, last_ok=100, mode="fixture")
STUDY = {"type": "study_started", "study": "S", "relations": {"heat": "arrhenius"}}
STUDY |= {"use": {"heat": 55}, "slopes": {"heat": 0.7}}


@pytest.mark.parametrize(
    ("plan", "readings"),
    [
        ({}, [clock(500)]),
        ({"replacement": True}, [clock(500)]),
        ({"clocks": "own"}, [clock(500, unit=name) for name in "bcde"]),
    ],
)
def test_the_time_on_test_ends_at_the_last_good_inspection(service, plan, readings):
    service.send(started(5, stop_at_time=500, requirement=RATE, distribution="exponential", **plan))
    service.send(FOUND, *readings)
    assert service.lot()["failure_rate"]["exposure"] == 4 * 500 + 100
    assert service.verdict() is None
    assert "a fail would hang on" in service.lot()["decision"]["reason"]


@pytest.mark.parametrize("standard", [{}, {"allowed_failures": 0}])
def test_such_a_unit_is_not_counted_as_having_got_to_the_required_life(service, standard):
    required = {"life": 500, "exclude_modes": ["fixture"]} | standard
    for lot, seen in (("A", 100), ("B", 500)):
        events = started(22, stop_at_time=1000, requirement=required), FOUND | {"time": 1000}
        service.send(events[0] | {"lot": lot}, events[1] | {"lot": lot, "last_ok": seen})
    assert (service.verdict("A"), service.verdict("B")) == (None, "pass")


def test_nor_in_a_study(service):
    service.send(STUDY | {"requirement": RATE | {"mtbf": 74_000}})
    cell = started(5, study="S", stress={"heat": 125}, stop_at_time=500, distribution="exponential")
    service.send(cell, FOUND, clock(500))
    study = service.get("studies/S")
    factor = study["cells"][0]["acceleration_factor"]["estimate"]
    assert study["failure_rate"]["exposure"] == pytest.approx(2100 * factor)
    assert study["decision"]["verdict"] is None


@pytest.mark.parametrize("in_a_study", [False, True])
@pytest.mark.parametrize(("mtbf", "verdict"), [(500, None), (200_000, "fail")])
def test_no_fail_hangs_on_the_hours_that_nobody_saw(service, in_a_study, mtbf, verdict):
    required = {"mtbf": mtbf, "design_mtbf": 2 * mtbf, "exclude_modes": ["fixture"]}
    plan = {"study": "S", "stress": {"heat": 55}} if in_a_study else {"requirement": required}
    service.send(*[STUDY | {"requirement": required}] * in_a_study)
    service.send(
        started(48, distribution="exponential", **plan),
        *failures([100, 110, 120, 130, 140, 150, 160, 170], mode="seal"),
        event("failure", id="rack", count=40, time=1000, last_ok=0, mode="fixture"),
    )
    judged = service.get("studies/S") if in_a_study else service.lot()
    assert judged["decision"]["verdict"] == verdict


def test_time_past_the_planned_end_is_not_said_to_have_been_saved(service):
    service.send(STUDY | {"requirement": {"mtbf": 10_000}})
    cell = started(5, study="S", stress={"heat": 125}, stop_at_time=500, distribution="exponential")
    service.send(cell, failure("a", 600, last_ok=100))
    required = service.get("studies/S")["requirement"]
    assert (required["verdict"]["outcome"], required["saved"]["time"]) == ("pass", 0)
