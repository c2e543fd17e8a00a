"""A sheet is held against all that its lot has been told, and a confirmation covers one thing."""

import pytest

from tests.harness import confirmation, event, started

PASS = {"requirement": {"life": 1000, "exclude_modes": ["fixture"]}}


def running(first, last, age):
    return [f"u{n:02},{age},running" for n in range(first, last + 1)]


def sheet(*rows, more=""):
    return "\n".join([f"Unit,Hours,State{more}", *rows])


def messages(service):
    return [doubt["message"] for doubt in service.lot()["doubts"]]


def confirm_all(service):
    service.send(*(confirmation(doubt["confirm"]) for doubt in service.lot()["doubts"]))


def noted(age, *notes):
    rows = running(1, 22, age)
    return [f"{row},{note}" for row, note in zip(rows, notes, strict=False)] + rows[len(notes) :]


@pytest.mark.parametrize(
    ("first", "same", "other", "named", "by_a_setting"),
    [
        (
            noted(500, "failed fan"),
            noted(1000, "failed fan")[::-1],
            noted(1000, "failed fan", "failed at 700"),
            "(u02)",
            True,
        ),
        (
            [*noted(500, "ok"), "", "Note: a fan failed at 400 h"],
            [*noted(1000, "ok"), "", "", "Note: a fan failed at 400 h"],
            [*noted(1000, "ok"), "", "Note: u03 failed at 700 h"],
            "u03 failed",
            False,
        ),
        (
            running(1, 21, 500) + running(21, 21, 500),
            running(21, 21, 1000) + running(1, 21, 1000),
            running(1, 21, 1000) + running(20, 20, 1000),
            "'u20'",
            False,
        ),
    ],
    ids=["a note", "a footer", "a name twice"],
)
def test_a_confirmation_covers_no_other_row(service, first, same, other, named, by_a_setting):
    service.send(started(22, **PASS))
    keys = list(service.upload(sheet(*first, more=",Notes"), preview=True)["doubts"])
    settings = {"confirm": keys} if by_a_setting else {}
    service.upload(sheet(*first, more=",Notes"), **settings)
    if not by_a_setting:
        service.send(*map(confirmation, keys))
    assert service.upload(sheet(*same, more=",Notes"), **settings)["doubts"] == {}
    assert service.verdict() == "pass"

    (key,) = service.upload(sheet(*other, more=",Notes"), **settings)["doubts"]
    (message,) = messages(service)
    assert (named in message, "fan" in message, service.verdict()) == (True, False, None)
    if by_a_setting:
        service.upload(sheet(*other, more=",Notes"), confirm=key)
        assert service.verdict() == "pass"


def test_nor_another_entry_that_the_sheet_lacks(service):
    service.send(started(52, **PASS), event("removal", unit="u03", time=300))
    service.upload(sheet(*running(1, 52, 500)))
    service.send(confirmation("file-other-entries"), event("failure", unit="u04", time=600))
    service.upload(sheet(*running(1, 52, 1000)))
    (message,) = messages(service)
    assert ("u04 failed" in message, "u03" in message) == (True, False)


@pytest.mark.parametrize(
    ("first", "between", "last", "said"),
    [
        ("u01,500,running", None, "u99,1000,running", "u01 had a row"),
        ("u01,300,removed", None, "u01,1000,running", "running again"),
        ("u01,300,removed", None, "u01,1000,failed,fixture", "before u01 left the test at 300"),
        ("u01,300,failed,leak", "u01,290,failed", "u01,290,failed,fixture", "(leak)"),
        ("u01,300,removed", None, "u01,300,removed", None),
    ],
)
def test_an_edit_in_two_steps_is_doubted_as_in_one(service, first, between, last, said):
    service.send(started(23, **PASS))
    for row, age in ((first, 500), (between, 700), (last, 1000)):
        service.upload(sheet(*filter(None, [row]), *running(2, 23, age), more=",Failure Mode"))
    assert [said in message for message in messages(service)] == [True] * bool(said)
    assert service.verdict() == (None if said else "pass")


def test_so_is_a_nameless_removal_that_goes_and_then_runs(service):
    service.send(started(22, **PASS))
    for rows in ("300,removed,1\n500,running,21", "700,running,21", "1000,running,22"):
        service.upload(f"Hours,State,Qty\n{rows}")
    assert ["running again" in message for message in messages(service)] == [True]


@pytest.mark.parametrize("clocks", ["shared", "own"])
def test_a_failure_long_before_its_unit_was_seen_running_holds_even_a_fail(service, clocks):
    service.send(started(10, clocks=clocks, requirement={"life": 1000, "allowed_failures": 0}))
    service.upload(sheet(*running(1, 10, 900)))
    for _ in range(2):
        service.upload(sheet("u01,95,failed", *running(2, 10, 990)))
        assert (service.verdict(), "running at 900" in messages(service)[0]) == (None, True)
    service.upload(sheet("u01,700,failed", *running(2, 10, 990)))
    assert (service.verdict(), messages(service)) == ("fail", [])


def test_an_age_that_was_corrected_speaks_against_no_failure(service):
    service.send(started(10))
    service.upload(sheet(*running(1, 10, 6000)))
    for age in (600, 900):
        assert service.upload(sheet("u01,550,failed", *running(2, 10, age)))["doubts"] == {}


def test_a_sheet_cut_down_to_its_failures_waits_for_a_word_on_the_others(service):
    service.send(started(38, **PASS))
    service.upload(sheet("u01,300,failed", *running(2, 38, 500)))
    service.upload(sheet("u01,300,failed"))
    assert service.lot()["clock"] == 500
    cut = sheet("u01,300,failed", "u02,1100,failed")
    service.upload(cut)
    assert (service.verdict(), "running at 500" in messages(service)[0]) == (None, True)
    service.upload(cut, units=38)
    service.upload(f"{cut}\nu03,1200,failed")
    assert service.verdict() == "pass"


@pytest.mark.parametrize("named", [True, False])
def test_a_mistyped_failure_can_be_mended(service, named):
    service.send(started(22))
    for time in (3000, 300):
        lines = sheet(f"u01,{time},failed", *running(2, 22, 500)).splitlines()
        service.upload("\n".join(line if named else line.partition(",")[2] for line in lines))
    assert (service.lot()["clock"], service.lot()["running"], messages(service)) == (500, 21, [])


def test_rows_that_lagged_can_catch_up(service):
    service.send(started(22, **PASS))
    service.upload(sheet(*running(1, 11, 1000), *running(12, 22, 500)))
    service.upload(sheet(*running(1, 22, 1000)))
    confirm_all(service)
    assert (service.lot()["running"], service.verdict()) == (22, "pass")


@pytest.mark.parametrize("header", ["Hours,Sample Size,Rejects", "Hours,Qty,Failed"])
def test_a_planned_readout_is_no_survivor_beside_failures_at_age_0(service, header):
    service.send(started(77))
    answer = service.upload(f"{header}\n24,77,0\n168,77,2\n500,75,0\n1000,75,", 422)
    assert "row 5" in answer["detail"]
    assert "write 0" in service.upload(f"{header}\n1000,77,", 422, update=False)["detail"]


def test_a_column_that_gives_another_stress_is_refused_or_doubted(service):
    service.send(started(77, stress={"temperature": 125, "voltage": 5}))

    def is_questioned(header, *levels):
        rows = [f"{t},77,0,{level}" for t, level in zip((168, 500, 1000), levels * 3, strict=False)]
        content = "\n".join([f"Hours,Sample Size,Rejects,{header}", *rows])
        params = {"lot": "A", "update": True, "preview": True}
        answer = service.http.post("/api/v1/files", content=content, params=params).json()
        return "the lot is at" in str(answer.get("detail") or answer["doubts"])

    headers = ["Temp (°C)", "Temp", "Oven temperature", "Oven (°C)", "Ta (°C)", "Ambient (°C)"]
    assert [header for header in headers if not is_questioned(header, 85)] == []
    assert [header for header in headers if is_questioned(header, 125, 124.2, 126)] == []
    assert is_questioned("Temperature", 125, 85, 85)
    assert is_questioned("Bias (V)", 3.3)
    assert not is_questioned("Temp (°F)", 257)
    assert not is_questioned("Room temp", 23)
    assert not is_questioned("Ta (°C),Tj (°C)", "125,150")
