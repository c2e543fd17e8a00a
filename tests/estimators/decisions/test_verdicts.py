from itertools import product

import numpy as np
import pytest

from benchmarks.verdicts import run_lot
from estimators import (
    Conditional,
    Design,
    Looks,
    Requirement,
    Sample,
    Verdict,
    calibrate,
    verdict,
)
from estimators.decisions.verdicts import evidence_reach
from tests.harness import typical_lives

LIVES = typical_lives(50)


def judge(sample, life, **options):
    return verdict(sample, "weibull", Requirement(life), **{"stop_at_failures": 40} | options)


def test_better_lots_pass_early():
    verdicts = [run_lot("weibull", 1, seed)[0] for seed in range(200)]
    assert np.mean([bool(found) and found.outcome == "pass" for found in verdicts]) >= 0.75
    assert np.mean([found.failures if found else 40 for found in verdicts]) <= 20


def test_zero_failures_pass_by_the_clock_alone():
    def at(clock, units=22, **sample):
        return verdict(Sample([], units, clock, **sample), "weibull", Requirement(500))

    assert at(500) == at(9000) == Verdict("pass", "count", 500, 0)
    assert at(499.9) is at(9000, units=21) is at(500, removals=[499]) is None


def test_an_inspection_across_the_required_life_counts_against_both_verdicts():
    straddling = Sample([600], 22, last_ok=[400], counts=[9])
    assert verdict(straddling, "weibull", Requirement(500)) is None
    assert verdict(straddling, "weibull", Requirement(400)).outcome == "pass"
    assert verdict(straddling, "weibull", Requirement(600)).outcome == "fail"


def test_the_model_needs_three_failures_and_the_clock_can_then_decide():
    def at(failures, clock):
        return judge(Sample(failures, 50, clock), 100)

    assert at([90, 95], 1e6) is None
    assert at([90, 95, 99], 99) is None
    found = at([90, 95, 99], 300)
    assert (found.outcome, found.method, found.failures) == ("pass", "model", 3)


def test_a_verdict_stays_when_later_data_disagree():
    early = [90, 95, 400, 420, 450]
    before = judge(Sample(early, 50, 2000), 100)
    assert before.outcome == "pass"
    assert judge(Sample([*early, *np.geomspace(2001, 1e30, 30)], 50), 100) == before


def test_data_past_the_planned_end_decide_nothing():
    sample = Sample(LIVES[:45], 50)
    assert judge(sample, 215).failures > 25
    assert judge(sample, 215, stop_at_time=700) is None
    assert verdict(Sample([], 22, 600), "weibull", Requirement(500), stop_at_time=400) is None


def test_a_model_on_log_time_does_not_pass_a_lot_with_dead_units():
    assert judge(Sample([0] * 4 + list(LIVES[5:30]), 50), 50) is None


@pytest.mark.parametrize("seed", range(12))
def test_remembered_looks_and_a_given_model_never_change_the_answer(seed):
    """Failures come out of order, some are found at inspections, and one is withdrawn."""
    rng, looks = np.random.default_rng(seed), Looks()
    lives, life = np.sort(rng.weibull(2, 50))[:24] * 1000, [170, 230, 330, 480][seed % 4]
    arrived = [(t, t * 0.9 if rng.random() < 0.1 else None) for t in lives]
    arrived.sort(key=lambda record: record[0] + rng.normal(0, 25))
    boundary = calibrate(Design("weibull", 50, 40, 0.1, 0.9))
    for count in range(3, 25):
        times, last_ok = zip(*arrived[count > 20 : count], strict=True)
        sample = Sample(times, 50, last_ok=last_ok, removals=[lives[5]] * (count > 16))
        model = Conditional(sample, "weibull")
        before = Looks(decided_at=looks.decided_at)
        remembered = judge(sample, life, looks=looks, boundary=boundary, model=model)
        assert remembered == judge(sample, life, looks=before)


@pytest.mark.parametrize("family", ["normal", "lognormal", "weibull", "exponential"])
@pytest.mark.parametrize(("failed", "units"), [(10, 10), (10, 50), (12, 5000), (40, 50)])
def test_one_failure_moves_the_evidence_no_further_than_its_reach(family, failed, units):
    shares = []
    for seed in range(5):
        lives = np.sort(np.random.default_rng(seed).weibull(2, units))[:failed] * 1000
        lives[-1] *= 1 + seed / 4
        now = Conditional(Sample(lives, units), family)
        before = Conditional(Sample(lives[:-1], units, lives[-1]), family)
        for fraction, weight in product((0.001, 0.1, 0.5), (0.03, 0.3, 0.7, 0.97)):
            moved = before.probability_life_exceeds(fraction, now.life_bound(fraction, 1 - weight))
            shares.append(abs(moved - weight) / evidence_reach(now, weight))
    assert 0.3 < max(shares) < 1
