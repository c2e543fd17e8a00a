import numpy as np
import pytest

from estimators import Assumptions, Requirement, Sample, calibrate, design_for
from estimators.decisions.played_forward import endings
from estimators.decisions.rulings import Ruling

UNITS, LAST = 30, 24


@pytest.mark.parametrize(("name", "limit"), [("lognormal", None), ("auto", None), ("weibull", 900)])
def test_many_futures_at_once_end_as_each_does_by_the_rule(name, limit):
    rng, wanted, assumed = np.random.default_rng(4), Requirement(400), Assumptions(name)
    scales = np.exp(rng.uniform(6, 7.6, (30, 1)))
    lives = np.sort(scales * np.exp(0.5 * rng.standard_normal((30, UNITS))), axis=1)[:, :LAST]
    designs = {each: design_for(each, UNITS, wanted, LAST, limit) for each in assumed.families}
    boundaries = {each: calibrate(design) for each, design in designs.items()}
    found = endings(lives, 0, limit or np.inf, wanted, boundaries)

    def by_the_rule(times):
        end = min(times[-1], limit or np.inf)
        ruling = Ruling(Sample(times[times <= end], UNITS, end), assumed, wanted, LAST, limit)
        verdict = ruling.verdict(None, boundaries)
        return (1 if verdict.outcome == "pass" else -1, verdict.time) if verdict else (0, np.inf)

    outcomes, times = np.array(list(map(by_the_rule, lives))).T
    assert set(outcomes) == {-1, 0, 1}
    assert (found.outcomes == outcomes).mean() > 0.95
    assert np.isclose(found.times, times, rtol=0.1).mean() > 0.85
