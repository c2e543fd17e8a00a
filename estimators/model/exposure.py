"""A lot's exposure: the cumulative hazard that all its units have run up under a given life.

Measured by it, the lot fails as a Poisson process of rate 1. Under an exponential life of mean 1
it is the total time on test.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from estimators.errors import Unavailable
from estimators.model.bench import Bench
from estimators.model.families import family_named
from estimators.model.life_model import LifeModel
from estimators.model.sample import Sample
from estimators.numerics import Floats
from estimators.numerics.roots import root_between

UNIT_RATE = LifeModel("exponential", 0.0, 1.0)
_LONGEST_WAIT = 1e30


class Exposure:
    """An inspected failure counts at `last_ok` for a pass, and else when it was found.

    With `stations`, so many units began, and each failed one was replaced when it was found.
    """

    def __init__(self, sample: Sample, *, for_a_pass: bool, stations: int | None = None) -> None:
        failures = sample.last_ok if for_a_pass else sample.failures
        order, (alive, alive_counts) = failures.argsort(), sample.survivors()
        self.failures, self.failed = failures[order], sample.counts[order].cumsum()
        if stations:
            alive = np.concatenate((sample.failures, sample.removals, [sample.clock]))
            running = stations - sample.removed
            alive_counts = np.concatenate((-sample.counts, sample.removal_counts, [running]))
        if for_a_pass and sample.unseen:
            since, until, units = np.transpose(sample.unseen)
            alive = np.concatenate((alive, since, until))
            alive_counts = np.concatenate((alive_counts, units, -units)).astype(np.int64)
        ages, counts = np.append(failures, alive), np.append(sample.counts, alive_counts)
        self._ages, self._counts = np.sort(ages), counts[ages.argsort()]

    @property
    def total_time(self) -> float:
        return float(self._ages @ self._counts)

    def along(self, life: LifeModel) -> tuple[Floats, Floats]:
        """The cumulative hazard at each age where units leave, and the exposure by then."""
        hazards = np.append(0.0, _hazards(life, self._ages))
        at_risk = self._counts[::-1].cumsum()[::-1]
        return hazards, np.append(0.0, (np.diff(hazards) * at_risk).cumsum())

    def by_ages(self, life: LifeModel, ages: Floats) -> Floats:
        return np.interp(_hazards(life, ages), *self.along(life))

    def at_failures(self, life: LifeModel) -> Floats:
        return self.along(life)[1][self._ages.searchsorted(self.failures) + 1]

    def ages_reaching(self, life: LifeModel, exposures: Floats) -> Floats:
        """The ages at which the lot reached these exposures; infinite for those it has not."""
        hazards, reached = self.along(life)
        needed = np.interp(np.minimum(exposures, reached[-1]), reached, hazards)
        z = family_named(life.distribution).law.inverse_cumulative_hazard(
            np.maximum(needed, 1e-300)
        )
        ages = np.minimum(life.times_at(z), self._ages[-1])
        return np.where(exposures <= reached[-1], np.maximum(ages, 0.0), np.inf)

    def life_with(self, exposure: float, distribution: str, sigma: float) -> LifeModel:
        """The life under which the lot has had this exposure so far."""
        if not self._ages[-1]:
            raise Unavailable("the clock has not started")
        top = family_named(distribution).to_scale(float(self._ages[-1]))

        def life(z: float) -> LifeModel:
            return LifeModel(distribution, top - sigma * z, sigma)

        def gap(z: float) -> float:
            return math.log(max(self.along(life(z))[1][-1], 1e-300) / exposure)

        return life(root_between(gap, -37.0, 500.0, tolerance=1e-10))


def _hazards(life: LifeModel, ages: Floats) -> Floats:
    family = family_named(life.distribution)
    y = np.log(np.maximum(ages, 1e-300)) if family.on_log_time else ages
    return np.asarray(family.law.cumulative_hazard((y - life.mu) / life.sigma))


def wait_to_gain(exposure: float, benches: Sequence[tuple[Bench, LifeModel]]) -> float | None:
    """The further test time in which these benches gain an exposure, if no unit fails or waits.

    None if their units run out first.
    """

    def gap(log_wait: float) -> float:
        gained = 0.0
        for bench, life in benches:
            ages, counts = bench.started()
            later = np.minimum(ages + math.exp(log_wait), bench.run_out)
            gained += float(np.minimum(_hazards(life, later) - _hazards(life, ages), 1e30) @ counts)
        return math.log(max(gained, 1e-300) / exposure)

    reach = math.log(_LONGEST_WAIT)
    if exposure <= 0 or gap(-reach) >= 0:
        return 0.0
    return math.exp(root_between(gap, -reach, reach, 1e-9)) if gap(reach) >= 0 else None
