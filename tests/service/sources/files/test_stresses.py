"""A stress has a unit, and none is dropped in silence."""

import json

import pytest

from tests.harness import clock, lotwatch
from tests.studies import cell_started, study_amended, study_started

LIVES = {85: [1650, 2240, 2710], 125: [140, 195, 290]}
STUDY = {"lot": "S", "update": False, "stress": "temperature=arrhenius", "use": "temperature=55"}


def sheet(header, level, more=lambda degrees: ""):
    rows = (
        f"{level(degrees)},{life}{more(degrees)}" for degrees in LIVES for life in LIVES[degrees]
    )
    return "\n".join([header, *rows])


def analyzed(tmp_path, content, *flags, use="55"):
    (path := tmp_path / "S.csv").write_text(content, encoding="utf-8")
    given = ["--stress", "temperature=arrhenius", "--use", f"temperature={use}", *flags]
    return json.loads(lotwatch("analyze", path, "--json", *given).stdout)


@pytest.mark.parametrize(
    ("header", "level", "use"),
    [
        ("Temperature (K)", lambda degrees: degrees + 273.15, "328.15K"),
        ("Temperature °F", lambda degrees: 1.8 * degrees + 32, "131°F"),
        ("Temperature", "{}C".format, "55 C"),
        ("Temperature", lambda degrees: "85 °C" if degrees == 85 else "398.15 K", "55"),
    ],
)
def test_a_temperature_is_the_same_in_any_unit(tmp_path, header, level, use):
    study = analyzed(tmp_path, sheet(f"{header},Hours", level), use=use)
    assert [cell["stress"]["temperature"] for cell in study["cells"]] == [85, 125]
    assert (study["plan"]["use"], study["doubts"]) == ({"temperature": 55}, [])


def test_bare_kelvins_hold_the_verdict_until_their_unit_is_given(service):
    content, asked = (
        sheet("Temperature,Hours", lambda c: c + 273),
        STUDY | {"requirement_life": 1e6},
    )
    (doubt,) = service.upload(content, **asked)["doubts"].values()
    assert "temperature_unit=K" in doubt
    assert service.get("studies/S")["requirement"]["withheld"]
    for unit, coolest in (("K", 84.85), ("C", 358)):
        service.upload(content, **asked | {"lot": unit, "temperature_unit": unit})
        study = service.get(f"studies/{unit}")
        assert (study["cells"][0]["stress"]["temperature"], study["doubts"]) == (coolest, [])


def test_a_unit_that_comes_with_an_update_settles_nothing(service):
    content, asked = sheet("Temperature,Hours", lambda c: c + 273), STUDY | {"requirement_life": 1}
    service.upload(content, **asked)
    refusal = service.upload(content, 422, **asked | {"temperature_unit": "K", "update": True})
    assert "temperature 84.85, and lot" in refusal["detail"]
    assert service.get("studies/S")["requirement"]["withheld"]


def test_a_title_that_names_another_scale_is_a_doubt(service):
    content = "Oven test; all temperatures in °F\n\n" + sheet("Temperature,Hours", str)
    (doubt,) = service.upload(content, preview=True, **STUDY)["doubts"].values()
    assert "speaks of °F" in doubt
    assert not service.upload(content, preview=True, temperature_unit="F", **STUDY)["doubts"]


def test_a_bare_use_level_in_kelvins_is_doubted_too(tmp_path):
    content = sheet("Temperature (K),Hours", lambda degrees: degrees + 273)
    (doubt,) = analyzed(tmp_path, content, use="328")["doubts"]
    assert analyzed(tmp_path, content, "--confirm", doubt["confirm"], use="328")["doubts"] == []
    assert analyzed(tmp_path, content, use="328C")["doubts"] == []


@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        ([cell_started(398, 22)], "like_kelvins"),
        (
            [cell_started(n, 22, stress={"temperature": n, "current": n / 5}) for n in (125, 130)],
            "other_stress",
        ),
    ],
)
def test_in_events_such_a_stress_holds_the_verdict_until_it_is_confirmed(service, cells, kind):
    service.send(study_started(slopes={"temperature": 0.7}, requirement={"life": 40_000}), *cells)
    service.send(*(clock(650, lot=cell["lot"]) for cell in cells))
    (doubt,) = service.get("studies/S")["doubts"]
    assert (doubt["kind"], doubt["withholds_verdict"]) == (kind, True)
    service.send(study_amended(confirmed=[doubt["confirm"]]))
    assert service.get("studies/S")["decision"]["verdict"] == "pass"


@pytest.mark.parametrize(
    ("header", "value", "is_doubted"),
    [
        ("Bias", lambda degrees: f"{degrees / 10}", True),
        ("Humidity", lambda degrees: f"{degrees // 2}%", True),
        ("Vdd", lambda degrees: f"{degrees // 10}V", True),
        ("Humidity", lambda degrees: "dry" if degrees == 85 else "wet", True),
        ("Oven", lambda degrees: degrees // 40, False),
        ("Temperature (K)", lambda degrees: degrees + 273, False),
        ("Voltage", lambda degrees: 5, False),
    ],
)
def test_a_column_that_changes_with_the_stress_is_doubted(service, header, value, is_doubted):
    content = sheet(f"Temperature,Hours,{header}", str, lambda degrees: f",{value(degrees)}")
    assert bool(service.upload(content, preview=True, **STUDY)["doubts"]) == is_doubted


def test_a_cell_takes_no_sheet_of_another_oven(service):
    service.send(study_started(), cell_started(125, 3))
    rows = "Hours,Status,Temperature (K)\n300,running,{0}\n300,running,{0}"
    assert "the lot is at 125" in service.upload(rows.format(358), 422, lot="S-125")["detail"]
    service.upload(rows.format(398), lot="S-125")
    assert service.lot("S-125")["clock"] == 300


def test_the_same_file_under_another_use_or_a_deleted_name_is_refused(service):
    content = sheet("Temperature,Hours", str)
    for _ in range(2):
        service.upload(content, **STUDY)
    other = STUDY | {"use": "temperature=70"}
    assert "already" in service.upload(content, 422, **other)["detail"]
    assert "keeps its own plan" in str(service.upload(content, **other | {"update": True}))
    service.send({"type": "study_deleted", "study": "S", "confirm": "S"})
    assert "deleted" in service.upload(content, 422, **STUDY)["detail"]


def test_the_run_outs_of_a_fatigue_sheet_have_ended(service):
    rows = [f"{stress},{n * 10**11 // stress**2},failed" for stress in (400, 500) for n in (1, 2)]
    content = "\n".join(["Stress (MPa),Cycles,Status", *rows, *["300,9000000,runout"] * 2])
    service.upload(content, **STUDY | {"stress": "stress=power", "use": "stress=250"})
    assert service.get("studies/S")["status"] == "complete"
    plot = service.http.get("/ui/study", params={"study": "S"}).json()["plots"]["stress-1"]
    assert "An arrow marks run-outs" in plot["caption"]


@pytest.mark.parametrize(("level", "verdict"), [(119, None), (124.5, "pass"), (129, "pass")])
def test_a_verdict_waits_on_an_oven_that_ran_a_little_cool(service, level, verdict):
    study = study_started(slopes={"temperature": 0.7}, requirement={"life": 20_000})
    service.send(study, cell_started(125, 22))
    service.upload(f"Temperature (C),Hours,State,Qty\n{level},1000,running,22", lot="S-125")
    assert service.get("studies/S")["decision"]["verdict"] == verdict
