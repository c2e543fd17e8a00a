"""What each design will take and show, and the tests that need no failure."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

import estimators
from estimators import LifeModel, Requirement, Unavailable
from estimators.decisions.pass_or_fail import borderline_lives
from service.analysis.planning.assumptions import PlanningInputs
from service.analysis.planning.demonstration import demonstration

DesignRow = dict[str, Any]


def work_out(given: PlanningInputs) -> dict[str, Any]:
    life, required, solved = given.life(), given.requirement(), demonstration(given)
    return {
        "designs": [_design(given, life, *design) for design in given.designs()] if life else [],
        "zero_failure": _demonstrations(given, life, required) if required else [],
        "demonstration": solved and asdict(solved),
    }


def cost_of(given: PlanningInputs, units: int, duration: float) -> float | None:
    if given.unit_cost is None and given.time_cost is None:
        return None
    return units * (given.unit_cost or 0) + duration * (given.time_cost or 0)


def _design(given: PlanningInputs, life: LifeModel, failures: int, units: int) -> DesignRow:
    duration = estimators.expected_duration(life, failures, units, given.confidence)
    row: DesignRow = {
        "failures": failures,
        "units": units,
        "duration": asdict(duration),
        "time_ratio": duration.mean / estimators.expected_duration(life, failures, failures).mean,
        "relative_width": None,
        "cost": cost_of(given, units, duration.mean),
        "chances": None,
        "unavailable": {},
    }
    try:
        width = estimators.expected_precision(
            life, failures, units, given.requirement_fraction, given.confidence
        )
        if not math.isfinite(width):
            raise Unavailable("the interval is too wide to represent")
        row["relative_width"] = width
    except Unavailable as reason:
        row["unavailable"]["relative_width"] = str(reason)
    if required := given.requirement():
        row["chances"] = asdict(estimators.verdict_chances(life, failures, units, required))
    return row


def _demonstrations(
    given: PlanningInputs, life: LifeModel | None, required: Requirement
) -> list[DesignRow]:
    rows, known = [], given.known().with_its_shape
    shaped = borderline_lives(required, known)[0] if known.sigma else None
    for multiple in (1, 1.5, 2, 3) if shaped else (1,):
        test = estimators.zero_failure_test(required, multiple * required.life, shaped)
        survives = (1 - life.fraction_failed(test.time)) ** test.units if life else None
        rows.append(
            asdict(test) | {"cost": cost_of(given, test.units, test.time), "passes": survives}
        )
        if test.units == 1:
            break
    return rows
