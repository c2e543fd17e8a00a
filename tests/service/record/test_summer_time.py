from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from service.events.working_hours import weekly_hours
from service.record.clocks.calendar import Calendar


@pytest.mark.parametrize("hours", ["Sat 22:00-Sun 06:00", "Sun 02:15-02:45", "Mon-Sun"])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Berlin", "2027-03-27"),
        ("Europe/Berlin", "2027-10-30"),
        ("Australia/Lord_Howe", "2027-10-02"),  # by half an hour
    ],
)
def test_a_shift_across_a_change_of_summer_time_counts_the_minutes_that_pass(zone, day, hours):
    spans = weekly_hours(hours)
    calendar = Calendar(time_zone=zone, week=tuple((*span, 1) for span in spans))
    walls = datetime.fromisoformat(f"{day}T00:00Z").timestamp() + 60 * np.arange(2 * 1440)
    local = (datetime.fromtimestamp(wall, ZoneInfo(zone)) for wall in walls[:-1])
    in_the_week = (24 * when.weekday() + when.hour + when.minute / 60 for when in local)
    runs = np.array([any(start <= hour < end for start, end in spans) for hour in in_the_week])

    assert np.diff(calendar.worked(walls)) * calendar.duty == pytest.approx(60 * runs, abs=1e-3)
    for minutes, end in list(enumerate(walls[1:][runs], 1))[::5]:
        assert calendar.after(walls[0], 60 * minutes / calendar.duty) == pytest.approx(end, abs=1)
