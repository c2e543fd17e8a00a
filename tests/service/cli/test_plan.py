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
