import json
import subprocess
import sys

import pytest

from tests.harness import COMMAND, ROOT, lotwatch, reference_folder

MOTORS = ROOT / "examples" / "imotor_170c.csv"


def test_json_is_the_assessment():
    """The fit is survreg's for Nelson and Hahn (1972)."""
    result = lotwatch(
        "analyze", MOTORS, "--distribution", "lognormal", "--stop-at-failures", 9, "--json"
    )
    lot = json.loads(result.stdout)
    assert (lot["lot"], lot["running"], lot["completion"]["rank"]) == ("imotor_170c", 3, 9)
    assert lot["fit"]["mu"] == pytest.approx(8.37093726550966)
    assert "7 failures and 3 suspensions" in result.stderr


def test_unlisted_units_are_running_and_variables_stand_in_for_flags(monkeypatch):
    monkeypatch.setenv("LOTWATCH_UNITS", "25")
    assert json.loads(lotwatch("analyze", MOTORS, "--json").stdout)["running"] == 18


def test_the_summary_speaks_in_the_users_units():
    flags = ["--distribution", "weibull", "--time-unit", "miles", "--lot", "[red]x"]
    words = " ".join(lotwatch("analyze", MOTORS, *flags).stdout.split())
    assert "[red]x: 10 units" in words
    assert "B10 life 2,320 miles 871 to 3,170" in words
    assert "Shape β 2.88" in words


@pytest.mark.parametrize("family", ["normal", "weibull", "exponential"])
@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/data/edge-cases").glob("*.csv")), ids=lambda p: p.stem
)
def test_every_edge_case_has_a_readable_summary(path, family):
    result = lotwatch("analyze", path, "--distribution", family)
    assert result.exit_code == 0
    assert not {"nan", "inf", "None", "internal"} & set(result.stdout.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "cannot read missing.csv"),
        ([MOTORS, "--units", 5], "lists 10 units"),
        ([MOTORS, "--distribution", "gamma"], '--distribution is "gamma"'),
        ([MOTORS, "--confidence", 90], "--confidence is 90"),
        ([MOTORS, "--stop-at-failures", 11], "--stop-at-failures is 11"),
    ],
)
def test_a_refusal_is_one_line(arguments, message):
    result = lotwatch("analyze", *arguments)
    assert (result.exit_code, result.stdout) == (1, "")
    (line,) = result.stderr.splitlines()
    assert message in line


def test_plan_flags_bring_the_decision_and_the_checks():
    flags = ["--distribution", "lognormal", "--requirement-life", 500, "--precision", 0.3]
    flags += [
        "--reference-distribution",
        "lognormal",
        "--reference-mu",
        8.4,
        "--reference-sigma",
        0.5,
    ]
    lot = json.loads(lotwatch("analyze", MOTORS, *flags, "--json").stdout)
    assert (lot["decision"]["verdict"], lot["checks"]["sample_size"]["state"]) == ("pass", "ok")
    assert lot["blue"]["mu"] == pytest.approx(lot["fit"]["mu"], abs=0.05)
    words = " ".join(lotwatch("analyze", MOTORS, *flags).stdout.split())
    assert lot["decision"]["reason"] in words
    assert "The price of going on" in words


def test_lots_of_one_file_or_of_several_are_compared(tmp_path):
    lives = {"old": [90, 130, 170, 220, 260], "new": [900, 1300, 1700, 2200, 2600]}
    rows = [f"{lot},{life}" for lot, some in lives.items() for life in some]
    (tmp_path / "both.csv").write_text("\n".join(["Lot,Hours", *rows]))
    for lot, some in lives.items():
        (tmp_path / f"{lot}.csv").write_text("\n".join(map(str, some)))
    flags = ["--distribution", "weibull", "--compare", "median", "--json"]
    together = json.loads(lotwatch("analyze", tmp_path / "both.csv", *flags).stdout)
    apart = lotwatch("analyze", tmp_path / "old.csv", tmp_path / "new.csv", *flags).stdout
    assert json.loads(apart) == together
    assert (together["fraction"], together["best"]) == (0.5, "new")
    assert "2 to 8 lots" in lotwatch("analyze", tmp_path / "old.csv", *flags).stderr


def test_a_study_is_fitted_as_survreg_fits_it_and_asked_about_any_stress(tmp_path):
    folder = reference_folder() / "accelerated"
    expected = json.loads((folder / "expected.json").read_text())["device_a"]
    flags = ["--stress", "temperature=arrhenius", "--use", "temperature=10"]
    flags += ["--distribution", "lognormal", "--at-stress", "temperature=80"]
    flags += ["--report", tmp_path / "study.html", "--json"]
    study = json.loads(lotwatch("analyze", folder / "device_a.csv", *flags).stdout)
    assert study["fit"]["coefficients"] == pytest.approx(expected["coefficients"], rel=1e-6)
    assert study["use"]["b10"]["estimate"] == pytest.approx(expected["at_use"]["b10"], rel=1e-6)
    assert study["estimates"]["b10"]["upper"] < 1000
    assert "Activation energy" in (tmp_path / "study.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("header", "use", "message"),
    [
        ("Temp", "volts=5", "the stresses are 'temp'"),
        ("Heat", "temp=55", "there is no column 'temp'"),
    ],
)
def test_a_study_that_cannot_be_fitted_says_why(tmp_path, header, use, message):
    (path := tmp_path / "hot.csv").write_text(f"Hours,{header}\n900,358\n200,398\n")
    assert message in lotwatch("analyze", path, "--stress", "temp=arrhenius", "--use", use).stderr


def test_a_column_of_kelvins_is_converted_and_a_bare_use_in_kelvins_is_doubted(tmp_path):
    (path := tmp_path / "hot.csv").write_text("Hours,Temp (K)\n900,358\n200,398\n")
    flags = ["--stress", "temp=arrhenius", "--use", "temp=328", "--json"]
    study = json.loads(lotwatch("analyze", path, *flags).stdout)
    assert [cell["stress"]["temp"] for cell in study["cells"]] == pytest.approx([84.85, 124.85])
    assert [doubt["kind"] for doubt in study["doubts"]] == ["like_kelvins"]


def test_survivors_at_many_ages_name_the_flag_and_open_ends_run_until_a_date(tmp_path):
    (path := tmp_path / "fleet.csv").write_text("Days,State\n30,F\n50,F\n20,S\n40,S\n60,S\n")
    shared = json.loads(lotwatch("analyze", path, "--json").stdout)
    assert (shared["running"], "--clocks own" in " ".join(shared["notes"])) == (1, True)
    own = json.loads(lotwatch("analyze", path, "--json", "--clocks", "own").stdout)
    path.write_text(
        "Installed,Failed\n2027-01-01,2027-01-31\n2027-01-01,2027-02-20\n"
        "2027-02-10,\n2027-01-21,\n2027-01-01,\n"
    )
    flags = ["--as-of", "2027-03-02", "--time-unit", "days", "--json"]
    dated = json.loads(lotwatch("analyze", path, *flags).stdout)
    assert (dated["running"], dated["next_failure"]) == (3, own["next_failure"])
    assert dated["next_failure"]["wait"]["median"] > 0


def test_a_doubt_of_the_reader_withholds_the_verdict_and_is_in_the_report(tmp_path):
    lines = MOTORS.read_text().splitlines()
    rows = [lines[0] + ",entry", *(line + ",900" for line in lines[1:])]
    (path := tmp_path / "late.csv").write_text("\n".join(rows))
    flags = [path, "--distribution", "lognormal", "--requirement-life", 500, "--json"]
    lot = json.loads(lotwatch("analyze", *flags, "--report", tmp_path / "lot.html").stdout)
    (doubt,) = lot["doubts"]
    assert (lot["decision"]["verdict"], "'entry'" in doubt["message"]) == (None, True)
    assert "age at entry" in (tmp_path / "lot.html").read_text(encoding="utf-8")
    settled = json.loads(lotwatch("analyze", *flags, "--confirm", doubt["confirm"]).stdout)
    assert settled["decision"]["verdict"] == "pass"


def test_a_small_file_loads_no_library_that_it_does_not_need():
    command = [sys.executable, "-X", "importtime", *COMMAND, "analyze", str(MOTORS)]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    heavy = ("sqlalchemy", "jinja2", "fastapi", "openpyxl", "scipy.optimize", "scipy.stats")
    assert "scipy.special" in imports
    assert [name for name in heavy if name in imports] == []
