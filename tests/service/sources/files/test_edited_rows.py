"""A row that changes in the lot's favour holds a verdict back until somebody has looked."""

import pytest

from tests.harness import confirmation, event, lotwatch, started

PLAN = {"stop_at_time": 500, "requirement": {"life": 500, "allowed_failures": 0}}
RATE = {"stop_at_time": 500, "requirement": {"mtbf": 1000}}


def sheet(hours, *last, others=21, named=True):
    rows = [f"u{n:02},{hours},running," for n in range(others)] + [f"x,{row}" for row in last]
    lines = ["Unit,Hours,State,Failure mode", *rows]
    return "\n".join(line if named else line.partition(",")[2] for line in lines)


@pytest.mark.parametrize("clocks", ["shared", "own"])
@pytest.mark.parametrize(
    ("first", "then"),
    [
        ("150,failed,", "510,failed,"),
        ("150,failed,", "520,removed,"),
        ("150,failed,", "520,running,"),
        ("150,removed,", "520,running,"),
        ("150,removed,", "510,removed,"),
        ("150,failed,seal", "510,failed,fixture"),
    ],
)
@pytest.mark.parametrize("named", [True, False])
def test_an_edit_that_gives_a_pass_waits_until_it_is_confirmed(service, clocks, first, then, named):
    service.send(started(22, clocks=clocks, **PLAN))
    service.upload(sheet(200, first, named=named))
    service.upload(sheet(520, then, named=named))
    (doubt,) = service.lot()["doubts"]
    assert service.verdict() is None
    assert " at 150" in doubt["message"]

    service.upload(sheet(520, then, named=named))
    assert service.verdict() is None
    service.send(confirmation(doubt["confirm"]))
    assert service.verdict() == "pass"


@pytest.mark.parametrize("then", ["150,removed,", "150,failed,fixture"])
def test_so_does_a_failure_that_stops_counting(service, then):
    required = {"mtbf": 1000, "exclude_modes": ["fixture"]}
    service.send(started(6, stop_at_time=500, requirement=required))
    service.upload(sheet(200, "150,failed,seal", others=5))
    service.upload(sheet(500, then, others=5))
    assert (service.verdict(), service.doubts()) == (None, ["raised_by_sender"])

    service.upload(sheet(500, "150,failed,seal", others=5))
    assert (service.verdict(), service.doubts()) == ("fail", [])


@pytest.mark.parametrize("then", ["120,failed,", "150,failed,fixture", "150,failed,seal"])
def test_an_earlier_age_or_a_first_mode_is_no_doubt(service, then):
    required = {"mtbf": 500, "exclude_modes": ["fixture"]}
    service.send(started(6, stop_at_time=500, requirement=required))
    service.upload(sheet(200, "150,failed,", others=5))
    service.upload(sheet(500, then, others=5))
    assert (service.verdict(), service.doubts()) == ("pass", [])


def test_many_edits_are_one_doubt(service):
    service.send(started(22, **PLAN))
    for age in (100, 510):
        rows = [f"u{n},{age + n},failed" for n in range(8)]
        rows += [f"u{n},{age + 10},running" for n in range(8, 22)]
        service.upload("\n".join(["Unit,Hours,State", *rows]), missing="retract")
    (doubt,) = service.lot()["doubts"]
    assert "7 other rows" in doubt["message"]


def test_a_value_that_is_edited_away_from_the_limit_is_a_doubt_too(service):
    def readouts(last):
        rows = [f"u{n},{t},{10 - t / 1000 - n / 100}" for n in range(22) for t in (0, 250, 500)]
        return "\n".join(["Unit,Hours,Capacity", *rows[:-1], f"u21,500,{last}"])

    service.send(started(22, degradation={"fails_below": 9.2}, **PLAN))
    service.upload(readouts(9.19))
    service.upload(readouts(9.29))
    assert service.verdict() is None
    assert "where before u21 read 9.19" in service.lot()["doubts"][0]["message"]


def test_a_fail_waits_for_a_row_that_has_dropped_out(service):
    service.send(started(5, **RATE))
    service.upload(sheet(200, "200,running,", others=4))
    service.upload(sheet(500, others=4))
    assert (service.verdict(), service.doubts()) == (None, ["no_row"])
    assert "x at 200 hours" in service.lot()["decision"]["reason"]

    service.send(confirmation(service.lot()["doubts"][0]["confirm"]))
    assert service.verdict() == "fail"
    service.upload(sheet(500, "500,running,", others=4))
    assert service.verdict() == "pass"


def test_a_test_that_ends_one_row_short_names_that_row(service):
    service.send(started(22, **PLAN))
    service.upload(sheet(200, "200,running,"))
    service.upload(sheet(500))
    assert "x at 200 hours" in service.lot()["decision"]["reason"]


@pytest.mark.parametrize(
    ("row", "is_doubted"),
    [
        ("500,running,seal leak", True),
        ("500,running,FAILED - seal leak", True),
        ("500,removed,cracked housing", True),
        ("500,removed,sent for analysis", False),
        ("500,running,none", False),
        ("500,running,n/a", False),
    ],
)
def test_a_mode_on_a_survivors_row_is_a_doubt(tmp_path, row, is_doubted):
    (path := tmp_path / "lot.csv").write_text(sheet(500, row, others=4))
    said = lotwatch("analyze", path, "--requirement-mtbf", 1000, "--stop-at-time", 500).output
    assert ("read as a survivor" in said, "passes" in said) == (is_doubted, not is_doubted)


@pytest.mark.parametrize(("minutes", "doubts"), [(1, []), (600, ["retracted_beforehand"])])
def test_a_retraction_does_not_swallow_a_much_later_failure(service, minutes, doubts):
    service.send(started(22, **PLAN), event("retraction", target="u7"))
    service.wait(minutes=minutes)
    service.send(event("failure", unit="u7", time=8), event("clock", time=9))
    assert service.doubts() == doubts
