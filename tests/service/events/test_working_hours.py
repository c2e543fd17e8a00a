import pytest

from service.events.parsing import validate
from service.events.working_hours import weekly_hours
from tests.harness import started


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Mon-Fri", [(0, 120)]),
        ("monday to tuesday 8:30 – 17:00", [(8.5, 17), (32.5, 41)]),
        ("Mon 08:00-Fri 17:00", [(8, 113)]),
        ("Mon, Wed 8-12, 13-17", [(8, 12), (13, 17), (56, 60), (61, 65)]),
        ("Sun-Mon; Sat 8-12", [(0, 24), (128, 132), (144, 168)]),
        ("Sun 22:00-06:00", [(0, 6), (166, 168)]),
        ("00:00-24:00", [(0, 168)]),
    ],
)
def test_hours_are_read_as_people_write_them(text, hours):
    assert weekly_hours(text) == hours


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ({"working_hours": "Mon-Fri 9-5"}, "24-hour clock"),
        ({"working_hours": "Mon-Fri 8-25"}, "not a time of day"),
        ({"working_hours": "weekdays"}, "not a day of the week"),
        ({"working_hours": "Mon 8-17, Tue 9-17"}, 'put ";" between'),
        ({"working_hours": "Mon 24-24"}, "ends before it begins"),
        ({"working_hours": ","}, "Mon-Fri"),
        ({"time_zone": "Berlin"}, "such as Europe/Berlin"),
        ({"time_zone": "../UTC"}, "such as Europe/Berlin"),
        ({"shutdowns": ["24.12.2026"]}, "such as 2027-04-02"),
        ({"shutdowns": ["2027-01-03..2026-12-24"]}, "first day first"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(plan, cause):
    assert cause in validate(started(**plan)).reason
