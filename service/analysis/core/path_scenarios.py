"""The scenarios of one lot's paths, and what follows from them. Each is worked out only once."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from statistics import median_low

from estimators import Assumptions, PathFit, PathLife, Sample, Unavailable
from estimators.degradation.departures import Bend, bend
from service.events.degradation import AT_THE_LIMIT
from service.record.facts.lot import LotFacts
from service.record.state.lot_paths import LotPaths, MeasuredUnit


def measured_age(units: Sequence[MeasuredUnit]) -> float:
    """The age to which half of the running units have been measured; with none, the greatest."""
    running = [unit.track.age for unit in units if unit.is_running and unit.track.shows_its_life]
    if running:
        return median_low(running)
    return max(max(unit.track.age, unit.track.crossing or 0.0) for unit in units)


def has_bent(units: Sequence[MeasuredUnit]) -> bool:
    with suppress(Unavailable):
        return bend([unit.track for unit in units]).margin > 1
    return False


class PathScenarios:
    """Building raises Unavailable while no unit has enough readouts."""

    def __init__(self, facts: LotFacts, paths: LotPaths) -> None:
        self._facts, self.units = facts, paths.units
        self.fit = PathFit([unit.track for unit in self.units])
        self.age = measured_age(self.units)
        crossed = sum(unit.track.crossing is not None for unit in self.units)
        self.are_open = crossed < facts.plan.units
        """Whether any life is not yet a crossing. Once all are, the answers are the usual ones."""

    @cached_property
    def sudden(self) -> Sample | None:
        """The lot with only its reported failures, if it has any."""
        sample = self._facts.sample
        return sample.without_modes({AT_THE_LIMIT}) if sample.labels else None

    @cached_property
    def life(self) -> PathLife:
        return PathLife(self.fit, self._facts.assumptions, self.sudden)

    @cached_property
    def life_of_any_shape(self) -> PathLife:
        """The life with nothing assumed of σ, which the paths show."""
        assumed = self._facts.assumptions.with_its_shape
        if assumed.sigma is None:
            return self.life
        return PathLife(self.fit, Assumptions(assumed.distribution), self.sudden)

    @cached_property
    def bend(self) -> Bend:
        return bend([unit.track for unit in self.units])
