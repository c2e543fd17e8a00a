import math

import numpy as np
import pytest
from scipy import stats

from estimators import Cell, Conditional, Sample, Study, Unavailable, forecast, forecast_cell
from estimators.accelerated import likelihood
from estimators.accelerated.study import log_life
from tests.studies import ARRHENIUS, PUBLIC, USE, oven_lives, ovens_at, public


@pytest.mark.parametrize("name", PUBLIC)
def test_the_bounds_on_the_public_sets_cut_off_the_reference_tails(name):
    cells, expected = public(name)
    study, use = Study(cells, expected["relations"], expected["family"]), expected["use"]
    assert study.life(use, 0.1).estimate == pytest.approx(expected["at_use"]["b10"])
    lives = log_life(study.nodes_at(use)[0], 0.1)
    ends = expected["at_use"]["b10_conditional90"]["jeffreys"]
    below = [study.weights @ (lives < math.log(end)) for end in ends]
    assert below == pytest.approx([0.05, 0.95], abs=0.005)


def test_complete_lognormal_lives_give_the_intervals_of_linear_regression():
    loads, rng = np.repeat([2.0, 3.0, 5.0], 5), np.random.default_rng(5)
    y = 9 - 2 * np.log(loads) + 0.4 * rng.normal(size=15)
    cells = [Cell(Sample(np.exp(y[loads == s])), {"load": s}) for s in (2, 3, 5)]
    study, line = Study(cells, {"load": "power"}, "lognormal"), stats.linregress(np.log(loads), y)
    reach, slope = stats.t.ppf(0.95, 13) * line.stderr, study.slope("load")
    ends = [line.slope - reach, line.slope + reach]
    assert [slope.lower, slope.upper] == pytest.approx(ends, abs=0.02 * reach)
    factor = study.acceleration({"load": 2}, {"load": 1})
    assert [factor.upper, factor.lower] == pytest.approx([2**-slope.lower, 2**-slope.upper])

    s = math.sqrt(((y - line.intercept - line.slope * np.log(loads)) ** 2).sum() / 13)
    sigma, life = study.sigma(), study.life({"load": 1}, 0.1)
    ends = s * np.sqrt(13 / stats.chi2.ppf([0.95, 0.05], 13))
    assert [sigma.lower, sigma.upper] == pytest.approx(ends, rel=0.01)
    shift = stats.norm.ppf(0.1) * s / line.intercept_stderr
    ends = line.intercept + line.intercept_stderr * stats.nct.ppf([0.05, 0.95], 13, shift)
    assert np.log([life.lower, life.upper]) == pytest.approx(ends, abs=0.02)
    assert study.reliability({"load": 1}, life.lower).lower == pytest.approx(0.9, abs=1e-3)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "exponential"])
def test_one_cell_with_a_declared_slope_answers_as_a_lot_does(family):
    sample = ovens_at(800)[2].sample
    study = Study([Cell(sample, {"v": 3})], {"v": "power"}, family, slopes={"v": -2})
    alone = Conditional(sample, family)
    for found, known in [
        (study.life({"v": 1}, 0.1), alone.life(0.1)),
        (study.mean_life({"v": 1}), alone.mean_life()),
    ]:
        assert vars(found) == pytest.approx({k: 9 * v for k, v in vars(known).items()}, rel=0.015)
    for rank in (None, 16):
        known = vars(forecast(sample, family, rank))
        assert vars(forecast_cell(study, 0, rank)) == pytest.approx(known, rel=0.02)
    with pytest.raises(Unavailable, match="declared"):
        study.slope("v")


def test_auto_weighs_the_families_as_the_lots_grid_does():
    sample = ovens_at(1200)[2].sample
    study = Study([Cell(sample, {"v": 1})], {"v": "power"}, slopes={"v": -2})
    odds = Conditional(sample, "weibull").log_mass - Conditional(sample, "lognormal").log_mass
    assert math.log(study.shares[0] / study.shares[1]) == pytest.approx(odds, abs=0.01)
    assert study.fitted_reliability({"v": 2}, study.fitted_life({"v": 2}, 0.01)) == pytest.approx(
        0.99
    )


def test_a_cell_with_no_failure_has_its_next_one_covered():
    covered = []
    for seed in range(120):
        lives = oven_lives(seed, ovens=(70, 105, 125))
        cells = ovens_at(1500, lives)
        if cells[1].sample.failed and not cells[0].sample.failed:
            found = forecast_cell(Study(cells, ARRHENIUS, "weibull"), 0)
            covered.append(found.lower <= lives[70][0] <= found.upper)
    assert len(covered) > 80
    assert 0.8 < np.mean(covered) < 0.98  # three standard errors


def test_binning_a_large_cells_records_leaves_the_bounds_alone(monkeypatch):
    cells = ovens_at(4000, oven_lives(units=300))
    binned = Study(cells, ARRHENIUS).life(USE, 0.1)
    monkeypatch.setattr(likelihood, "_BINS", 1000)
    assert vars(binned) == pytest.approx(vars(Study(cells, ARRHENIUS).life(USE, 0.1)), rel=1e-3)


def test_too_few_failures_give_a_fit_and_no_interval():
    cells = [
        Cell(Sample([life], 10, 999), {"temperature": t}) for t, life in [(85, 700), (125, 90)]
    ]
    study = Study(cells, ARRHENIUS)
    assert study.fitted_life(USE, 0.1) > 700
    with pytest.raises(Unavailable, match="intervals need 3 failures"):
        study.life(USE, 0.1)
