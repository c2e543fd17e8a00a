import json

import pytest

from tests.harness import ROOT, lotwatch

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
