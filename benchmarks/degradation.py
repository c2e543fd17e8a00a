"""Forecasts, verdicts and alerts from measured paths, on public tests and simulated ones."""

from __future__ import annotations

import csv
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np
from scipy import stats

import estimators
from benchmarks.lots import in_parallel, markdown
from estimators import FailureLimit, Sample, Unavailable, UnitPath
from estimators.degradation.departures import stray
from estimators.numerics import Floats
from service.analysis.assessment.requirement import requirement
from service.analysis.core.analysis import Analysis, analyse
from service.events.plan import Plan
from service.record.facts.lot import LotFacts
from service.record.state.lot_paths import LotPaths, MeasuredUnit
from tests.harness import reference_folder

Series = Sequence[tuple[Floats, Floats]]
"""Each unit's times and values."""

SIGMA, NOISE, MEDIAN = 0.25, 0.01, 1000.0
B10 = MEDIAN * math.exp(SIGMA * stats.norm.ppf(0.1))


def _knee(at: float) -> Callable[[Floats], Floats]:
    return lambda share: (share + 2 * np.maximum(share - at, 0)) / (3 - 2 * at)


SMOOTH: dict[str, Callable[[Floats], Floats]] = {
    "Straight": lambda share: share,
    "Square root": np.sqrt,
    "Speeding up": lambda share: np.expm1(1.5 * share) / math.expm1(1.5),
}
"""From the share of a unit's life that has passed, to the share of its way to the limit."""
KNEES = {"Three times the rate from half the life": _knee(0.5), "From 70% of the life": _knee(0.7)}
SHAPES = [*SMOOTH, "Gamma process", "Straight, with 5% noise"]
WEIBULL = "Straight, with Weibull lives of shape 5"
JUDGED = [*SMOOTH, WEIBULL, *KNEES]
PUBLIC = {
    "lasers": FailureLimit(10),
    "alloy_a": FailureLimit(1.6),
    "device_b": FailureLimit(-0.5, fails_below=True),
    "cells_baumhofer": FailureLimit(1.48, fails_below=True),
}


def simulated(shape: str, units: int, ages: Floats, rng: np.random.Generator) -> Series:
    lives = MEDIAN * np.exp(SIGMA * rng.standard_normal((units, 1)))
    if shape == WEIBULL:  # with the same B10, and a like scatter
        lives = B10 * (rng.standard_exponential((units, 1)) / -math.log(0.9)) ** 0.2
    values = (SMOOTH | KNEES).get(shape, SMOOTH["Straight"])(ages / lives)
    if shape == "Gamma process":  # whose own scatter is a tenth of the way at the limit
        values = rng.gamma(100 * np.diff(values, prepend=0) + 1e-12, 0.01).cumsum(axis=1)
    noise = 0.05 if "noise" in shape else NOISE
    return [(ages, row) for row in values + noise * rng.standard_normal(values.shape)]


def lot_at(series: Series, limit: FailureLimit, age: float, **plan: object) -> Analysis:
    """The analysis of these units as they had been measured by this age."""
    paths = [UnitPath(t[t <= age], v[t <= age], limit) for t, v in series]
    units = [MeasuredUnit(str(n), None, path.track, None) for n, path in enumerate(paths)]
    crossings = [path.crossing for path in paths if path.crossing is not None]
    sample = Sample(crossings, len(paths), max(path.times[-1] for path in paths))
    side = {"fails_below" if limit.fails_below else "fails_above": float(limit.value)}
    whole = Plan(units=len(paths), distribution="auto", degradation=side, **plan)
    return analyse(LotFacts("lot", whole, sample, paths=LotPaths(units)))


def _forecasts(
    series: Series, limit: FailureLimit, shares: Sequence[float]
) -> Iterator[list[float]]:
    """For each cut: whether the first and middle failures held, and their upper over lower."""
    lives = sorted(UnitPath(*each, limit).crossing or math.inf for each in series)
    ranks = [1, len(lives) // 2 + 1]
    for share in shares if lives[0] < math.inf else ():
        with suppress(Unavailable):
            found = lot_at(series, limit, share * lives[0]).forecaster.forecasts(ranks)
            held = [
                float(f.lower <= lives[f.rank - 1] <= f.upper) if lives[f.rank - 1] < math.inf
                else math.nan
                for f in found
            ]  # fmt: skip
            yield [*held, *(f.upper / f.lower for f in found)]


def _summary(cases: Sequence[Sequence[float]]) -> list[str]:
    columns = np.array(cases).T
    held = [f"{np.nanmean(column):.0%}" for column in columns[:2]]
    return [f"{len(cases):,}", *held, *(f"{np.median(column):.2f}" for column in columns[2:])]


_HEADER = ["Cases", "First failure held", "Middle held", "Upper / lower, first", "Middle"]


def public_tests(name: str) -> list[Series]:
    """A test's units, apart for each temperature."""
    rows: dict[str | None, dict[str, list[tuple[float, float]]]] = defaultdict(
        lambda: defaultdict(list)
    )
    with (reference_folder() / "degradation" / f"{name}.csv").open() as file:
        for row in csv.DictReader(file):
            rows[row.get("temperature")][row["unit"]].append(
                (float(row["time"]), float(row["value"]))
            )
    return [[tuple(np.array(own).T) for own in units.values()] for units in rows.values()]


def public() -> str:
    cases = defaultdict(list)
    for name, limit in PUBLIC.items():
        for series in public_tests(name):
            start = float(np.median([values[0] for _, values in series]))
            for way in (0.6, 0.8, 1):
                nearer = FailureLimit(start + way * (limit.value - start), limit.fails_below)
                cases[name] += _forecasts(series, nearer, np.arange(0.35, 1, 0.15))
    cases["**All**"] = [case for some in cases.values() for case in some]
    return markdown(["Test", *_HEADER], ([name, *_summary(some)] for name, some in cases.items()))


def _coverage(shape: str, units: int, lots: int = 300) -> list[str]:
    rng, cases = np.random.default_rng((SHAPES.index(shape), units)), []
    for _ in range(lots):
        series = simulated(shape, units, np.arange(0, 3000.0, 40), rng)
        cases += _forecasts(series, FailureLimit(1), [rng.uniform(0.35, 0.95)])
    return [shape, str(units), *_summary(cases)]


def coverage() -> str:
    cases = [(shape, units) for shape in SHAPES for units in (6, 16, 50)]
    return markdown(["Path", "Units", *_HEADER], in_parallel(_coverage, cases))


def _first_pass(series: Series, life: float) -> float:
    """The age of the first readout with a pass, over the whole test."""
    for age in series[0][0][series[0][0] >= life / 3]:  # the default reach allows no earlier one
        lot = lot_at(series, FailureLimit(1), age, requirement={"life": life})
        if (verdict := requirement(lot).verdict) and verdict.outcome == "pass":
            return float(age)
        if not lot.sample.running:
            break
    return math.inf


def _usual_passes(series: Series, life: float) -> bool:
    """A power curve for each unit, its crossing as a failure, and a 90% bound at each readout."""
    ages, values = series[0][0], np.array([own for _, own in series])
    factor = stats.nct.ppf(0.9, len(series) - 1, stats.norm.ppf(0.9) * math.sqrt(len(series)))
    exponents = np.arange(0.3, 3, 0.05)[:, None]
    for end in np.flatnonzero((ages >= life / 3) & (ages <= life * 1.001)):
        curves, seen = (ages[: end + 1] / life) ** exponents, values[:, : end + 1]
        rates = curves @ seen.T / (curves**2).sum(axis=1, keepdims=True)
        best = (rates * (curves @ seen.T)).argmax(axis=0)
        logs = -np.log(np.maximum(rates[best, np.arange(len(best))], 1e-9)) / exponents[best, 0]
        if logs.mean() >= factor * logs.std(ddof=1) / math.sqrt(len(series)):
            return True
    return False


def _by_failures_alone(series: Series, life: float) -> float:
    lives = [UnitPath(*each, FailureLimit(1)).crossing for each in series]
    sample = Sample([each for each in lives if each], len(lives), series[0][0][-1])
    found = estimators.verdict(sample, "auto", estimators.Requirement(life))
    return found.time if found and found.outcome == "pass" else math.inf


def _verdicts(shape: str, borderline: int = 400, good: int = 100) -> list[str]:
    rng = np.random.default_rng(JUDGED.index(shape))

    def lots(count: int, life: float) -> list[Series]:
        ages = np.append(np.arange(21) / 20, np.arange(1.1, 6, 0.1)) * life
        return [simulated(shape, 16, ages, rng) for _ in range(count)]

    tests = lots(borderline, B10)
    passed = np.mean([_first_pass(series, B10) < math.inf for series in tests])
    usual = np.mean([_usual_passes(series, B10) for series in tests])
    tests = lots(good, B10 / 2)
    ages = [
        np.median([rule(s, B10 / 2) for s in tests]) for rule in (_first_pass, _by_failures_alone)
    ]
    return [shape, f"{passed:.1%}", f"{usual:.0%}", *(f"{age / (B10 / 2):.2f}" for age in ages)]


def verdicts() -> str:
    header = [
        "Path",
        "Borderline: ever passed",
        "By the usual method",
        "Twice as good: age at the pass",
    ]
    rows = in_parallel(_verdicts, [(shape,) for shape in JUDGED])
    return markdown([*header, "By failures alone"], rows)


def first_alerts(series: Series, limit: FailureLimit) -> tuple[float, float]:
    """The ages of the first bend and of the first stray unit, while any unit runs."""
    found = [math.inf, math.inf]
    for age in np.unique(np.concatenate([times for times, _ in series]))[2:]:
        lot = lot_at(series, limit, age)
        if not lot.sample.running:
            break
        if not (paths := lot.model.paths):
            continue
        with suppress(Unavailable):
            found[0] = min(found[0], age if paths.bend.margin > 1 else math.inf)
        with suppress(Unavailable):
            place, _, margin = stray(paths.fit)
            is_stray = margin > 1 and paths.units[place].is_running
            found[1] = min(found[1], age if is_stray else math.inf)
    return found[0], found[1]


def _alerts(shape: str, units: int, lots: int = 200) -> list[str]:
    rng, ages = (
        np.random.default_rng(([*SHAPES, *KNEES].index(shape), units)),
        np.arange(0, 2500.0, 50),
    )
    bends, strays = np.array(
        [first_alerts(simulated(shape, units, ages, rng), FailureLimit(1)) for _ in range(lots)]
    ).T
    return [
        shape,
        str(units),
        f"{np.isfinite(bends).mean():.1%}",
        f"{np.isfinite(strays).mean():.1%}",
    ]


def alerts() -> str:
    rows = in_parallel(
        _alerts, [(shape, units) for shape in (*SHAPES, *KNEES) for units in (6, 24)]
    )
    table = markdown(["Path", "Units", "Lots with a bend alert", "With a stray unit"], rows)
    (cells,), limit = public_tests("cells_baumhofer"), PUBLIC["cells_baumhofer"]
    age = first_alerts(cells, limit)[0]
    caught = "is never caught"
    if age < math.inf:
        crossed = lot_at(cells, limit, age).sample.failed
        caught = f"is caught at {age:,.0f} cycles, when {crossed} have crossed"
    return f"{table}\n\nThe knee of the 48 cells, near 1,000 cycles, {caught}."
