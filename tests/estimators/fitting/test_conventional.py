"""The figures of other programs, against R's survreg and the `reliability` package."""

import numpy as np
import pytest

from estimators import LargeSampleBounds, Sample, Unavailable, rank_regression
from estimators.model.families import family_named
from estimators.model.standard_laws import life_offset

FAILURES = [1764, 2772, 3444, 3542, 3780, 4860, 5196]

# B10 by predict(type = "uquantile"), and σ by vcov; then each by uniroot on its profile.
BY_SURVREG = {
    "weibull": [
        (1466.899249, 3663.380398, 0.2017298057, 0.5984510531),
        (1179.653720, 3274.176148, 0.2123095603, 0.6405836704),
    ],
    "lognormal": [
        (1691.686384, 3333.646433, 0.2918168860, 0.7468521237),
        (1458.459393, 3119.871157, 0.3099837239, 0.8085271197),
    ],
}


@pytest.mark.parametrize("family", BY_SURVREG)
def test_both_kinds_of_bounds_are_those_of_r(family):
    bounds = LargeSampleBounds(Sample(FAILURES, 10, 5448), family)
    offset, (fisher, ratio) = life_offset(family_named(family).law, 0.1), BY_SURVREG[family]
    assert (*np.exp(bounds.fisher(offset)), *bounds.fisher_sigma()) == pytest.approx(fisher)
    by_ratio = *np.exp(bounds.likelihood_ratio(offset)), *bounds.likelihood_ratio_sigma()
    assert by_ratio == pytest.approx(ratio)


@pytest.mark.parametrize(
    ("on_x", "scale", "shape"),
    [(True, 4669.8903713, 2.8822199761), (False, 4708.8315171, 2.8060282874)],
)
def test_rank_regression_is_that_of_fit_weibull_2p(on_x, scale, shape):
    line = rank_regression(Sample(FAILURES, 10, 5448, removals=[2000, 4000]), "weibull", on_x=on_x)
    assert (line.scale, line.shape) == pytest.approx((scale, shape))


def test_tied_failures_rank_as_separate_ones_and_inspections_have_no_line():
    tied = rank_regression(Sample([100, 200], 6, counts=[2, 3]), "weibull")
    apart = rank_regression(Sample([100, 100.00001, 200, 200.00001, 200.00002], 6), "weibull")
    assert (tied.mu, tied.sigma) == pytest.approx((apart.mu, apart.sigma))
    with pytest.raises(Unavailable, match="inspections"):
        rank_regression(Sample([100, 200], 6, last_ok=[50, 100]), "weibull")
