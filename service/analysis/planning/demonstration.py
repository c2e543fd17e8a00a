"""A test that shows a requirement, solved for its units, its time or its allowed failures."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from estimators import BogeyTest, Requirement, Unavailable, fixed_test, sequential_test
from estimators.decisions.pass_or_fail import chance_of_at_most
from estimators.inference.failure_rate import exposure_to_show, failures_allowed
from service.analysis.planning.acceleration import acceleration_of
from service.analysis.planning.assumptions import PlanningInputs
from service.errors import Refusal
from service.events.fields import LARGEST_TIME, MOST_UNITS
from service.events.requirements import RateRequirement
from service.wording import counted

_MULTIPLES = np.unique(np.append(np.geomspace(0.5, 20, 60).round(3), [1, 1.5, 2, 3, 5, 10]))


@dataclass(frozen=True)
class SizedTest:
    """So many `units` run for `time` on test, and pass with at most `allowed_failures`."""

    solved_for: str | None
    """units, time or allowed_failures; None if all were given."""
    units: int | None
    time: float | None
    allowed_failures: int
    confidence: float
    """What the plan shows the requirement with, which is at least the one asked."""
    acceleration_factor: float = 1.0
    exposure: float | None = None
    """For an MTBF, the time of all the units together, as in use."""
    sequential: dict[str, float] | None = None
    chance_of_passing: list[dict[str, float]] = field(default_factory=list)
    """Against the true `life` or MTBF; with no known shape, against the `fraction` that fail."""


def demonstration(given: PlanningInputs) -> SizedTest | None:
    """None with no requirement. Raises Refusal if no plan of that size shows it."""
    factor, rate, required = acceleration_of(given).factor, given.rate(), given.requirement()
    time = given.test_time and given.test_time * factor
    try:
        if rate:
            found = _of_a_rate(given, rate, time)
        elif required:
            found = _of_a_life(given, required, time)
        else:
            return None
    except Unavailable as reason:
        raise Refusal(str(reason).replace("a known shape", "--shape")) from None
    time = given.test_time or (found.time and found.time / factor)
    if (found.units or 0) > MOST_UNITS or not (time or 0) < LARGEST_TIME:
        raise Refusal("no test of a possible size shows that requirement")
    return replace(found, time=time, acceleration_factor=factor)


def _open(units: int | None, time: float | None, allowed: int | None) -> str | None:
    if units and time:
        return "allowed_failures" if allowed is None else None
    return "time" if units else "units"


def _of_a_life(given: PlanningInputs, required: Requirement, time: float | None) -> SizedTest:
    test, units, allowed = BogeyTest(required, given.known()), given.units, given.allowed_failures
    solved = _open(units, time, allowed)
    if time and not test.fraction_by(time):
        raise Unavailable("a test that ends before the required life needs a known shape")
    if units and time:
        most = test.allowed(units, time)
        if most is None or most < (allowed or 0):
            raise Unavailable(_too_small(units, allowed, test.units(time, allowed or 0)))
        allowed = most if allowed is None else allowed
    allowed = allowed or 0
    time = time or (test.time(units, allowed) if units else required.life)
    units = units or test.units(time, allowed)
    if given.known().with_its_shape.sigma:
        lives = (required.life * _MULTIPLES).tolist()
        tests = (BogeyTest(replace(required, life=life), given.known()) for life in lives)
        key, truths, fractions = "life", lives, [each.fraction_by(time) for each in tests]
    else:
        fractions = [f for f in (required.fraction / _MULTIPLES[::-1]).tolist() if f < 1]
        key, truths = "fraction", fractions
    curve = [
        {key: truth, "passes": chance_of_at_most(allowed, units, fraction)}
        for truth, fraction in zip(truths, fractions, strict=True)
    ]
    shown = 1 - chance_of_at_most(allowed, units, test.fraction_by(time))
    return SizedTest(solved, units, time, allowed, shown, chance_of_passing=curve)


def _too_small(units: int, allowed: int | None, needed: int) -> str:
    failures = counted(allowed, "failure") if allowed else "no failure"
    return (
        f"with {failures}, a test of that length takes {counted(needed, 'unit')} to show the "
        f"requirement, and not {units:,}; leave out --units or --test-time to solve for it"
    )


def _of_a_rate(given: PlanningInputs, rate: RateRequirement, time: float | None) -> SizedTest:
    mtbf, risks = rate.least_mtbf(given.time_unit), rate.risks(given.time_unit)
    units, allowed = given.units, given.allowed_failures
    solved = _open(units, time, allowed) if units or time else None
    if units and time:
        exposure, most = units * time, failures_allowed(units * time / mtbf, rate.confidence)
        if most is None or most < (allowed or 0):
            needed = math.ceil(mtbf * exposure_to_show(allowed or 0, rate.confidence) / time)
            raise Unavailable(_too_small(units, allowed, needed))
        allowed = most if allowed is None else allowed
    else:
        if allowed is None:
            allowed = fixed_test(*risks).allowed_failures if risks else 0
        exposure = mtbf * exposure_to_show(allowed, rate.confidence)
        if time:
            units = math.ceil(exposure / time * (1 - 1e-12))
            exposure = units * time
        elif units:
            time = exposure / units
    curve: list[dict[str, Any]] = [
        {"life": life, "passes": float(special.gammaincc(allowed + 1, exposure / life))}
        for life in (mtbf * _MULTIPLES).tolist()
    ]
    shown = float(special.gammainc(allowed + 1, exposure / mtbf))
    found = SizedTest(solved, units, time, allowed, shown, 1.0, exposure, None, curve)
    return _with_walds_test(found, mtbf, risks) if risks else found


def _with_walds_test(fixed: SizedTest, mtbf: float, risks: tuple[float, float, float]) -> SizedTest:
    test = sequential_test(*risks)
    sequential = {
        "consumer_risk": test.consumer_risk,
        "producer_risk": test.producer_risk,
        "most_failures": test.most_failures,
        "least_exposure": test.accept * mtbf,
        "most_exposure": test.most_exposure * mtbf,
        "mean_exposure_at_required": test.outcomes(1).mean_exposure * mtbf,
        "mean_exposure_at_design": test.outcomes(test.ratio).mean_exposure * mtbf,
    }
    curve = [
        point | {"passes_sequential": test.outcomes(point["life"] / mtbf).passes}
        for point in fixed.chance_of_passing
    ]
    return replace(fixed, sequential=sequential, chance_of_passing=curve)


def rounded_up(time: float) -> float:
    """To four digits, and never shorter, since a shorter test would not show the requirement."""
    step = 10.0 ** (math.floor(math.log10(time)) - 3)
    return float(f"{math.ceil(time / step * (1 - 1e-12)) * step:.5g}")
