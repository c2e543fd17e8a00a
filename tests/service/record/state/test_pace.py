import random

import pytest

from estimators import Unavailable
from service.record.clocks.readings import Reading, Readings


def readings(points, on_receipt=False):
    record = Readings()
    for hours, time in points:
        record.add(Reading(1.8e9 + hours * 3600, time, on_receipt))
    return record


def rate(points, unit="cycles", on_receipt=False):
    return readings(points, on_receipt).pace(unit).rate


def running(hours, speed_at):
    time = 0.0
    for hour in range(hours + 1):
        yield hour, time
        time += speed_at(hour)


@pytest.mark.parametrize("silent", [False, True])
def test_one_stoppage_does_not_change_the_rate(silent):
    points = running(400, lambda hour: 0 if 300 <= hour < 360 else 50)
    points = [(hour, time) for hour, time in points if not (silent and 290 < hour < 370)]
    assert rate(points) == pytest.approx(50, rel=0.01)


def test_nightly_stops_are_part_of_the_rate():
    assert rate(running(24 * 30, lambda hour: 30 * (hour % 24 < 8))) == pytest.approx(10, rel=0.07)


def test_the_rate_follows_a_rig_that_slows_for_good():
    assert rate(running(900, lambda hour: 50 if hour < 200 else 20)) == pytest.approx(20, rel=0.01)


def test_a_late_report_is_not_a_pause():
    pace = readings([(0, 0), (10, 100), (50, 40)]).pace("cycles")
    assert (pace.rate, pace.as_of.timestamp()) == (10, 1.8e9 + 36_000)


def test_a_backlog_gives_no_rate_and_does_not_spoil_the_next():
    burst = [(second / 3600, 100.0 * second) for second in range(20)]
    with pytest.raises(Unavailable, match="give them `at`"):
        rate(burst, on_receipt=True)
    assert rate([*burst, (10, 2000)], on_receipt=True) == pytest.approx(10, rel=0.01)


def test_hours_typed_in_faster_than_they_pass_are_a_backlog():
    typed = [(0, 100), (0.1, 300), (0.2, 500)]
    assert rate([*typed, (5.2, 505)], "hours", on_receipt=True) == pytest.approx(1)


def test_the_record_is_bounded_and_the_same_in_any_order():
    points = list(running(2000, lambda hour: hour % 3))
    record = readings(points)
    random.Random(1).shuffle(points)
    assert readings(points) == record
    assert len(record.points) <= 130
