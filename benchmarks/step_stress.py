"""Bounds and verdicts from studies with steps, whose lives are drawn apart from the fit."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from benchmarks.lots import in_parallel, markdown
from benchmarks.studies import Plan
from estimators import Cell, Requirement, Sample, Step, Study, StudyRuling, Unavailable

_TESTS, _JUDGED, _PARTS = 2000, 800, 4


class Oven(NamedTuple):
    units: int
    degrees: dict[float, float]
    """By the age from which each holds."""
    end: float


_PROFILE = {0: 105, 800: 125, 1300: 150}
_THREE = [Oven(20, {0: degrees}, 1500) for degrees in (85, 105, 125)]
_PLANS = {
    "One cell of 40 in three steps": ("weibull", [Oven(40, _PROFILE, 1500)]),
    "The same, lognormal": ("lognormal", [Oven(40, _PROFILE, 1700)]),
    "30 in steps, and 12 at 150 °C": (
        "weibull",
        [Oven(30, _PROFILE, 1500), Oven(12, {0: 150}, 600)],
    ),
    "Three cells of 20; the coolest goes to 115 °C at 700 h if none of it has failed": (
        "weibull",
        _THREE,
    ),
}


def _cell(truth: Plan, oven: Oven, shares: np.ndarray) -> Cell:
    """A unit fails once it has used up its life at the first stress."""
    first, *later = stresses = [{"temperature": degrees} for degrees in oven.degrees.values()]
    medians = np.array([truth.life_at(stress).median() for stress in stresses])
    starts = np.array([*oven.degrees, 1e12])
    used = np.append(0, (np.diff(starts) * medians[0] / medians).cumsum())
    lives = np.interp(truth.life_at(first).ppf(shares), used, starts)
    sample = Sample(lives[lives <= oven.end], oven.units, oven.end)
    return Cell(sample, first, list(map(Step, starts[1:].tolist(), later)))


def _tests(name: str, part: int) -> list[tuple[float, ...]]:
    """For each, whether either bound is on the wrong side, and whether it passes."""
    (family, ovens), rng, found = _PLANS[name], np.random.default_rng(part), []
    truth = Plan(family)
    for test in range(_TESTS // _PARTS):
        shares = [rng.random(oven.units) for oven in ovens]
        cells = [_cell(truth, *pair) for pair in zip(ovens, shares, strict=True)]
        if ovens is _THREE and not cells[0].sample.failed_by(700):
            cells[0] = _cell(truth, ovens[0]._replace(degrees={0: 85, 700: 115}), shares[0])
        too_high = too_low = passes = np.nan
        with suppress(Unavailable):
            life = Study(cells, truth.relations, family).life(truth.use, 0.1)
            too_high, too_low = life.lower > truth.use_b10, life.upper < truth.use_b10
        if test < _JUDGED // _PARTS:
            ruling = StudyRuling(
                cells, truth.relations, truth.use, Requirement(truth.use_b10), family
            )
            passes = bool((verdict := ruling.verdict()) and verdict.outcome == "pass")
        found.append((too_high, too_low, passes))
    return found


def table() -> str:
    rows = []
    for name in _PLANS:
        found = np.vstack(in_parallel(_tests, [(name, n) for n in range(_PARTS)]))
        shares = np.isfinite(found[:, 0]).mean(), *np.nanmean(found, axis=0)
        rows.append([name, *(f"{share:.1%}" for share in shares)])
    wrong = ["Lower bound too high", "Upper bound too low", "Borderline passes"]
    return markdown(["Plan", "Has bounds", *wrong], rows)
