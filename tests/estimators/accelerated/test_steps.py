import json

import numpy as np
import pytest
from scipy import optimize, stats

from estimators import (
    Cell,
    Relations,
    Requirement,
    Sample,
    Step,
    Study,
    StudyChecks,
    StudyRuling,
    Unavailable,
    fit_study,
    forecast_cell,
    pooled_at,
)
from tests.studies import ARRHENIUS, STEP_STRESS, USE, ovens_at, stepped_lives, true_scale

STEPS = {800: 125, 1300: 150}


def steps(levels=STEPS):
    return [Step(age, {"temperature": level}) for age, level in levels.items()]


def stepped(clock=1500, units=40, seed=1, levels=STEPS):
    lives = stepped_lives(105, levels, units, seed)
    return Cell(Sample(lives[lives <= clock], units, clock), {"temperature": 105}, steps(levels))


def reference_cells():
    events = list(map(json.loads, (STEP_STRESS / "events.ndjson").read_text().splitlines()))
    first, second = (
        [e["time"] for e in events if e["type"] == "failure" and e["lot"] == lot]
        for lot in ("stepped", "steady")
    )
    return [
        Cell(Sample(first, 30, 1500), {"temperature": 105}, steps()),
        Cell(Sample(second, 12, 600), {"temperature": 150}),
    ]


def test_the_fit_is_that_of_a_direct_search():
    expected = json.loads((STEP_STRESS / "expected.json").read_text())
    study = Study(reference_cells(), ARRHENIUS, "weibull")
    fit = study.fit
    assert (fit.coefficients["temperature"], fit.sigma, fit.loglik) == pytest.approx(
        [expected[name] for name in ("activation_energy", "sigma", "loglik")], rel=2e-6
    )
    assert study.fitted_life(USE, 0.1) == pytest.approx(expected["b10_at_use"], rel=1e-5)


@pytest.mark.parametrize(
    ("family", "law"), [("weibull", stats.gumbel_l), ("lognormal", stats.norm)]
)
def test_inspections_and_removals_fit_as_the_definition_says(family, law):
    lives = stepped_lives(105, STEPS, 60, 3)
    found = np.ceil(lives[lives <= 1500] / 300) * 300  # one interval spans each step
    sample = Sample(found, 62, 1500, last_ok=found - 300, removals=[500, 1000])
    terms = 11604.518 / (np.array([105, 125, 150]) + 273.15) - 29

    def failed_by(ages, mu, slope, log_sigma):
        spent = np.clip(np.subtract.outer(ages, [0, 800, 1300]), 0, [800, 500, np.inf])
        return law.cdf(np.log(spent @ np.exp(-mu - slope * terms) + 1e-300) / np.exp(log_sigma))

    def loss(x):
        between = failed_by(found, *x) - failed_by(found - 300, *x)
        survive = 1 - failed_by(np.array([500, 1000, 1500]), *x)
        return -np.log(between).sum() - np.log(survive) @ [1, 1, sample.running]

    best = optimize.minimize(loss, [7, 0.6, -0.7], method="Nelder-Mead", tol=1e-9)
    fit = fit_study([Cell(sample, {"temperature": 105}, steps())], ARRHENIUS, family)
    assert (fit.loglik, fit.coefficients["temperature"]) == pytest.approx(
        (-best.fun, best.x[1]), rel=1e-5
    )


@pytest.mark.parametrize("family", ["weibull", "lognormal", "exponential", "auto"])
def test_a_step_to_the_same_stress_changes_nothing(family):
    cells = ovens_at(2500)
    idle = [Cell(c.sample, c.stress, [Step(600, c.stress)]) for c in cells]
    plain, other = (Study(each, ARRHENIUS, family) for each in (cells, idle))
    assert other.fit.loglik == pytest.approx(plain.fit.loglik, abs=1e-7)
    assert vars(other.life(USE, 0.1)) == pytest.approx(vars(plain.life(USE, 0.1)), rel=0.01)
    assert StudyChecks(other).relation().statistic == pytest.approx(
        StudyChecks(plain).relation().statistic, abs=1e-5
    )


def test_one_stepped_cell_gives_a_slope():
    study = Study([stepped(units=3000)], ARRHENIUS, "weibull")
    slope = study.slope("temperature")
    assert slope.lower < 0.6 < slope.upper < slope.lower + 0.2
    assert not StudyChecks(study).relation().contradicted


@pytest.mark.parametrize(
    ("clock", "reason"), [(800, "all at one"), (800.01, "at one stress alone")]
)
def test_a_step_with_no_failure_yet_gives_none(clock, reason):
    with pytest.raises(Unavailable, match=reason):
        Study([stepped(clock, units=100)], ARRHENIUS, "weibull")


def test_a_step_that_kills_too_fast_is_found():
    lives = stepped_lives(105, {800: 125, 1300: 190}, 300, 1)
    cell = Cell(Sample(lives[lives <= 1500], 300, 1500), {"temperature": 105}, steps())
    checks = StudyChecks(Study([cell, *ovens_at(2500)], ARRHENIUS, "weibull"))
    assert checks.overstress().contradicted
    assert checks.overstress().cells == [0]
    alone = StudyChecks(Study(ovens_at(2500), ARRHENIUS, "weibull"))
    assert checks.common_sigma().statistic == pytest.approx(alone.common_sigma().statistic)


def test_a_forecast_goes_through_planned_steps():
    cell = stepped(clock=700, units=2000)
    study = Study([cell], ARRHENIUS, "weibull", slopes={"temperature": 0.6}, sigma=0.5)
    found = forecast_cell(study, 0, 1500)
    assert found.lower < stepped_lives(105, STEPS, 2000, 1)[1499] < found.upper < 1.1 * found.lower


def test_time_at_use_adds_up_the_steps():
    cell = Cell(Sample([1000], 2, 1400), {"temperature": 105}, steps())
    pooled = pooled_at([cell], Relations(ARRHENIUS, {"temperature": 0.6}), USE)
    factors = true_scale(55) / true_scale(np.array([105, 125, 150]))
    assert (pooled.failures[0], pooled.clock) == pytest.approx(
        (factors @ [800, 200, 0], factors @ [800, 500, 100])
    )


def test_a_verdict_waits_for_failures_under_a_second_stress():
    def verdict(clock):
        cells = [stepped(clock, units=200)]
        return StudyRuling(cells, ARRHENIUS, USE, Requirement(100), "weibull").verdict()

    assert verdict(800) is None
    assert verdict(1500).outcome == "pass"
    assert verdict(1500).time > 800


def test_steps_have_to_be_in_order():
    with pytest.raises(ValueError, match="rising"):
        Cell(Sample([1]), {"temperature": 105}, steps({900: 125, 800: 150}))
