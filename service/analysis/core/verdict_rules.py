"""What is asked of a verdict rule, and the rules for a shared clock and for own clocks."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Protocol

from estimators import (
    Boundary,
    Design,
    Looks,
    OwnClocksRuling,
    Requirement,
    Unavailable,
    Verdict,
    calibrate,
)
from estimators.decisions.rulings import Ruling
from estimators.decisions.verdicts import Evidence, evidence_of, removed_before
from service.analysis.core.life_models import LotModel
from service.analysis.core.rate_rules import RateRuling
from service.analysis.core.time_on_test import until_its_limit
from service.analysis.results.decision import BogeyStatus, OneLook, PathStatus
from service.record.facts.lot import LotFacts

HANGS_ON_UNSEEN_HOURS = (
    "There is no verdict, since a fail would hang on how long the units of an excluded mode ran "
    "after their last good inspection."
)


def is_a_fail_by_model(verdict: Verdict | None) -> bool:
    """Whether more hours on the survivors could take the verdict back."""
    return verdict is not None and (verdict.outcome, verdict.method) == ("fail", "model")


@dataclass(frozen=True)
class EarlierWork:
    """What was worked out for the lot's verdict before. It spares work, and changes no answer."""

    looks: Looks = field(default_factory=Looks)
    boundaries: Mapping[Design, Boundary | None] = field(default_factory=dict)
    """None for one whose calibration failed."""

    def boundary_for(self, design: Design) -> Boundary:
        if boundary := self.boundaries[design] if design in self.boundaries else calibrate(design):
            return boundary
        raise Unavailable("internal error while calibrating the boundary; see the log")


class DecidingBounds(Protocol):
    """The bounds on the required life that decide, and their one-sided levels."""

    @property
    def pass_level(self) -> float | None: ...

    @property
    def fail_level(self) -> float | None: ...

    def lower(self) -> float: ...

    def upper(self) -> float: ...


class Standing(NamedTuple):
    """Where a lot stands against its requirement."""

    verdict: Verdict | None
    bounds: DecidingBounds
    rests_on_shape: bool
    fits_no_family: bool
    allowed_failures: int | None
    short_of_the_life: int | None
    one_look: OneLook | None = None
    rate: RateRuling | None = None
    bogey: BogeyStatus | None = None
    by_paths: PathStatus | None = None


class VerdictRule(Protocol):
    def __call__(
        self, facts: LotFacts, model: LotModel, wanted: Requirement, earlier: EarlierWork
    ) -> Standing: ...


def at_the_first_crossing(
    facts: LotFacts, model: LotModel, wanted: Requirement, earlier: EarlierWork
) -> Standing:
    """On a shared clock the test is walked from its start, so a verdict stays once reached."""
    plan, sample, designs = facts.plan, facts.sample, facts.plan.designs(facts.assumptions)
    boundaries = {name: earlier.boundary_for(design) for name, design in designs.items()}
    ruling = Ruling(sample, facts.assumptions, wanted, plan.stop_at_failures, plan.stop_at_time)
    allowed = next(iter(designs.values())).passing_count(removed_before(sample, wanted.life))
    standing = _standing(ruling, model, wanted, earlier.looks, boundaries, allowed, None)
    return _with_one_look(standing, ruling, facts, model, wanted)


def as_the_data_stand(
    facts: LotFacts, model: LotModel, wanted: Requirement, earlier: EarlierWork
) -> Standing:
    """Own clocks do not say what was known when, so later data can take a verdict back."""
    assumed, last = facts.assumptions, facts.plan.stop_at_failures
    ruling = OwnClocksRuling(facts.sample, facts.bench, assumed, wanted, last)
    boundaries = dict.fromkeys(assumed.with_its_shape.families, ruling.boundary)
    counts = ruling.allowed_failures, ruling.short_of_the_life
    standing = _standing(ruling, model, wanted, earlier.looks, boundaries, *counts)
    return _with_one_look(standing, ruling, facts, model, wanted)


def _with_one_look(
    standing: Standing, ruling: Ruling, facts: LotFacts, model: LotModel, wanted: Requirement
) -> Standing:
    """Add what a single look would say of a lot that has no verdict."""
    if standing.verdict or standing.fits_no_family:
        return standing
    if test := ruling.shape_test:
        wait = None if facts.ending else test.wait_to_pass([(until_its_limit(facts), 1.0)])
        return standing._replace(one_look=OneLook(is_met=test.is_met_once, wait_to_pass=wait))
    is_met = not facts.sample.dead_on_arrival and all(
        (evidence_of(partial(model.evidence, name), wanted) or 0) >= wanted.confidence
        for name in facts.assumptions.with_its_shape.families
    )
    return standing._replace(one_look=OneLook(is_met=is_met, wait_to_pass=None))


def _standing(
    ruling: Ruling,
    model: LotModel,
    wanted: Requirement,
    looks: Looks,
    boundaries: dict[str, Boundary],
    allowed: int | None,
    short: int | None,
) -> Standing:
    def evidence(family: str) -> Evidence | None:
        with suppress(Unavailable):
            return model.evidence(family)
        return None

    verdict, by_shape = ruling.verdict(looks, boundaries, evidence), ruling.shape_test
    bounds = by_shape or ByFamilies(model, wanted.fraction, boundaries)
    allowed = None if by_shape else allowed
    return Standing(verdict, bounds, bool(by_shape), ruling.fits_no_family, allowed, short)


class ByFamilies:
    """The bounds that decide. With two families, the outer of each pair, at the higher level."""

    def __init__(self, model: LotModel, fraction: float, boundaries: dict[str, Boundary]) -> None:
        self._model, self._fraction, self._boundaries = model, fraction, boundaries
        self.pass_level = _highest([boundary.pass_level for boundary in boundaries.values()])
        self.fail_level = _highest([boundary.fail_level for boundary in boundaries.values()])
        self._found: list[dict[str, float]] = []

    def lower(self) -> float:
        return min(self._side("lower", self.pass_level))

    def upper(self) -> float:
        return max(self._side("upper", self.fail_level))

    def _side(self, side: str, level: float | None) -> list[float]:
        if level is None:
            raise Unavailable("the count uses the whole error budget on this side")
        self._found = self._found or [self._of(*family) for family in self._boundaries.items()]
        return [bounds[side] for bounds in self._found]

    def _of(self, name: str, boundary: Boundary) -> dict[str, float]:
        levels = {
            "lower": boundary.pass_level and 1 - boundary.pass_level,
            "upper": boundary.fail_level,
        }
        sought = {side: level for side, level in levels.items() if level}
        ages = self._model.evidence(name).life_bounds(self._fraction, list(sought.values()))
        return dict(zip(sought, ages, strict=True))


def _highest(levels: list[float | None]) -> float | None:
    return None if None in levels else max(filter(None, levels))
