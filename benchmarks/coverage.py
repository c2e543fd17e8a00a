"""How often nominal 90% intervals hold the truth."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from benchmarks.lots import TRUTHS, Truth, in_parallel, markdown
from estimators import Conditional, FailureLaw, Sample, Unavailable
from estimators.numerics import Floats

FIGURES = ("μ", "σ", "B10", "Median", "Mean", "Next failure", "Completion")


@dataclass(frozen=True)
class Scheme:
    """How a lot is observed. `seen` is the count of failures, or its expectation."""

    kind: str
    seen: int
    units: int

    def observe(
        self, lives: Floats, truth: Truth, rng: np.random.Generator
    ) -> tuple[Sample, Floats]:
        """The sample, and the lives of the units that are still running."""
        if self.kind == "count":
            return Sample(lives[: self.seen], self.units), lives[self.seen :]
        clock = truth.life.ppf(self.seen / self.units)
        removed_at = np.full(self.units, np.inf)
        if self.kind == "removals":
            chosen = rng.choice(self.units, self.units // 4, replace=False)
            removed_at[chosen] = rng.uniform(truth.life.ppf(0.01), clock, chosen.size)
        removed = removed_at < lives
        failed, last_ok = lives[~removed & (lives <= clock)], None
        if self.kind == "inspections":
            readouts = np.append(0, np.linspace(truth.life.ppf(0.05), clock, 5))
            found = np.searchsorted(readouts, failed)
            failed, last_ok = readouts[found], readouts[found - 1]
        sample = Sample(failed, self.units, clock, last_ok=last_ok, removals=removed_at[removed])
        return sample, lives[~removed & (lives > clock)]


def coverage(distribution: str, scheme: Scheme, lots: int, seed: int = 1) -> dict[str, float]:
    """Coverage of each figure, and under "Answered" the share of lots that have intervals."""
    truth = TRUTHS[distribution]
    rng = np.random.default_rng([seed, scheme.seen, scheme.units, len(distribution)])
    actual = [truth.mu, truth.sigma, *truth.life.ppf([0.1, 0.5]), truth.life.mean()]
    hits: dict[str, list[bool]] = {figure: [] for figure in FIGURES}
    for _ in range(lots):
        sample, future = scheme.observe(truth.draw(rng, scheme.units), truth, rng)
        try:
            model = Conditional(sample, distribution)
            found = [model.mu(), model.sigma(), model.life(0.1), model.life(0.5), model.mean_life()]
        except Unavailable:
            continue
        checks = list(zip(found, actual, strict=True))
        if future.size:
            last = max(math.ceil(0.8 * (sample.failed + future.size)), sample.failed + 1)
            for rank in (sample.failed + 1, last):
                checks.append(
                    (FailureLaw(model, rank).forecast(), future[rank - sample.failed - 1])
                )
        for figure, (interval, value) in zip(FIGURES, checks, strict=False):
            hits[figure].append(interval.lower <= value <= interval.upper)
    answered = len(hits["μ"]) / lots
    if distribution == "exponential":
        del hits["σ"]
    return {name: float(np.mean(got)) for name, got in hits.items() if got} | {"Answered": answered}


def _table(schemes: list[Scheme], lots: int, columns: tuple[str, ...]) -> str:
    cases = [(name, scheme, lots) for scheme in schemes for name in TRUTHS]
    rows = [
        [
            ("" if scheme.kind == "count" else f"{scheme.kind}, ")
            + f"{scheme.seen:,} of {scheme.units:,}",
            name,
            *(f"{100 * found[column]:.1f}" if column in found else "–" for column in columns),
        ]
        for (name, scheme, _), found in zip(cases, in_parallel(coverage, cases), strict=True)
    ]
    return markdown(["Failures", "Family", *columns], rows)


def count_censored(lots: int = 4000) -> str:
    sizes = [(2, 10), (3, 10), (10, 10), (10, 50), (25, 50), (500, 1000), (5, 10_000)]
    return _table([Scheme("count", *size) for size in sizes], lots, FIGURES)


def otherwise_censored(lots: int = 4000) -> str:
    kinds, sizes = ("time", "removals", "inspections"), [(5, 20), (25, 50)]
    schemes = [Scheme(kind, *size) for kind in kinds for size in sizes]
    return _table(schemes, lots, (*FIGURES, "Answered"))
