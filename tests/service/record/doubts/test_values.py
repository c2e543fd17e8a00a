"""Slips in measurements. None gives a pass, and each has a way out."""

import pytest

from tests.harness import confirmation, event, failure, retraction
from tests.measured import FADE, lives_of, measured_start, measurement, readouts, until

GOOD = readouts(until(450), lives_of(median=3000))


@pytest.fixture
def passed(service):
    service.send(measured_start(requirement={"life": 800}), *GOOD)
    assert (service.verdict(), service.doubts()) == ("pass", [])
    return service


def test_a_lone_wild_value_is_set_aside_and_named(passed):
    before = passed.lot()["life"]
    passed.send(measurement("c3", 225, 0))
    lot = passed.lot()
    assert (lot["failures"], lot["doubts"], passed.verdict()) == (0, [], "pass")
    assert lot["life"]["b10"] == pytest.approx(before["b10"], rel=0.01)
    assert "0 Ah for c3 at 225" in " ".join(lot["notes"])


def test_a_last_value_past_the_limit_holds_the_verdict_until_the_next_one(passed):
    passed.send(measurement("c3", 460, 0))
    assert (passed.doubts(), passed.verdict()) == (["lone_value"], None)
    passed.send(measurement("c3", 470, 2.9))
    assert (passed.doubts(), passed.verdict()) == ([], "pass")


def test_a_confirmed_leap_is_a_failure(passed):
    passed.send(measurement("c3", 460, 1.1))
    passed.send(confirmation(passed.lot()["doubts"][0]["confirm"]))
    assert (passed.doubts(), passed.lot()["failures"]) == ([], 1)


def test_values_in_another_unit_are_a_doubt_until_corrected(passed):
    passed.send(measurement("c3", 500, 2900))
    (doubt,) = passed.lot()["doubts"]
    assert (doubt["kind"], passed.verdict()) == ("wrong_scale", None)
    passed.send(measurement("c3", 500, 2.9, replaces=doubt["events"][0]))
    assert (passed.doubts(), passed.verdict()) == ([], "pass")


@pytest.mark.parametrize(
    ("limit", "kind"),
    [
        ({"fails_above": 2.4}, "wrong_side"),
        ({"fails_below": 2400}, "wrong_side"),
        ({"fails_above": 3600}, "wrong_scale"),
        ({"fails_below": 0.0024}, "wrong_scale"),
        ({"fails_above": 3.3}, "wrong_side"),
    ],
    ids=str,
)
def test_a_limit_that_does_not_fit_the_values_gives_no_verdict(service, limit, kind):
    service.send(measured_start(degradation=limit, requirement={"life": 900}), *GOOD)
    assert (service.doubts(), service.verdict(), service.lot()["failures"]) == ([kind], None, 0)
    service.send(event("lot_amended", revision=1, degradation=FADE))
    assert kind not in service.doubts()


def test_a_limit_that_is_eased_into_a_pass_is_questioned(service):
    service.send(measured_start(requirement={"life": 900}), *readouts(until(450)))
    service.send(event("lot_amended", revision=1, degradation=FADE | {"fails_below": 1.2}))
    assert service.doubts()
    assert service.verdict() is None


def test_a_relative_limit_names_a_first_value_of_0(service):
    start = measured_start(2, degradation={"fails_above": 1.2, "relative": True})
    service.send(start, *(measurement("a", t, t / 100) for t in until(100)))
    assert "its first value is 0" in service.lot()["doubts"][0]["message"]
    service.send(event("lot_amended", revision=1, degradation={"fails_above": 1.2}))
    assert service.lot()["degradation"]["units"]["a"]["readouts"] == 3


@pytest.mark.parametrize(
    "slip",
    [
        measurement("c 3", 500, 2.9),
        event("failure", id="who", time=460),
        event("measurement", unit="c3", time=500, value="NaN"),
        event("measurment", unit="c3", time=500, value=2.3),
        failure("C-3", 460),
    ],
    ids=str,
)
def test_an_entry_that_fits_no_unit_or_was_refused_holds_the_verdict(passed, slip):
    passed.post(slip)
    assert passed.doubts()
    assert passed.verdict() is None


def test_a_retracted_crossing_leaves_no_failure(service):
    service.send(measured_start(), *readouts(until(700)), measurement("c0", 750, 2.35, id="m"))
    assert service.lot()["failures"] == 1
    service.send(retraction("m"))
    assert (service.lot()["failures"], service.lot()["clock"]) == (0, 700)


def changed(change):
    return [each | {"value": change(each["unit"], each["time"], each["value"])} for each in GOOD]


RELATIVE = {"fails_below": 0.8, "relative": True}
AT_200 = {each["unit"]: each["value"] for each in GOOD if each["time"] == 200}
SLIPS = {
    "a plunge": (FADE, changed(lambda u, t, v: 2.45 if (u, t) == ("c1", 450) else v)),
    "a plunge of all": (FADE, changed(lambda u, t, v: v - 0.25 * (t == 450))),
    "a stuck logger": (FADE, changed(lambda u, t, v: AT_200[u] if t > 200 else v)),
    "one value throughout": (FADE, changed(lambda *_: 3.0)),
    "a share that is none": ({"fails_below": 0.8}, GOOD),
    "the share that is lost": (RELATIVE | {"fails_below": 0.2}, GOOD),
    "a low first value": (RELATIVE, changed(lambda u, t, v: v - 0.3 * ((u, t) == ("c1", 0)))),
    "no first rows": (RELATIVE, [each for each in GOOD if each["time"] >= 100]),
    "two of one name": (FADE, [each | {"unit": each["unit"].replace("c0", "c9")} for each in GOOD]),
    "a path that ends": (FADE, [e for e in GOOD if e["unit"] != "c1" or e["time"] < 300]),
    "a leap in age": (FADE, [e | {"time": 4500.0} if e["time"] == 450 else e for e in GOOD]),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_holds_the_pass_until_it_is_confirmed(service, slip):
    limit, events = SLIPS[slip]
    service.send(measured_start(degradation=limit, requirement={"life": 500}), *events)
    assert (bool(service.doubts()), service.verdict()) == (True, None)
    for _ in range(3):
        service.post(*(confirmation(doubt["confirm"]) for doubt in service.lot()["doubts"]))
    assert service.doubts() == []


def test_units_that_were_pulled_after_two_bad_readouts_still_count(passed):
    pulled = [measurement(unit, t, 3 - t / 200) for unit in "xy" for t in (0, 100)]
    removals = [event("removal", unit=unit, time=100) for unit in "xy"]
    start = measured_start(14, lot="B", requirement={"life": 800})
    passed.send(start, *(each | {"lot": "B"} for each in [*GOOD, *pulled, *removals]))
    assert passed.verdict("B") != "pass"
