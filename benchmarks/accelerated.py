"""The studies in docs/accuracy.md: `python -m benchmarks.accelerated [TABLE ...]`."""

from __future__ import annotations

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from collections import Counter
from contextlib import suppress

import numpy as np

from benchmarks.lots import markdown, publish
from benchmarks.studies import Plan, specimens, two_stresses
from benchmarks.study_ends import ends
from estimators import (
    Looks,
    Relations,
    Requirement,
    Study,
    StudyChecks,
    StudyRuling,
    Unavailable,
    Verdict,
    calibrate,
    design_for,
    forecast_cell,
    pooled_at,
    verdict,
)
from estimators.accelerated.pooling import boundary_of_pool
from estimators.accelerated.verdicts import seen_by

_FIRST_SEED = 10_000  # the verdict's constants were chosen on seeds from 0
_UNEQUAL = (34, 17, 9)
_FOUR = tuple({"temperature": degrees} for degrees in (85, 100, 115, 130))


def _seeds(tests: int) -> range:
    return range(_FIRST_SEED, _FIRST_SEED + tests)


def _coverage(plan: Plan, distribution: str, tests: int) -> list[str]:
    tally, widths = Counter[str](), []
    for seed in _seeds(tests):
        lives = plan.draw(seed)
        cells = plan.seen(lives)
        with suppress(Unavailable):
            study = Study(cells, plan.relations, distribution)
            life, coolest = study.life(plan.use, 0.1), cells[0].sample
            tally.update(
                fits=1, high=int(life.lower > plan.use_b10), low=int(life.upper < plan.use_b10)
            )
            widths.append(life.upper / life.lower)
            found = forecast_cell(study, 0)
            tally.update(
                forecasts=1, covered=int(found.lower <= lives[0][coolest.failed] <= found.upper)
            )
    return [
        f"{tally['fits'] / tests:.0%}",
        *(f"{tally[miss] / tally['fits']:.1%}" for miss in ("high", "low")),
        f"{np.median(widths):.3g}",
        f"{tally['covered'] / tally['forecasts']:.1%}",
    ]


def coverage(tests: int = 2000) -> str:
    designs = {
        "three cells": Plan,
        "two stresses": two_stresses,
        "8 readouts": lambda **plan: Plan(readouts=8, **plan),
        "cells of 34, 17 and 9": lambda **plan: Plan(units=_UNEQUAL, **plan),
    }
    cases = [
        (name, make(family=family, due=due), family)
        for name, make in designs.items()
        for family in ("weibull", "lognormal")
        for due in (15, 30)
    ]
    cases += [("three cells, auto", Plan(family), "auto") for family in ("weibull", "lognormal")]
    rows = [
        [name, plan.family, plan.due, *_coverage(plan, fitted, tests)]
        for name, plan, fitted in cases
    ]
    header = ["Plan", "Truth", "Failures due", "Has an interval", "Lower bound too high"]
    header += ["Upper too low", "Median upper ÷ lower", "Coolest cell's next failure covered"]
    return markdown(header, rows)


def _first_verdict(plan: Plan, distribution: str, better_by: float, seed: int) -> Verdict | None:
    required = Requirement(plan.use_b10 * np.exp(-better_by * plan.sigma))
    looks: dict[str, str] = {}
    declared, pooled = Relations(plan.relations, {"temperature": plan.energy}), Looks()
    for cells in plan.watched(plan.draw(seed)):
        if plan.slope_is_known:
            sample = pooled_at(cells, declared, plan.use)
            boundary = boundary_of_pool(
                calibrate(design_for(distribution, sample.units, required)), cells
            )
            found = verdict(sample, distribution, required, boundary=boundary, looks=pooled)
        else:
            ruling = StudyRuling(cells, plan.relations, plan.use, required, distribution)
            found = ruling.verdict(looks)
        if found:
            return found
    return None


def _verdicts(plan: Plan, distribution: str, better_by: float, tests: int) -> list[list[Verdict]]:
    """The passes, and the fails."""
    found = [_first_verdict(plan, distribution, better_by, seed) for seed in _seeds(tests)]
    return [[one for one in found if one and one.outcome == side] for side in ("pass", "fail")]


def error_rates() -> str:
    cases = {
        "Weibull, 0.3 eV": (Plan(energy=0.3), 1000),
        "Weibull, 0.6 eV": (Plan(), 1000),
        "Weibull, 0.9 eV": (Plan(energy=0.9), 1000),
        "Lognormal": (Plan("lognormal"), 1000),
        "Two stresses": (two_stresses(), 1000),
        "8 readouts": (Plan(readouts=8), 1000),
        "Cells of 34, 17 and 9": (Plan(units=_UNEQUAL), 1000),
        "Run to 56 failures of 60": (Plan(due=56), 1000),
        "Those unequal cells, run to 56": (Plan(units=_UNEQUAL, due=56), 1000),
        "No clock readings, only failures": (Plan(failures_only=True), 400),
        "A declared slope": (Plan(slope_is_known=True), 300),
        "The cells one after another": (Plan(in_turn=True), 400),
        "14 specimens one after another": (specimens(14), 400),
    }
    rows = []
    for name, (plan, tests) in cases.items():
        shares = [f"{len(side) / tests:.1%}" for side in _verdicts(plan, plan.family, 0, tests)]
        rows.append([name, f"{tests:,}", *shares])
        print(*rows[-1], file=sys.stderr)
    return markdown(["Borderline product", "Tests", "Ever passes", "Ever fails"], rows)


def power(tests: int = 300) -> str:
    rows = []
    for truth, fitted in [("weibull", "weibull"), ("lognormal", "lognormal"), ("weibull", "auto")]:
        for better_by in (0, 1, 2)[fitted != "auto" :]:
            plan = Plan(truth)
            passes, _ = _verdicts(plan, fitted, better_by, tests)
            used = np.mean([(one.failures, one.time / plan.end) for one in passes] or [(0, 0)], 0)
            shares = [f"{len(passes) / tests:.0%}", f"{used[0]:.0f}", f"{1 - used[1]:.0%}"]
            rows.append([truth, fitted, f"{better_by} σ", *shares])
    header = ["Truth", "Fitted as", "Better by", "Passes", "Failures used", "Test time saved"]
    return markdown(header, rows)


def _alarms(plan: Plan, tests: int) -> list[str]:
    """A look at every second failure."""
    names, tally = ("relation", "overstress", "common_sigma"), Counter[str]()
    for seed in _seeds(tests):
        cells, raised = plan.seen(plan.draw(seed)), set()
        for time in np.sort(np.concatenate([cell.sample.failures for cell in cells]))[9::2]:
            with suppress(Unavailable):
                checks = StudyChecks(Study(seen_by(cells, time), plan.relations, plan.family))
                for name in set(names) - raised:
                    with suppress(Unavailable):
                        raised |= {name} if getattr(checks, name)().contradicted else set()
        tally.update(raised)
    return [f"{tally[name] / tests:.1%}" for name in names]


def alarms() -> str:
    four = {"stresses": _FOUR, "units": (15,) * 4, "due": 45}
    cases = {
        "Sound, three Weibull cells": (Plan(due=45), 200),
        "Sound, four lognormal cells": (Plan("lognormal", **four), 200),
        "The hottest of four lives a quarter as long": (Plan(hottest_life=0.25, **four), 100),
        "The hottest of four has 2.5 times the σ": (Plan(hottest_sigma=2.5, **four), 100),
    }
    rows = [[name, tests, *_alarms(plan, tests)] for name, (plan, tests) in cases.items()]
    return markdown(["Study, to 45 failures", "Tests", "Relation", "Overstress", "Common σ"], rows)


TABLES = {
    "study-coverage": coverage,
    "study-error-rates": error_rates,
    "power": power,
    "alarms": alarms,
    "ends": ends,
}

if __name__ == "__main__":
    for table in sys.argv[1:] or TABLES:
        publish("accuracy.md", table, TABLES[table]())
