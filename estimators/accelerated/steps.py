"""Step stress by cumulative exposure: life is used up at the rate of the stress in force."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimators.inference.scenarios import Scenarios
from estimators.model.sample import Sample
from estimators.numerics import Floats


@dataclass(frozen=True)
class Wear:
    """Turns ages under a cell's steps into equivalent ages at one stress, and back."""

    starts: Floats
    rates: Floats
    """For each step, what one unit of its time is worth: a number, or a column of scenarios."""

    def _steps(self) -> Iterator[tuple[float, float, Floats]]:
        return zip(self.starts, np.diff(self.starts, append=np.inf), self.rates, strict=True)

    def equivalent(self, ages: Floats | float) -> Floats:
        parts = [rate * np.clip(ages - start, 0, length) for start, length, rate in self._steps()]
        return np.asarray(sum(parts))

    def age_at(self, equivalent: Floats | float) -> Floats:
        age, rest = np.zeros(()), np.asarray(equivalent)
        for _, length, rate in self._steps():
            age = age + np.clip(rest / rate, 0, length)
            rest = rest - rate * min(length, 1e100)
        return age

    def of(self, sample: Sample) -> Sample:
        """The sample on equivalent ages, without its modes."""
        return Sample(
            self.equivalent(sample.failures),
            sample.units,
            float(self.equivalent(sample.clock)),
            counts=sample.counts,
            last_ok=self.equivalent(sample.last_ok),
            removals=self.equivalent(sample.removals),
            removal_counts=sample.removal_counts,
        )


@dataclass(frozen=True)
class SteppedScenarios:
    """The `LifeScenarios` of a cell with steps, from those at its first stress."""

    at_first: Scenarios
    wear: Wear

    @property
    def size(self) -> int:
        return self.at_first.size

    def first(self, count: int) -> SteppedScenarios:
        wear = Wear(self.wear.starts, self.wear.rates[:, :count])
        return SteppedScenarios(self.at_first.first(count), wear)

    def hazard(self, ages: Floats) -> Floats:
        return self.at_first.hazard(self.wear.equivalent(ages))

    def waits(self, ages: Floats, added: Floats) -> Floats:
        worn = self.wear.equivalent(ages)
        with np.errstate(over="ignore"):
            ends = self.wear.age_at(worn + self.at_first.waits(worn, added))
        return np.maximum(ends - ages, 1e-300)
