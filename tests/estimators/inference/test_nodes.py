"""Forecasts and verdicts from nodes of no family that lotwatch has: a few gamma lives."""

import numpy as np
import pytest
from scipy import special, stats

from estimators import (
    Boundary,
    FailureLaw,
    Requirement,
    Sample,
    chance_of_quiet,
    design_for,
    verdict,
)

SHAPES, SCALES = np.array([2.0, 2.0, 3.0, 5.0]), np.array([150.0, 500.0, 300.0, 120.0])
LIVES = stats.gamma(SHAPES, scale=SCALES)
TIMES = [50.0, 90, 130, 410, 470, 520, 580, 640]


class Gammas:
    """It is its own RunningUnits and WeightedNodes, and measures a wait in plain time."""

    def __init__(self, sample):
        self.sample, self.failures_used, self.survivors = sample, sample.failed, self
        logs = LIVES.logpdf(sample.failures[:, None]).sum(axis=0)
        logs += sample.running * LIVES.logsf(sample.clock)
        self.log_mass, self.weights = special.logsumexp(logs), special.softmax(logs)

    def given(self, sample):
        return Gammas(sample)

    def probability_life_exceeds(self, fraction, life):
        return self.weights @ (LIVES.cdf(life) <= fraction)

    may_never_fail = False

    def wait_until(self, age):
        return age - self.sample.clock

    def time_passing(self, waits):
        return waits

    def nodes_for(self, added, tail):
        return [self] * added.shape[1]

    def hazard_added(self, waits):
        return LIVES.logsf(self.sample.clock) - LIVES.logsf(self.sample.clock + waits[:, None])

    def rough_log_waits(self, probability):
        return 4.0, 4.0, 1.0


@pytest.mark.parametrize("rank", [9, 15, 20])
def test_a_forecast_is_the_weighted_binomial_tail(rank):
    model = Gammas(Sample(TIMES, 20, 700))
    law = FailureLaw(model, rank)
    found = law.forecast()
    for time, chance in ((found.lower, 0.05), (found.median, 0.5), (found.upper, 0.95)):
        each = stats.binom.sf(rank - 9, 12, 1 - LIVES.sf(time) / LIVES.sf(700))
        assert [model.weights @ each, law.probability_by(time)] == pytest.approx([chance] * 2, 1e-3)


def test_a_quiet_spell_is_the_weighted_chance_that_all_survive():
    expected = Gammas(Sample(TIMES, 20)).weights @ (LIVES.sf(700) / LIVES.sf(640)) ** 12
    assert chance_of_quiet(Gammas(Sample(TIMES, 20, 700))) == pytest.approx(expected)


def test_a_verdict_comes_at_the_first_look_where_the_weight_crosses():
    sample, required = Sample(TIMES, 20), Requirement(200)
    boundary = Boundary(design_for("weibull", 20, required), 0.999, 0.999)
    looks = [(r, TIMES[end]) for r in range(3, 8) for end in (r - 1, r)]
    weights = [
        Gammas(Sample(TIMES[:r], 20, t)).probability_life_exceeds(0.1, 200) for r, t in looks
    ]
    first = next(look for look, weight in zip(looks, weights, strict=True) if weight > 0.999)
    found = verdict(sample, "weibull", required, boundary=boundary, model=Gammas(sample))
    assert (found.outcome, found.failures, found.time) == ("pass", *first)
    assert first != looks[0]
