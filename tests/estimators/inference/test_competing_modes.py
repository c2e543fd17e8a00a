import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from benchmarks.benches import with_modes
from estimators import Assumptions, Conditional, Sample, fit, weigh
from estimators.inference.competing_modes import CompetingModes, drawn_mu
from estimators.inference.mode_models import weigh_modes

WEIBULL = Assumptions("weibull")
TEST = with_modes(np.random.default_rng(4), 60, {"early": (0.7, 4000), "wear": (4, 1000)})
SAMPLE = TEST.on_one_clock(900)


def relabelled(change):
    failed = np.flatnonzero(TEST.lives <= 900)
    failed = failed[TEST.lives[failed].argsort()]
    modes = [change(rank, TEST.modes[unit]) for rank, unit in enumerate(failed)]
    return Sample(TEST.lives[failed], 60, 900, modes=modes)


def test_the_lots_life_is_that_of_the_product_of_the_survival_functions():
    model, modes = weigh_modes(SAMPLE, WEIBULL), np.array(TEST.modes)
    laws = []
    for mode in ("early", "wear"):
        is_own = (modes == mode) & (TEST.lives <= 900)
        data = stats.CensoredData(TEST.lives[is_own], right=np.minimum(TEST.lives[~is_own], 900))
        laws.append(stats.weibull_min(*stats.weibull_min.fit(data, floc=0)))

    def surviving(age):
        return laws[0].sf(age) * laws[1].sf(age)

    b10 = optimize.brentq(lambda age: surviving(age) - 0.9, 1, 1e4)
    assert model.fitted_life(0.1) == pytest.approx(b10, rel=1e-3)
    assert model.fitted_mean == pytest.approx(integrate.quad(surviving, 0, 4000)[0], rel=1e-3)
    assert model.without("early").fitted_life(0.1) == pytest.approx(laws[1].ppf(0.1), rel=1e-3)


def test_two_exponential_modes_have_the_bounds_of_their_sum():
    """Each rate is a gamma variable, and so is their sum."""
    model = weigh_modes(SAMPLE, Assumptions("exponential"))
    assert isinstance(model, CompetingModes)
    rate = stats.gamma(SAMPLE.failed, scale=1 / np.minimum(TEST.lives, 900).sum())
    for name, hazard in (("b10", -np.log(0.9)), ("mean", 1.0)):
        found = model.figure(name)
        reached = rate.sf([hazard / found.lower, hazard / found.upper])
        assert reached == pytest.approx([0.05, 0.95], abs=0.02)
    chance = model.probability_life_exceeds(0.1, 120)
    assert chance == pytest.approx(rate.cdf(-np.log(0.9) / 120), abs=0.015)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "normal"])
def test_one_mode_from_scenarios_has_the_exact_bounds(family):
    own = SAMPLE.keeping(SAMPLE.counts_of({"wear"}))
    exact = Conditional(own, family)
    drawn = CompetingModes(own, Assumptions(family), {"wear": exact})
    without = weigh_modes(SAMPLE, Assumptions(family)).without("early")
    pairs = [(drawn.figure(name), exact.figure(name)) for name in ("b10", "median")]
    pairs += [(drawn_mu(exact), exact.mu()), (without.figure("b10"), exact.figure("b10"))]
    for found, wanted in pairs:
        assert vars(found) == pytest.approx(vars(wanted), abs=0.04 * (wanted.upper - wanted.lower))


def test_waits_add_the_hazard_that_was_asked_for():
    scenarios = weigh_modes(SAMPLE).scenarios(64)
    ages, added = np.array([0.0, 300, 900]), np.array([2.0, 1e-3, 0.5])
    gained = scenarios.hazard(ages + scenarios.waits(ages, added)) - scenarios.hazard(ages)
    assert gained == pytest.approx(np.tile(added, (64, 1)), rel=0.01)


@pytest.mark.parametrize(
    "change",
    [
        lambda rank, mode: "rare" if rank == 5 else mode,
        lambda rank, mode: None if rank >= SAMPLE.failed - 6 else mode,
        lambda rank, mode: None if mode == "wear" else mode,
        lambda rank, mode: f"mode {rank // 2}",
    ],
    ids=["seen once", "awaiting analysis", "the usual one unnamed", "many"],
)
def test_every_failure_counts(change):
    model = weigh_modes(relabelled(change), WEIBULL)
    assert model.failures_used == SAMPLE.failed
    assert model.fraction_failed(900) == pytest.approx(SAMPLE.failed / 60, abs=0.04)


def test_failures_that_await_analysis_leave_the_forecast_where_it_was():
    late = weigh_modes(relabelled(lambda n, mode: mode if n < SAMPLE.failed - 6 else None), WEIBULL)
    assert None not in late.parts
    wanted = weigh_modes(SAMPLE, WEIBULL).fitted_life(0.9)
    assert late.fitted_life(0.9) == pytest.approx(wanted, rel=0.05)


def test_one_mode_is_the_plain_model():
    sample = relabelled(lambda rank, _: "seal" if rank % 5 else None)
    assert weigh_modes(sample).figure("b10") == weigh(SAMPLE).figure("b10")


@given(
    st.lists(
        st.tuples(st.integers(1, 6), st.sampled_from(["a", "b", None]), st.integers(1, 3)),
        min_size=1,
    ),
    st.randoms(),
)
def test_labels_follow_their_failures_whatever_the_order(rows, random):
    def sample(of):
        times, modes, counts = zip(*of, strict=True)
        return Sample(times, 400, 7, counts=counts, modes=modes)

    whole = sample(rows)
    assert sample(random.sample(rows, len(rows))).labels == whole.labels
    if early := [row for row in rows if row[0] <= 3]:
        assert whole.as_of(3).labels == sample(early).labels
    rest = whole.without_modes({"a"})
    assert rest.removed == sum(count for _, mode, count in rows if mode == "a")
    assert rest.failures_by_mode() == {
        m: n for m, n in whole.failures_by_mode().items() if m != "a"
    }


def test_many_removal_ages_leave_the_lognormal_bounds_as_they_are():
    rng = np.random.default_rng(5)
    sample = Sample(rng.lognormal(6, 0.5, 12), removals=rng.uniform(1, 700, 150))
    short, whole = Conditional(sample, "lognormal"), Conditional(sample, "lognormal")
    whole.likelihood.shorten_around = lambda a, b: None
    assert vars(short.figure("b10")) == pytest.approx(vars(whole.figure("b10")), rel=1e-5)
    assert short.likelihood.survivors_in_brief.x.size < 22
    data = stats.CensoredData(np.log(sample.failures), right=np.log(sample.removals))
    found = fit(sample, "lognormal")
    assert (found.mu, found.sigma) == pytest.approx(stats.norm.fit(data), rel=1e-3)
