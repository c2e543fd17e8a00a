import math

import numpy as np
import pytest
from scipy import stats

from benchmarks.degradation import KNEES, PUBLIC, SHAPES, first_alerts, public_tests, simulated
from estimators import (
    Assumptions,
    Cell,
    FailureLimit,
    PathFit,
    PathLife,
    PathStudy,
    Sample,
    Unavailable,
    UnitPath,
)
from estimators.degradation.departures import bend, stray

AGES = np.arange(0, 3000.0, 50)


def fit_of(series, until=math.inf, limit=None):
    return PathFit(
        [UnitPath(t[t <= until], v[t <= until], limit or FailureLimit(1)) for t, v in series]
    )


def lot(shape="Straight", units=12, seed=1):
    return simulated(shape, units, AGES, np.random.default_rng(seed))


@pytest.mark.parametrize("shape", SHAPES)
def test_each_units_forecast_holds(shape):
    held = []
    for seed in range(12):
        series = lot(shape, seed=seed)
        truth = [UnitPath(*each, FailureLimit(1)).crossing or math.inf for each in series]
        forecasts = fit_of(series, 0.6 * min(truth)).unit_lives()
        held += [f.lower <= life <= f.upper for f, life in zip(forecasts, truth, strict=True)]
        assert np.median([f.upper / f.lower for f in forecasts]) < 30
    assert np.mean(held) >= 0.85


@pytest.mark.parametrize(("shape", "exponent"), [("Straight", 1), ("Square root", 0.5)])
def test_the_shape_of_the_paths_is_found(shape, exponent):
    assert np.median(fit_of(lot(shape, 30), 600).exponents) == pytest.approx(exponent, abs=0.12)


def test_with_every_life_known_the_bounds_are_the_exact_lognormal_ones():
    fit = fit_of(lot(units=15))
    logs, z = np.log([track.crossing for track in fit.tracks]), stats.norm.ppf(0.9)
    factors = stats.nct.ppf([0.5, 0.95, 0.05], 14, z * math.sqrt(15)) / math.sqrt(15)
    found = PathLife(fit, Assumptions("lognormal")).life(0.1)
    exact = np.exp(logs.mean() - factors * logs.std(ddof=1))
    assert [found.estimate, found.lower, found.upper] == pytest.approx(exact, rel=0.015)


def test_the_units_of_age_and_value_do_not_matter():
    series = lot()
    other = [(60 * t, 5 - 2 * v) for t, v in series]
    minutes = fit_of(other, 60 * 400, FailureLimit(3, fails_below=True)).lives
    assert minutes / 60 == pytest.approx(fit_of(series, 400).lives, rel=1e-4)


@pytest.mark.parametrize("drift", [0, -1e-4])
def test_paths_that_go_nowhere_or_away_have_no_end_in_sight(drift):
    rng = np.random.default_rng(3)
    fit = fit_of([(AGES, drift * AGES + rng.normal(0, 0.001, AGES.size)) for _ in range(8)])
    assert {life.estimate for life in fit.unit_lives()} == {math.inf}
    assert PathLife(fit).life(0.1).estimate == math.inf


def test_too_little_gives_no_number():
    with pytest.raises(Unavailable, match="3 readouts"):
        fit_of(lot(), 50)
    with pytest.raises(Unavailable, match="fewer than 3 units"):
        PathLife(fit_of(lot(units=1), 500))


def test_a_knee_is_a_bend_and_a_jump_of_the_meter_is_none():
    assert 350 < first_alerts(lot(next(iter(KNEES))), FailureLimit(1))[0] <= 750
    assert first_alerts(lot(), FailureLimit(1)) == (math.inf, math.inf)
    jumped = [(t, v + 0.08 * (t >= 500)) for t, v in lot()]
    assert all(bend(fit_of(jumped, age).tracks).margin < 1 for age in (500, 550, 600))


def test_a_unit_that_runs_away_is_named():
    series = lot()
    series[4] = (AGES, AGES / 220)
    found = stray(fit_of(series, 200))
    assert (found.place, found.margin > 1) == (4, True)
    assert found.ratio == pytest.approx(0.22, abs=0.08)


def test_the_lasers_cross_where_the_book_has_them():
    (series,), limit = public_tests("lasers"), PUBLIC["lasers"]
    crossings = sorted(filter(None, (t.crossing for t in fit_of(series, limit=limit).tracks)))
    assert crossings == pytest.approx([3374, 3523, 3781], abs=0.5)
    lower, upper = np.quantile(np.sort(fit_of(series, 2000, limit).lives)[:, 2], [0.05, 0.95])
    assert 2600 < lower < 3781 < upper < 6200


def test_a_cell_with_no_crossing_informs_the_slope():
    fits = [fit_of(series, limit=PUBLIC["device_b"]) for series in public_tests("device_b")]
    assert not any(track.crossing for track in fits[0].tracks)
    cells = [Cell(Sample([], 1, 1), {"temperature": degrees}) for degrees in (150, 195, 237)]
    study = PathStudy(cells, fits, {"temperature": "arrhenius"}, "lognormal")
    assert study.slope("temperature").estimate == pytest.approx(0.66, abs=0.02)
    assert study.life({"temperature": 80}, 0.1).estimate == pytest.approx(113_000, rel=0.1)
