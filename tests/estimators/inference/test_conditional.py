import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from benchmarks.coverage import Scheme, coverage
from estimators import (
    Conditional,
    FailureLaw,
    Sample,
    Unavailable,
    forecast,
)
from estimators.fitting import likelihood
from estimators.model.families import FAMILIES


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.999])
@pytest.mark.parametrize("n", [2, 3, 30, 1000])
def test_a_complete_normal_lot_gives_the_textbook_intervals(n, confidence):
    """Student's t for μ, chi-square for σ, noncentral t for B10."""
    x = np.random.default_rng(n).normal(100, 10, n)
    model, error = Conditional(Sample(x), "normal"), x.std(ddof=1) / math.sqrt(n)
    tails = np.array([1 + confidence, 1 - confidence]) / 2

    def in_errors(found):
        return (x.mean() - np.array([found.lower, found.upper])) / error

    assert in_errors(model.mu(confidence)) == pytest.approx(stats.t.ppf(tails, n - 1), rel=1e-3)
    b10 = stats.nct.ppf(tails, n - 1, stats.norm.isf(0.1) * math.sqrt(n))
    assert in_errors(model.life(0.1, confidence)) == pytest.approx(b10, rel=1e-3)
    sigma = x.std(ddof=1) * np.sqrt((n - 1) / stats.chi2.ppf(tails, n - 1))
    assert astuple(model.sigma(confidence))[1:] == pytest.approx(sigma, rel=1e-3)


@pytest.mark.parametrize(("r", "n"), [(1, 5), (4, 10), (200, 10_000)])
def test_an_exponential_lot_gives_the_closed_forms(r, n):
    """Chi-square for the mean, and Lawless's (1971) F pivot for the next failure."""
    times = np.sort(np.random.default_rng(r).exponential(50, n))[:r]
    sample, total = Sample(times, n), times.sum() + (n - r) * times[-1]
    mean = Conditional(sample, "exponential").mean_life()
    expected = 2 * total / stats.chi2.ppf([0.95, 0.05], 2 * r)
    assert (mean.lower, mean.upper) == pytest.approx(expected, rel=1e-4)
    waits = np.array(astuple(forecast(sample, "exponential"))[1:]) - times[-1]
    expected = stats.f.ppf([0.5, 0.05, 0.95], 2, 2 * r) * total / (r * (n - r))
    assert waits == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("r", "n"), [(2, 10), (2, 10**6), (5, 10_000), (25, 50), (12, 12)])
def test_weibull_bounds_match_lawless_single_integral(r, n):
    """Given the shape, the scale integrates out to a gamma law; what is left goes to quad."""
    times = np.random.default_rng(n).exponential(size=r).cumsum() ** 0.5
    y, model = np.log(times / times[-1]), Conditional(Sample(times, n), "weibull")

    def integral(factor):
        def integrand(log_shape):
            shape = math.exp(log_shape)
            total = np.exp(shape * y).sum() + n - r
            weight = (r - 1) * log_shape + shape * y.sum() - r * math.log(total / n)
            return math.exp(weight) * factor(shape, total)

        points = np.linspace(-20, 6, 131)
        return integrate.quad(integrand, -25, 7, points=points, limit=500, epsabs=0)[0]

    def chance_that_life_is_below(time, fraction):
        def factor(shape, total):
            power = math.exp(min(-shape * math.log(time / times[-1]), 600))
            return special.gammaincc(r, -math.log1p(-fraction) * total * power)

        return integral(factor) / integral(lambda *_: 1)

    for fraction in (0.1, 0.5):
        found = model.life(fraction)
        chances = [chance_that_life_is_below(end, fraction) for end in (found.lower, found.upper)]
        assert chances == pytest.approx([0.05, 0.95], abs=2e-4)


def test_inspection_forecast_matches_a_plain_sum_over_a_fine_grid():
    sample = Sample([20, 40, 60], 30, 70, counts=[2, 3, 4], last_ok=[0, 20, 40], removals=[40])
    mu, sigma = np.meshgrid(np.linspace(2, 40, 1500), np.geomspace(0.2, 60, 200))
    life = stats.lognorm(sigma, scale=np.exp(mu))
    weights = life.cdf(20) ** 2 * (life.cdf(40) - life.cdf(20)) ** 3
    weights *= (life.cdf(60) - life.cdf(40)) ** 4 * life.sf(40) * life.sf(70) ** 20
    found = forecast(sample, "lognormal", rank=20)
    for time, chance in ((found.lower, 0.05), (found.median, 0.5), (found.upper, 0.95)):
        enough = stats.binom.sf(10, 20, 1 - life.sf(time) / life.sf(70))
        assert np.average(enough, weights=weights) == pytest.approx(chance, abs=1e-3)


@pytest.mark.parametrize("size", [(3, 10), (25, 50)])
@pytest.mark.parametrize("family", FAMILIES)
def test_intervals_cover_nine_lots_in_ten(family, size):
    lots = 400
    found = coverage(family, Scheme("count", *size), lots, seed=2)
    assert found.pop("Answered") == 1
    allowed = 3.5 * math.sqrt(0.09 / lots)
    assert found == pytest.approx(dict.fromkeys(found, 0.9), abs=allowed)


def test_one_failure_has_a_fit_but_no_interval():
    model = Conditional(Sample([210], 12, 400), "weibull")
    assert model.fit.sigma > 0
    with pytest.raises(Unavailable, match="two failures"):
        model.mu()


def test_answers_do_not_depend_on_what_was_asked_before():
    sample = Sample([3, 5, 9, 10, 14], 10_000)
    used = Conditional(sample, "lognormal")
    used.mean_life(0.99)
    FailureLaw(used, 9000).forecast()
    assert used.life(0.1) == Conditional(sample, "lognormal").life(0.1)


@given(
    st.lists(st.floats(1e-3, 1e9), min_size=2, max_size=8, unique_by=lambda t: f"{t:.3g}"),
    st.sampled_from(list(FAMILIES)),
    st.sampled_from([1, 7, 10**6]),
    st.sampled_from([1, 1.001, 50]),
    st.booleans(),
)
def test_forecasts_are_ordered_and_never_precede_the_clock(times, family, running, wait, inspected):
    last_ok = np.array(times) * 0.9999 if inspected else None
    sample = Sample(times, len(times) + running, max(times) * wait, last_ok=last_ok)
    first, last = forecast(sample, family), forecast(sample, family, sample.units)
    assert sample.clock <= first.lower <= first.median <= first.upper
    assert first.median <= last.median
    assert last.lower <= last.median <= last.upper


@pytest.mark.parametrize("family", ["normal", "lognormal", "weibull"])
@pytest.mark.parametrize("horizon", [120, 1500])
def test_condensing_thousands_of_removals_moves_no_bound(family, horizon, monkeypatch):
    rng = np.random.default_rng(5)
    lives, ages = 1000 * rng.weibull(2, 2000), rng.uniform(0, horizon, 2000)
    sample = Sample(lives[lives < ages], 2050, removals=ages[ages <= lives])
    condensed = Conditional(sample, family).life(0.1)
    monkeypatch.setattr(likelihood, "_BINS", 10**6)
    full = Conditional(sample, family).life(0.1)
    assert astuple(condensed) == pytest.approx(astuple(full), rel=2e-4)


@pytest.mark.parametrize("failed", [60, 600])
@pytest.mark.parametrize("family", FAMILIES)
def test_many_inspections_give_the_intervals_of_the_full_sum(family, failed, monkeypatch):
    rng = np.random.default_rng(failed)
    found = np.sort(rng.weibull(2, 2 * failed))[:failed] * 1000
    last_ok = found * rng.uniform(0.7, 1, failed) * (rng.random(failed) > 0.1)
    sample = Sample(found, 3 * failed, last_ok=last_ok, removals=rng.uniform(0, 800, failed))

    def figures():
        model = Conditional(sample, family)
        return [*vars(model.life(0.1)).values(), *vars(FailureLaw(model).forecast()).values()]

    quick = figures()
    monkeypatch.setattr("estimators.fitting.likelihood._RECORDS_TO_INTERPOLATE", 10**9)
    assert quick == pytest.approx(figures(), rel=1e-6)
