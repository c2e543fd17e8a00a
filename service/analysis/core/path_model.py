"""The life model of a lot that is measured, and the rule for its verdict."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from estimators import Estimate, LifeModel, PathLife, Requirement, Unavailable, Verdict
from estimators.decisions.verdicts import Outcome
from estimators.inference.competing_modes import OneMode
from estimators.inference.scenarios import LifeScenarios
from service.analysis.core.fits import Fits
from service.analysis.core.life_models import LotModel, OwnFailures
from service.analysis.core.path_scenarios import PathScenarios
from service.analysis.core.verdict_rules import EarlierWork, Standing, as_the_data_stand
from service.analysis.results.decision import PathStatus
from service.record.facts.lot import LotFacts


class ByThePaths(OwnFailures):
    """Each scenario gives every unit a life. Once all have crossed, those are their failures."""

    paths: PathScenarios

    def __init__(self, fits: Fits, paths: PathScenarios) -> None:
        super().__init__(fits)
        self.paths = paths

    @classmethod
    def if_it_applies(cls, fits: Fits) -> ByThePaths | None:
        with suppress(Unavailable):
            if paths := fits.facts.paths:
                return cls(fits, PathScenarios(fits.facts, paths))
        return None

    @property
    def _life(self) -> PathLife | None:
        return self.paths.life if self.paths.are_open else None

    @property
    def shortest_lives(self) -> Sequence[LifeModel]:
        return ()

    def fraction_failed(self, age: float) -> float:
        return 1 - self.reliability(age).estimate if self._life else super().fraction_failed(age)

    def fitted_life(self, fraction: float | None) -> float:
        return self.life(fraction).estimate if self._life else super().fitted_life(fraction)

    def life(self, fraction: float | None) -> Estimate:
        if (life := self._life) is None:
            return super().life(fraction)
        confidence = self._confidence
        return life.life(fraction, confidence) if fraction else life.mean_life(confidence)

    def reliability(self, age: float) -> Estimate:
        life = self._life
        return life.reliability(age, self._confidence) if life else super().reliability(age)

    @property
    def nodes(self) -> OneMode | None:
        return None

    def scenarios(self, count: int) -> LifeScenarios:
        return self.paths.life.scenarios.first(count)


@dataclass(frozen=True)
class _PathBounds:
    ends: tuple[float, float]
    pass_level: float
    fail_level: float

    def lower(self) -> float:
        return self.ends[0]

    def upper(self) -> float:
        return self.ends[1]


def level_for(wanted: Requirement) -> float:
    """Half the risk at each look. The looks share most of their doubt, so that is enough."""
    return round((1 + wanted.confidence) / 2, 12)


def path_status(wanted: Requirement, age: float, reach: float, *, is_bending: bool) -> PathStatus:
    return PathStatus(
        age=age,
        reach=wanted.life / age,
        allowed_reach=reach,
        time_saved=max(wanted.life - age, 0.0),
        is_bending=is_bending,
    )


def outcome_of(wanted: Requirement, lower: float, upper: float, at: PathStatus) -> Outcome | None:
    """What the bounds show, as far as the plan lets a verdict look ahead."""
    furthest = at.age * (1 if at.is_bending else at.allowed_reach) * (1 + 1e-9)
    if wanted.life <= min(lower, furthest):
        return "pass"
    return "fail" if upper < min(wanted.life, at.age * at.allowed_reach) else None


def by_the_paths(
    facts: LotFacts, model: LotModel, wanted: Requirement, earlier: EarlierWork
) -> Standing:
    """The verdict of the paths as they stand; while they show too little, that of the crossings."""
    try:
        if not ((paths := model.paths) and facts.plan.degradation):
            raise Unavailable
        lives = {paths.life, paths.life_of_any_shape}
    except Unavailable:
        return as_the_data_stand(facts.as_measured, OwnFailures(Fits(facts)), wanted, earlier)
    level, is_bending = level_for(wanted), False
    lowers, uppers = zip(
        *(life.bounds_for_a_verdict(wanted.fraction, level) for life in lives), strict=True
    )
    with suppress(Unavailable):
        is_bending = paths.bend.margin > 1
    status = path_status(wanted, paths.age, facts.plan.degradation.reach, is_bending=is_bending)
    lower = 0.0 if facts.sample.dead_on_arrival else min(lowers)  # the model leaves those out
    outcome = outcome_of(wanted, lower, max(uppers), status)
    verdict = outcome and Verdict(outcome, "model", paths.age, facts.sample.failed)
    bounds = _PathBounds((lower, max(uppers)), level, level)
    return Standing(verdict, bounds, False, False, None, None, by_paths=status)
