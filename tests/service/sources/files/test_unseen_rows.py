"""A sheet gives no verdict that hangs on rows which lag, or on hours that nobody saw."""

import pytest

from tests.harness import clock, confirmation, started

LIFE = {"requirement": {"life": 600}}


def sheet(age, units=22, header="Unit,Hours,State", **rows):
    rest = {f"u{n}": f"{age},running" for n in range(units)} | rows
    return "\n".join([header, *(f"{name},{row}" for name, row in rest.items() if row)])


def waits_on(service):
    """The message of the one doubt, once a confirmation of it has given a verdict."""
    (doubt,) = service.lot()["doubts"]
    assert service.verdict() is None
    service.send(confirmation(doubt["confirm"]))
    assert service.verdict()
    return doubt["message"]


@pytest.mark.parametrize("rows", [{"u3": "400,failed"}, {"u3": "1000,running"}])
def test_a_fail_waits_for_running_rows_that_were_left_behind(service, rows):
    plan = {"distribution": "auto", "stop_at_time": 1000, "requirement": {"mtbf": 5000}}
    service.send(started(22, **plan))
    service.upload(sheet(336))
    service.upload(sheet(336, **rows))
    assert "running at 336 are read as removed" in waits_on(service)


def test_a_failure_that_was_found_past_the_required_life_may_have_come_before_it(service):
    service.send(started(22, **LIFE))
    service.upload(sheet(500))
    for age in (668, 836):
        service.upload(sheet(age, u3="668,failed"))
    assert "last seen working at 500" in waits_on(service)


def test_one_with_an_age_of_its_own_is_taken_as_exact(service):
    service.send(started(22, **LIFE))
    service.upload(sheet(500))
    service.upload(sheet(668, u3="640,failed"))
    assert service.verdict() == "pass"


@pytest.mark.parametrize(
    "then", [sheet(900, 5, u3="", x3="900,running"), "Hours,State,Qty\n900,running,5"]
)
@pytest.mark.parametrize("by_a_rig", [False, True])
def test_on_own_clocks_new_rows_may_be_the_units_that_have_none(service, then, by_a_rig):
    service.send(started(10, distribution="auto", clocks="own", requirement={"mtbf": 1000}))
    if by_a_rig:
        service.send(*(clock(400, unit=f"u{n}") for n in range(5)))
    else:
        service.upload(sheet(400, 5))
    service.upload(then)
    assert "count twice" in waits_on(service)


def test_a_nameless_sheet_does_not_put_a_removed_unit_back(service):
    service.send(started(22, **LIFE))
    service.upload(sheet(300, u3="250,removed"))
    service.upload("Hours,State,Qty\n650,running,22")
    assert "u3 left the test at 250" in waits_on(service)


def test_nor_does_a_failure_move_to_another_unit_unasked(service):
    service.send(started(40, **LIFE))
    service.upload(sheet(300, 40, u3="250,failed"))
    service.upload(sheet(650, 40, u4="250,failed"))
    assert "u3 failed at 250" in waits_on(service)


def test_a_date_of_failure_on_a_running_row_is_a_doubt(service):
    service.send(started(22, **LIFE))
    service.upload(sheet(650, header="Unit,Hours,State,Failure date", u3="650,running,2026-12-01"))
    assert "If it failed" in waits_on(service)


def test_readouts_with_removals_or_replacement_are_not_doubted(service):
    plan = {"distribution": "auto", "stop_at_time": 1000, "requirement": {"mtbf": 1000}}
    for lot, replaced, size in (("A", True, 6), ("B", False, 4)):
        service.send(started(6, lot=lot, replacement=replaced, **plan))
        first = "Hours,Sample Size,Rejects\n168,6,1"
        service.upload(first, lot=lot)
        service.upload(f"{first}\n1000,{size},0", lot=lot)
        assert (service.verdict(lot), service.doubts(lot)) == ("pass", [])


def test_in_a_test_of_a_rate_any_failure_that_was_found_at_a_look_adds_unseen_hours(service):
    service.send(started(22, distribution="auto", stop_at_time=600, requirement={"mtbf": 2000}))
    service.upload(sheet(200))
    service.upload(sheet(600, u3="600,failed"))
    assert "last seen working at 200" in waits_on(service)
