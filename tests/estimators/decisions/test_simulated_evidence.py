import numpy as np
import pytest

from estimators import (
    Conditional,
    Design,
    LifeModel,
    Sample,
)
from estimators.decisions.simulated_evidence import evidence_along


@pytest.mark.parametrize("family", ["normal", "weibull", "exponential"])
@pytest.mark.parametrize("units", [30, 100_000])
def test_the_simulated_evidence_is_the_live_evidence(family, units):
    design, life = Design(family, units, 30, 0.1, 0.9), LifeModel(family, 50, 1)
    paths, required = design.simulate(4, seed=3), life.life(0.1)
    times = life.times_at(np.array(list(paths.at_rank.values())))
    looks = list(evidence_along(paths, design.looks, 30, life.standardise(required), 0.1))
    assert len(looks) == 2 * 28 - 1
    for failed, clocks, evidence in looks[::3]:
        for lot, clock in enumerate(life.times_at(clocks)):
            live = Conditional(Sample(times[:failed, lot], units, clock), family)
            assert live.probability_life_exceeds(0.1, required) == pytest.approx(
                evidence[lot], abs=2e-3
            )


@pytest.mark.parametrize("family", ["normal", "weibull"])
def test_thinned_looks_keep_the_one_look_level(family):
    """At any one look the evidence of a borderline lot is uniform."""
    design, life = Design(family, 2000, 1500, 0.1, 0.9), LifeModel(family, 50, 1)
    paths, required = design.simulate(3000, seed=3), life.standardise(life.life(0.1))
    *_, (failed, _, evidence) = evidence_along(paths, design.looks, 1500, required, 0.1)
    assert failed == 1500
    assert np.quantile(evidence, [0.1, 0.5, 0.9]) == pytest.approx([0.1, 0.5, 0.9], abs=0.03)
