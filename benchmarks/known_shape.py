"""Forecasts and verdicts that rest on a given shape, when it is right and when it is wrong."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from benchmarks.lots import TRUTHS, in_parallel, markdown
from estimators import Assumptions, Requirement, Sample, Unavailable, check_shape, forecast
from estimators.decisions.known_shape import ShapeTest
from estimators.model.assumptions import Given

_TRUTH = TRUTHS["weibull"]


def _named(shape: Given | None) -> str:
    return "{:g} to {:g}".format(*shape) if isinstance(shape, tuple) else f"{shape or 'none'}"


def _forecast_row(shape: Given | None, lots: int) -> list[str]:
    rng, held, ratios, noticed = np.random.default_rng(16), [], [], 0
    for _ in range(lots):
        lives = _TRUTH.draw(rng, 20)
        found = [forecast(Sample(lives[:seen], 20), "weibull", 16, shape=shape) for seen in (3, 10)]
        held.append([each.lower <= lives[15] <= each.upper for each in found])
        ratios.append(found[0].upper / found[0].lower)
        given = Assumptions.of("weibull", shape)
        with suppress(Unavailable):
            looks = (Sample(lives[:seen], 20) for seen in range(3, 17) if shape)
            noticed += any(check_shape(look, given, 16).contradicted for look in looks)
    early, later = np.mean(held, axis=0)
    return [
        _named(shape),
        f"{early:.1%}",
        f"{np.median(ratios):.3g}",
        f"{later:.1%}",
        f"{noticed / lots:.1%}" if shape else "–",
    ]


def forecasts(lots: int = 1000) -> str:
    shapes = [None, 2, (1.5, 3), (3, 6), (0.6, 1.2)]
    header = ["Shape given", "Covers, at 3", "Upper / lower", "Covers, at 10", "Contradicted by 16"]
    return markdown(header, in_parallel(_forecast_row, [(shape, lots) for shape in shapes]))


def _verdict_row(shape: Given, last: int, units: int, better_by: float, lots: int) -> list[str]:
    rng, given, outcomes, used = (
        np.random.default_rng(units),
        Assumptions.of("weibull", shape),
        [],
        [],
    )
    required = Requirement(float(_TRUTH.life.ppf(0.1)) * math.exp(-better_by * _TRUTH.sigma))
    for _ in range(lots):
        sample = Sample(_TRUTH.draw(rng, units)[:last], units)
        found = ShapeTest(sample, given, required, last).verdict()
        outcomes.append(found and found.outcome)
        used.append((found.time if found else sample.clock) / required.life)
    shares = [f"{outcomes.count(outcome) / lots:.1%}" for outcome in ("pass", "fail")]
    lot = f"+{better_by} σ" if better_by else "borderline"
    return [_named(shape), f"{last} of {units}", lot, *shares, f"{np.median(used):.2f}"]


def verdicts(lots: int = 10_000) -> str:
    cases = [(2, *design, 0, lots) for design in ((5, 5), (16, 20), (40, 50), (150, 300))]
    cases += [(shape, 16, 20, 0, lots) for shape in ((1.5, 3), (2, 4), (3, 6), 3)]
    cases += [(shape, 40, 50, 1, lots) for shape in (2, (1.5, 3))]
    header = ["Shape given", "Design", "Lot", "Pass", "Fail", "Test time / required life"]
    return markdown(header, in_parallel(_verdict_row, cases))
