import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from estimators import Sample, Unavailable, fit
from estimators.fitting.likelihood import Likelihood
from estimators.fitting.maximum_likelihood import maximise, search
from estimators.model.families import FAMILIES
from service.record.state.records import sample_of
from service.sources.files.table import read_file
from tests.estimators.published import BUSES_TYPE_I, BUSES_TYPE_II
from tests.harness import ROOT, reference_folder

EDGE_CASES = ROOT / "tests" / "data" / "edge-cases"
TWO_PARAMETERS = ["normal", "lognormal", "weibull"]


def load(path):
    table = read_file(path).tables[None]
    return sample_of(table.observations, table.listed, table.clock)


def test_public_life_tests_match_survreg():
    folder = reference_folder() / "data"
    cases = json.loads((folder / "expected.json").read_text())
    assert len(cases) >= 10
    for name, case in cases.items():
        for family, expected in case["fits"].items():
            found = fit(load(folder / f"{name}.csv"), family)
            for field in ("mu", "sigma", "loglik"):
                assert getattr(found, field) == pytest.approx(expected[field], rel=1e-9), name


@pytest.mark.parametrize(
    ("name", "fits"), json.loads((EDGE_CASES / "expected.json").read_text()).items()
)
def test_edge_cases_match_survreg(name, fits):
    for family, expected in fits.items():
        found = fit(load(EDGE_CASES / f"{name}.csv"), family)
        assert (found.mu, found.sigma) == pytest.approx((expected["mu"], expected["sigma"]), 1e-6)


def test_nelsons_fluid_matches_survreg():
    found = fit(load(ROOT / "examples" / "ifluid_34kv.csv"), "weibull")
    expected = (2.50325544554784, 1.29731767370409, -68.386026193546)
    assert (found.mu, found.sigma, found.loglik) == pytest.approx(expected, rel=1e-10)
    assert (found.shape, found.scale) == pytest.approx((1 / expected[1], math.exp(expected[0])))


@pytest.mark.parametrize(
    ("sample", "expected"),
    [
        (Sample(BUSES_TYPE_II, 50), (100559.57641723781, 33973.74334381503)),
        (Sample(BUSES_TYPE_I, 50, clock=100_000), (94969.9345016345, 26143.92469418368)),
    ],
)
def test_crosiers_buses(sample, expected):
    """Crosier (1977), solved without his table interpolation."""
    found = fit(sample, "normal")
    assert (found.mu, found.sigma) == pytest.approx(expected, rel=1e-9)


def test_mixed_censoring_matches_scipy():
    sample = Sample(
        [40, 55, 30, 80, 80],
        units=14,
        clock=90,
        counts=[1, 1, 2, 3, 1],
        last_ok=[None, None, 0, 60, 30],
        removals=[20, 70],
    )
    data = stats.CensoredData(
        [40, 55], left=[30, 30], right=[20, 70, *[90] * 4], interval=[*[[60, 80]] * 3, [30, 80]]
    )
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    found = fit(sample, "weibull")
    assert (found.shape, found.scale) == pytest.approx((shape, scale), rel=1e-4)
    assert found.mean == pytest.approx(stats.weibull_min.mean(shape, scale=scale), rel=1e-4)


@pytest.mark.parametrize(("name", "mean"), [("only-failure-is-last", 3185), ("all-tied", 288)])
def test_only_the_exponential_fits_when_no_unit_outlives_a_failure(name, mean):
    sample = load(EDGE_CASES / f"{name}.csv")
    for family in TWO_PARAMETERS:
        with pytest.raises(Unavailable, match="outlived a failure"):
            fit(sample, family)
    assert fit(sample, "exponential").scale == pytest.approx(mean)  # time on test per failure


@pytest.mark.parametrize(
    ("sample", "reason"),
    [
        (Sample([], 22, clock=500), "no unit has failed"),
        (Sample([100], 10, last_ok=[0], counts=[3]), "outlived a failure"),
        (Sample([100], 10, clock=200, last_ok=[0], counts=[3]), "no finite estimate"),
        (Sample([100], last_ok=[0], counts=[3]), "first inspection"),
        (Sample([100, 200], last_ok=[0, 100]), "outlived a failure"),
        (Sample([0], 5, clock=10), "time 0"),
    ],
)
def test_a_missing_fit_says_why(sample, reason):
    with pytest.raises(Unavailable, match=reason):
        fit(sample, "weibull")


def test_one_shot_inspections_fit_when_later_ones_find_more():
    """Two inspections, two parameters: the fit passes through both observed fractions."""
    sample = Sample(
        [100, 300], last_ok=[0, 0], counts=[2, 7], removals=[100, 300], removal_counts=[8, 3]
    )
    found = fit(sample, "lognormal")
    assert (found.life(0.2), found.life(0.7)) == pytest.approx((100, 300))


def test_dead_on_arrival_is_left_out_on_log_time_only():
    sample = load(EDGE_CASES / "dead-on-arrival.csv")
    found, without = fit(sample, "weibull"), fit(Sample([35, 52, 81], 7, 90), "weibull")
    assert (found.dead_on_arrival, found.mu, found.sigma) == (1, without.mu, without.sigma)
    normal = fit(sample, "normal")
    expected = stats.norm.fit(stats.CensoredData([0, 35, 52, 81], right=[90] * 4))
    assert normal.dead_on_arrival == 0
    assert (normal.mu, normal.sigma) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("width", [1e-4, 1e-7, 1e-11])
@pytest.mark.parametrize("family", FAMILIES)
def test_very_narrow_inspections_approach_exact_times(family, width):
    times = np.array([31.0, 48, 77])
    narrow = fit(Sample(times, 9000, 80, counts=[900] * 3, last_ok=times - width), family)
    exact = fit(Sample(times, 9000, 80, counts=[900] * 3), family)
    assert (narrow.mu, narrow.sigma) == pytest.approx((exact.mu, exact.sigma), rel=1e-5)


TIMES = st.lists(st.integers(1, 10_000), min_size=2, max_size=12, unique=True)


@given(
    TIMES,
    st.sampled_from(list(FAMILIES)),
    st.sampled_from([1e-9, 3.0, 1e12]),
    st.integers(0, 10**6),
)
def test_rescaling_time_rescales_life(times, family, factor, running):
    plain, scaled = (
        fit(Sample(np.array(times) * k, len(times) + running), family) for k in (1, factor)
    )
    assert scaled.life(0.3) == pytest.approx(plain.life(0.3) * factor, rel=1e-7, abs=0)


@given(TIMES, st.sampled_from(list(FAMILIES)))
def test_a_count_equals_repeated_rows_in_any_order(times, family):
    counted = Sample(times, 50, counts=[3] * len(times))
    assert fit(counted, family) == fit(Sample(times[::-1] * 3, 50), family)


@given(
    TIMES,
    st.sampled_from(list(FAMILIES)),
    st.sampled_from([0, 1, 50, 10**8]),
    st.sampled_from([1, 9]),
)
def test_the_quick_way_finds_the_general_searchs_peak(times, family, running, wait):
    sample = Sample(times, len(times) + running, max(times) * wait)
    likelihood = Likelihood(sample, FAMILIES[family])
    quick, general = maximise(likelihood), search(likelihood)
    assert (quick.a, quick.b, quick.loglik) == pytest.approx(
        (general.a, general.b, general.loglik), rel=1e-8, abs=1e-8
    )
    assert quick.hessian == pytest.approx(general.hessian, rel=1e-4, abs=1e-4)
