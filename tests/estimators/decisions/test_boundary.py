import math

import pytest

from estimators import (
    Design,
    LifeModel,
    Requirement,
    calibrate,
    verdict_chances,
)


def test_borderline_lots_pass_and_fail_one_time_in_ten_at_most():
    life, lots = LifeModel("weibull", 7, 0.5), 20_000
    found = verdict_chances(life, 40, 50, Requirement(life.life(0.1)), lots)
    for rate in (found.passes, found.fails):
        assert 0.08 < rate < 0.1 + 2 * math.sqrt(0.09 / lots)


def test_calibration_is_seeded():
    design = Design("exponential", 20, 15, 0.1, 0.9)
    assert calibrate.__wrapped__(design) == calibrate(design)
    assert calibrate(design).pass_level > 0.9


@pytest.mark.parametrize(("allowed", "units"), [(0, 22), (1, 38), (2, 52), (3, 65), (10, 152)])
def test_the_count_follows_the_standard_90_90_table(allowed, units):
    counts = [Design("weibull", n, n, 0.1, 0.9).passing_count() for n in (units - 1, units)]
    assert counts == [allowed - 1 if allowed else None, allowed]
