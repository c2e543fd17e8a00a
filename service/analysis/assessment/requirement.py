"""Where a lot stands against its requirement."""

from __future__ import annotations

from collections.abc import Callable

from estimators import Boundary, Unavailable
from estimators.decisions.known_shape import ShapeTest
from estimators.decisions.own_clocks import OwnClocksRuling
from estimators.decisions.rulings import Ruling
from estimators.decisions.verdicts import failures_by, removed_before
from service.analysis.assessment.life import life_at
from service.analysis.core.analysis import Context
from service.analysis.results.decision import Reached, RequirementStatus


def requirement(whole: Context) -> RequirementStatus | None:
    if (wanted := whole.plan.required()) is None:
        return None
    context = whole.counted
    plan, sample, assumptions = context.plan, context.sample, context.assumptions
    designs = plan.designs(assumptions)
    if on_test := context.on_test:
        own = OwnClocksRuling(sample, on_test.bench, assumptions, wanted, plan.stop_at_failures)
        boundaries = dict.fromkeys(designs, own.boundary)
        ruling: Ruling = own
        allowed, short = own.allowed_failures, own.short_of_the_life
    else:
        boundaries = {name: context.boundary_for(design) for name, design in designs.items()}
        ruling = Ruling(sample, assumptions, wanted, plan.stop_at_failures, plan.stop_at_time)
        removed, short = removed_before(sample, wanted.life), None
        allowed = next(iter(designs.values())).passing_count(removed)
    found = ruling.verdict(context.looks, boundaries, context.one_family_if_any)
    if ruling.fits_no_family:
        context.notes.append("No family describes this lot, so only the count gives a verdict.")

    bounds: ByFamilies | ShapeTest = ruling.shape_test or ByFamilies(
        context, wanted.fraction, boundaries
    )
    b_life = context.attempt(
        "requirement.b_life", life_at, context, "requirement.b_life", wanted.fraction
    )
    if not (b_life and b_life.estimate is not None):
        missing = "requirement.b_life.estimate" if b_life else "requirement.b_life"
        context.unavailable["requirement.estimate"] = context.unavailable[missing]

    def bound(side: str, compute: Callable[[], float]) -> float | None:
        value = context.attempt(f"requirement.{side}", compute)
        return None if value is None else context.finite(f"requirement.{side}", value)

    return RequirementStatus(
        **vars(wanted),
        verdict=Reached(**vars(found)) if found else None,
        estimate=b_life and b_life.estimate,
        lower=bound("lower", bounds.lower),
        upper=bound("upper", bounds.upper),
        pass_level=bounds.pass_level,
        fail_level=bounds.fail_level,
        b_life=b_life,
        rests_on_shape=ruling.shape_test is not None,
        failures_by_life=failures_by(sample, wanted.life),
        allowed_failures=None if ruling.shape_test else allowed,
        exclude_modes=plan.excluded_modes,
        failures_left_out=whole.sample.failed - sample.failed,
        short_of_the_life=short,
        caveats=[context.caveat] if context.caveat else [],
    )


class ByFamilies:
    """The bounds that decide. With two families, the outer of each pair, at the higher level."""

    def __init__(self, context: Context, fraction: float, boundaries: dict[str, Boundary]) -> None:
        self._context, self._fraction, self._boundaries = context, fraction, boundaries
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
        ages = self._context.one_family(name).life_bounds(self._fraction, list(sought.values()))
        return dict(zip(sought, ages, strict=True))


def _highest(levels: list[float | None]) -> float | None:
    return None if None in levels else max(filter(None, levels))
