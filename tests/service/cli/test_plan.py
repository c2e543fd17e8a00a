import json

import pytest

from tests.harness import lotwatch

LIFE = ["--distribution", "exponential", "--scale", 1000]


def test_designs_are_compared_by_duration_cost_and_chance():
    flags = [*LIFE, "--design", "5/10", "--design", "5/40", "--requirement-life", 30]
    flags += ["--unit-cost", 100, "--time-cost", 2]
    small, large = json.loads(lotwatch("plan", *flags, "--json").stdout)["designs"]
    hours = 1000 * sum(1 / running for running in range(6, 11))
    assert (small["duration"]["mean"], small["cost"]) == pytest.approx((hours, 1000 + 2 * hours))
    assert large["duration"]["mean"] < hours / 4
    assert 0.3 < small["chances"]["passes"] < 1
    assert "5 of 10 646 " in " ".join(lotwatch("plan", *flags).stdout.split())


def test_a_zero_failure_test_needs_no_assumed_life():
    (test,) = json.loads(lotwatch("plan", "--requirement-life", 500, "--json").stdout)[
        "zero_failure"
    ]
    assert (test["units"], test["time"]) == (22, 500)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "give the life you expect"),
        (["--shape", 2], "--mu or --scale"),
        ([*LIFE, "--design", "9/5"], "such as 20/50"),
        ([*LIFE, "--unit-cost", "nan"], "--unit-cost is NaN"),
        (["--distribution", "weibull", "--mu", 1000, "--sigma", 2], "on log time"),
    ],
)
def test_a_refusal_names_the_flag(flags, message):
    result = lotwatch("plan", *flags)
    assert result.exit_code == 1
    assert message in result.stderr


R95 = ["--requirement-life", 1000, "--requirement-fraction", 0.05, "--shape", 2]
HTOL = ["--stress", "t=arrhenius", "--use", "t=55", "--tested-at", "t=125", "--slope", "t=0.7"]
FITS = ["--requirement-fits", 100, "--requirement-confidence", 0.6]


@pytest.mark.parametrize(
    ("flags", "solved", "value"),
    [
        ([*R95, "--units", 8, "--allowed-failures", 1], "time", 3188),
        ([*R95, "--units", 8], "time", 2369),
        ([*R95, "--test-time", 2000], "units", 12),
        ([*R95, "--units", 8, "--test-time", 3200], "allowed_failures", 1),
        ([*R95, "--units", 8, "--acceleration-factor", 10], "time", 237),
        (["--requirement-life", 500, "--allowed-failures", 2], "units", 52),
        (["--requirement-mtbf", 5000, "--design-mtbf", 1e4, "--units", 10], "time", 10_064),
        ([*FITS, *HTOL, "--test-time", 1000], "units", 119),
    ],
)
def test_the_planner_solves_for_what_is_left_open(flags, solved, value):
    found = json.loads(lotwatch("plan", *flags, "--json").stdout)["demonstration"]
    assert (found["solved_for"], round(found[solved])) == (solved, value)
    assert "Chance of passing" in lotwatch("plan", *flags).stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([*R95, "--units", 8, "--test-time", 2000], "takes 12 units"),
        (["--requirement-life", 500, "--units", 8], "needs --shape"),
        (["--requirement-life", 500, "--test-time", 100], "needs --shape"),
        (["--units", 8], "give --requirement-life"),
        ([*FITS, "--time-unit", "cycles"], "the times are in cycles"),
        ([*FITS, "--shape", 2], "as constant"),
        ([*FITS, *HTOL[:-2]], "--slope has to give t"),
        (["--requirement-mtbf", 5000, "--design-mtbf", 4000], "--design-mtbf is 4,000"),
    ],
)
def test_a_test_that_cannot_show_the_requirement_is_refused(flags, message):
    assert message in lotwatch("plan", *flags).stderr
