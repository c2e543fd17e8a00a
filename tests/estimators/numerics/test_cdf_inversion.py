import pytest
from scipy import stats

from estimators import Unavailable
from estimators.numerics.cdf_inversion import invert, usable

PROBABILITIES = [1e-4, 0.05, 0.5, 0.8, 0.9999]


@pytest.mark.parametrize("start", [0.1, 3, -40])
@pytest.mark.parametrize("law", [stats.norm(), stats.cauchy(), stats.loggamma(2), stats.uniform()])
def test_quantiles_are_found_from_good_guesses_and_bad(law, start):
    found = invert(lambda x, _: law.cdf(x), [(p, start, 1.0) for p in PROBABILITIES])
    assert stats.norm.ppf(law.cdf(found)) == pytest.approx(stats.norm.ppf(PROBABILITIES), abs=1e-3)


def test_a_quantile_out_of_reach_does_not_take_the_others_with_it():
    near, far = invert(lambda x, _: stats.norm.cdf(x) / 2, [(0.25, 1, 1), (0.75, 1, 1)])
    assert usable(near) == pytest.approx(0, abs=1e-5)
    with pytest.raises(Unavailable, match="beyond any usable range"):
        usable(far)
