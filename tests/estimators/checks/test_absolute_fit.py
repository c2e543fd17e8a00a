import numpy as np
import pytest

from estimators import Assumptions, Sample, absolute_fit, check_shape, learned_sigma
from tests.harness import typical_lives

MISFITS = {
    "knee": np.append(typical_lives(12, 250, 0.7).clip(max=700), typical_lives(38, 1000, 9)),
    "two_populations": np.append(typical_lives(15, 100, 3), typical_lives(35, 1000, 3)),
    "plateau": np.append(typical_lives(15, 100, 2), np.full(35, np.inf)),
}


def read_out(lives, every):
    found = np.ceil(lives[lives < 1100] / every) * every
    return Sample(found, lives.size, 1100, last_ok=found - every)


@pytest.mark.parametrize("pattern", MISFITS)
def test_each_kind_of_misfit_is_named_from_times_and_from_readouts(pattern):
    lives = MISFITS[pattern]
    for sample in Sample(lives[lives < 1100], 50, 1100), read_out(np.repeat(lives, 2), 50):
        found = absolute_fit(sample)
        assert (found.contradicted, found.pattern) == (True, pattern)


@pytest.mark.parametrize("units", [30, 500, 50_000])
def test_sound_lots_pass_however_they_are_recorded(units):
    rng = np.random.default_rng(units)
    for lives in 1000 * rng.weibull(2, units), rng.lognormal(7, 0.6, units):
        seen, leaving = lives[lives < 1100], rng.uniform(0, 2000, units).round(-1).clip(max=1100)
        samples = [
            Sample(seen, units, 1100),
            Sample(np.ceil(seen / 10) * 10, units, 1100),
            read_out(lives, 100),
            Sample(lives[lives < leaving], removals=leaving[lives >= leaving]),
        ]
        assert [absolute_fit(sample).contradicted for sample in samples] == [False] * 4


def test_a_shape_is_contradicted_only_from_outside_its_range():
    sample = Sample(typical_lives(50)[:30], 50)
    found = [check_shape(sample, Assumptions.of(shape=s)) for s in (2, (1, 5), (4, 6), 0.8)]
    assert [check.contradicted for check in found] == [False, False, True, True]


def test_a_learned_range_narrows_with_more_lots_and_widens_when_they_differ():
    one, many = (learned_sigma([(0.4, 0.625)] * count) for count in (1, 9))
    assert one[0] < many[0] < 0.5 < many[1] < one[1]
    assert np.log(many[1] / 0.5) > 1.645 * 0.1
    assert learned_sigma([(0.2, 0.3), (0.9, 1.3)] * 4)[1] > 1.3
