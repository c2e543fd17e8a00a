import numpy as np
import pytest
from scipy import stats

from estimators import (
    Conditional,
    FailureLaw,
    FailureLaws,
    Sample,
    Unavailable,
    chance_of_quiet,
    forecast,
)
from estimators.model.families import FAMILIES
from tests.harness import typical_lives


@pytest.mark.parametrize("failed", [2, 7, 25])
@pytest.mark.parametrize("family", FAMILIES)
def test_figures_solved_together_are_those_solved_alone(family, failed):
    sample, ranks = Sample(typical_lives(50)[:failed], 50), [50, failed + 1, 40]
    model = Conditional(sample, family)
    for found in FailureLaws(model, ranks).forecasts():
        assert vars(found) == pytest.approx(vars(FailureLaw(model, found.rank).forecast()), 1e-12)
    bounds = model.life_bounds(0.01, (0.02, 0.97), beside=0.9)
    alone = [Conditional(sample, family).life_bound(0.01, p) for p in (0.02, 0.97)]
    assert bounds == pytest.approx(alone, rel=1e-12)
    b10 = Conditional(sample, family).life(0.1)
    assert vars(model.figure("b10")) == pytest.approx(vars(b10), rel=1e-12)


@pytest.mark.parametrize("far", [8, 30, 36.9, 60])
def test_a_survivor_far_out_in_the_normal_tail_gets_a_forecast(far):
    """With so many failures μ and σ are as good as known, and the plug-in wait is right."""
    sample = Sample([990, 1010], 2 * 10**7 + 1, 1000 + 10 * far, counts=[10**7] * 2)
    model = Conditional(sample, "normal")
    life = stats.truncnorm(
        model.fit.standardise(sample.clock), np.inf, model.fit.mu, model.fit.sigma
    )
    found = FailureLaw(model).forecast()
    assert life.cdf([found.lower, found.median, found.upper]) == pytest.approx(
        [0.05, 0.5, 0.95], 1e-4
    )


@pytest.mark.parametrize(("rank", "reason"), [(3, "already happened"), (10, "only 6 are running")])
def test_a_rank_that_is_not_to_come_says_why(rank, reason):
    with pytest.raises(Unavailable, match=reason):
        forecast(Sample([1, 2, 3], 10, removals=[2]), "normal", rank)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_chance_of_a_quiet_spell_is_the_forecasts_tail(family):
    upper = forecast(Sample(typical_lives(50)[:6], 50), family, confidence=0.998).upper
    assert chance_of_quiet(
        Conditional(Sample(typical_lives(50)[:6], 50, upper), family)
    ) == pytest.approx(0.001, rel=1e-3)
