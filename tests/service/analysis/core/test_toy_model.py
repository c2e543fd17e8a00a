"""A new kind of life model needs its own file, and one entry in `LIFE_MODELS`."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

from estimators import Estimate
from service.analysis.core import analysis
from service.analysis.core.life_models import LotModel
from tests.harness import at, clock, failures, started


@dataclass
class Rates:
    """Scenarios with no μ and no σ."""

    rates: np.ndarray
    size = property(lambda self: len(self.rates))

    def first(self, count):
        return Rates(self.rates[:count])

    def hazard(self, ages):
        return self.rates * ages

    def waits(self, ages, added):
        return added / self.rates


class Experience(LotModel):
    """A constant failure rate, with a field record of 20 failures in 100,000 hours added in."""

    def __init__(self, sample):
        self.sample, self.failures_used = sample, sample.failed
        hours = sample.failures @ sample.counts + sample.running * sample.clock
        self.rate = stats.gamma(20 + sample.failed, scale=1 / (100_000 + hours))

    def given(self, sample):
        return Experience(sample)

    def fraction_failed(self, age):
        return -math.expm1(-self.rate.mean() * age)

    def fitted_life(self, fraction):
        return hazard_of(fraction) / self.rate.mean()

    def life_bounds(self, fraction, probabilities):
        return list(hazard_of(fraction) / self.rate.isf(probabilities))

    def life(self, fraction):
        return Estimate(self.fitted_life(fraction), *self.life_bounds(fraction, [0.05, 0.95]))

    def reliability(self, age):
        bounds = np.exp(-age * self.rate.isf([0.05, 0.95]))
        return Estimate(1 - self.fraction_failed(age), *bounds)

    def probability_life_exceeds(self, fraction, life):
        return self.rate.cdf(hazard_of(fraction) / life)

    def scenarios(self, count):
        return Rates(self.rate.rvs((count, 1), random_state=1))

    def evidence(self, family):
        return self

    def in_words(self, data):
        return f"the field record with {data}"


def hazard_of(fraction):
    return -math.log1p(-fraction) if fraction else 1.0


@pytest.fixture(autouse=True)
def _for_toys(monkeypatch):
    def toy(fits):
        return Experience(fits.facts.sample) if fits.facts.plan.product == "toy" else None

    monkeypatch.setattr(analysis, "LIFE_MODELS", [toy, *analysis.LIFE_MODELS])


def test_it_gives_the_figures_forecasts_and_answers_before_any_failure(service):
    service.send(started(20, product="toy", at=at(0)), clock(100, at=at(100)))
    lot, hours = service.lot(), 102_000
    assert lot["life"]["mean"]["estimate"] == pytest.approx(hours / 20)
    # The first of 20 units, at a gamma rate: the wait has a Lomax law.
    median = hours / 20 * (2 ** (1 / 20) - 1)
    assert lot["next_failure"]["wait"]["median"] == pytest.approx(median, rel=0.1)
    assert lot["completion"]["eta"]
    assert service.metrics(lot="A")["lotwatch_lot_completion"] == lot["completion"]["median"]
    found = service.get("lots/A/estimates", age=1000, within=500)
    assert found["reliability"]["estimate"] == pytest.approx(math.exp(-1000 * 20 / hours))
    failing = 1 - (1 + 500 / hours) ** -20
    assert found["failures_within"]["mean"] == pytest.approx(20 * failing, rel=0.02)
    assert "internal error" not in service.http.get("/ui/lot?lot=A").text


def test_it_gives_a_verdict_that_the_failures_alone_do_not(service):
    for lot, product in (("A", "toy"), ("B", "other")):
        plan = {"lot": lot, "product": product, "requirement": {"life": 200}}
        service.send(started(20, **plan), *failures([60, 120, 180], lot=lot))
    toy, other = service.lot("A")["decision"], service.lot("B")["decision"]
    assert (toy["verdict"], other["verdict"]) == ("pass", None)
    assert "since the field record with the 3 failures by 180 hours shows" in toy["reason"]
    assert [alert["lot"] for alert in service.alerts("stop_recommended")] == ["A"]
