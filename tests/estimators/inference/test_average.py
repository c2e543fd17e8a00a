"""The average against plain sums over a dense lattice, written apart with scipy.stats."""

import numpy as np
import pytest
from scipy import special, stats

from estimators import (
    Assumptions,
    Average,
    Conditional,
    FailureLaws,
    Sample,
    absolute_fit,
    failures_within,
    forecast,
    reliability,
    weigh,
)
from tests.harness import reference_folder, typical_lives

LAWS = {"weibull": stats.gumbel_l, "lognormal": stats.norm}
LIVES = typical_lives(50)
SAMPLES = {
    "early": Sample(LIVES[:8], 50),
    "plateau": Sample(LIVES[:50:6] / 5, 50, 700),
    "removals": Sample(LIVES[:12], 50, 900, removals=[100, 400], removal_counts=[9, 20]),
    "inspections": Sample([100, 200, 300], 40, 900, last_ok=[0, 100, 200], counts=[2, 5, 3]),
}


def lattice(sample, prior=None):
    """Weights, the family and p of each node, and a function from an age to the nodes' F."""
    fractions = np.exp((np.arange(80) + 0.5) / 80 * np.log(0.001))
    u, z = (
        np.linspace(-3.2, 3, 70)[:, None, None],
        np.linspace(-12 if prior else -5, 5, 400 if prior else 130)[:, None],
    )
    sigma, p = np.exp(u), np.append(1.0, [] if prior else fractions)
    mu, names = np.log(sample.failures[-1]) - z * sigma, ["weibull"] if prior else list(LAWS)

    @np.errstate(over="ignore")
    def failed(age):
        return np.array([p * LAWS[name].cdf((np.log(age) - mu) / sigma) for name in names])

    with np.errstate(divide="ignore", over="ignore"):
        logs = np.log(np.append(1, np.full(p.size - 1, 0.1 / 80))) + u + (prior(u) if prior else 0)
        for age, since, count in zip(sample.failures, sample.last_ok, sample.counts, strict=True):
            at = (np.log(age) - mu) / sigma
            density = np.array([p * LAWS[name].pdf(at) / sigma for name in names])
            logs = logs + count * np.log(density if since == age else failed(age) - failed(since))
        for age, count in zip(*sample.survivors(), strict=True):
            logs = logs + count * np.log1p(-failed(age))
    return np.exp(logs - special.logsumexp(logs)), p, failed


@pytest.mark.parametrize("name", SAMPLES)
def test_weights_bounds_and_forecasts_are_the_lattices(name):
    sample, auto = SAMPLES[name], Average(SAMPLES[name])
    weights, p, failed = lattice(sample)
    assert auto.family_weights()["weibull"] == pytest.approx(weights[0].sum(), abs=0.01)
    assert auto.weak_probability == pytest.approx(weights[..., 1:].sum(), abs=0.01)
    weak = weights[..., 1:] / weights[..., 1:].sum()
    assert weak[..., p[1:] < auto.weak_fraction().estimate].sum() == pytest.approx(0.5, abs=0.12)
    assert weights[failed(auto.figure("b10").lower) > 0.1].sum() == pytest.approx(0.05, abs=0.01)

    def chance_of_three_by(age):
        share = (failed(age) - failed(sample.clock)) / np.maximum(1 - failed(sample.clock), 1e-300)
        return (weights * stats.binom.sf(2, sample.running, np.clip(share, 0, 1))).sum()

    laws = FailureLaws(auto, [rank := sample.failed + 3])
    for age in (1.3 * sample.clock, 9 * sample.clock):
        assert laws.probability_by(rank, age) == pytest.approx(chance_of_three_by(age), abs=0.01)
    assert laws.never_probability(rank) == pytest.approx(1 - chance_of_three_by(1e200), abs=0.01)


def test_the_integrated_circuits_have_meekers_weak_fraction():
    rows = np.genfromtxt(reference_folder() / "data/lfp1370.csv", delimiter=",", skip_header=1)
    auto = Average(Sample(rows[:-1, 0], 4156, 1370, counts=rows[:-1, 2]))
    weak = auto.weak_fraction()
    assert (weak.probability, weak.estimate) == pytest.approx((0.98, 0.006744), rel=0.05)
    assert absolute_fit(auto.sample).contradicted
    assert auto.fitted_life(0.1) == forecast(auto.sample, "auto", 100).median == np.inf


def test_the_unit_of_time_changes_nothing():
    hours, seconds = (forecast(Sample(k * LIVES[:10], 50), "auto", 40) for k in (1, 3600))
    assert seconds.upper == pytest.approx(3600 * hours.upper, rel=1e-6)


@pytest.mark.parametrize("distribution", ["auto", "weibull", "normal"])
def test_reliability_is_life_read_the_other_way(distribution):
    model = weigh(Sample(LIVES[:15], 50), Assumptions(distribution))
    life = model.life(0.2)
    assert reliability(model, life.estimate).estimate == pytest.approx(0.8, abs=1e-4)
    assert reliability(model, life.lower).lower == pytest.approx(0.8, abs=1e-3)
    assert reliability(model, life.upper).upper == pytest.approx(0.8, abs=1e-3)


def test_an_exponential_count_has_its_closed_form():
    """The rate has a gamma law, so each unit lasts a further w with chance (T/(T + w))^r."""
    sample = Sample(LIVES[:10], 50)
    total, model = LIVES[:10].sum() + 40 * LIVES[9], Conditional(sample, "exponential")
    found = failures_within(model, 500)
    assert found.mean == pytest.approx(40 * (1 - (total / (total + 500)) ** 10), rel=1e-4)
    rng = np.random.default_rng(1)
    counts = rng.binomial(40, -np.expm1(-500 * rng.gamma(10, 1 / total, 200_000)))
    assert [found.lower, found.median, found.upper] == np.quantile(
        counts, [0.05, 0.5, 0.95]
    ).tolist()


def test_a_fixed_shape_gives_the_chi_squared_interval():
    model = weigh(Sample(LIVES[:3], 20), Assumptions.of("auto", shape=2))
    total = (LIVES[:3] ** 2).sum() + 17 * LIVES[2] ** 2
    ends = np.sqrt(2 * total / stats.chi2.ppf([0.95, 0.05], 6))
    found = model.life(1 - np.exp(-1))
    assert [found.estimate, found.lower, found.upper] == pytest.approx(
        [(total / 3) ** 0.5, *ends], rel=1e-4
    )


def test_a_fixed_sigma_of_a_complete_normal_lot_gives_the_z_interval():
    found = weigh(Sample([90, 100, 104, 118]), Assumptions.of("normal", sigma=10)).mu()
    assert (found.estimate, found.upper) == pytest.approx((103, 103 + 5 * 1.64485), rel=1e-4)


@pytest.mark.parametrize("failed", [1, 3, 30])
def test_a_range_is_a_prior_with_a_heavy_tail(failed):
    centre, spread = -np.log(18) / 2, np.log(2) / 2 / 1.64485

    def prior(u):
        parts = [stats.norm.pdf(u, centre, width) for width in (spread, np.hypot(spread, 1))]
        return np.log(0.95 * parts[0] + 0.05 * parts[1])

    sample = Sample(LIVES[:failed], 50)
    model, (weights, _, fraction) = (
        weigh(sample, Assumptions.of(shape=(3, 6))),
        lattice(sample, prior),
    )
    assert weights[fraction(model.figure("median").upper) < 0.5].sum() == pytest.approx(
        0.05, abs=0.01
    )
    assert (model.fit.shape < 2.7) == (failed == 30)
