"""The comparisons in docs/accuracy.md: `python -m benchmarks.comparisons`."""

from __future__ import annotations

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.lots import markdown, publish
from estimators import Sample, compare_lots
from estimators.numerics import Floats


def _weibull(shape: float, b10: float = 300) -> Any:
    return stats.weibull_min(shape, scale=b10 / stats.weibull_min(shape).ppf(0.1))


@dataclass(frozen=True)
class Trial:
    """Lots that run side by side until every unit has failed."""

    lives: tuple[Any, ...] = (_weibull(2), _weibull(2))
    units: tuple[int, ...] = (20, 20)
    distribution: str = "weibull"
    fraction: float = 0.1
    first_is_over: bool = False
    """The first lot finished before the others began."""

    def looks(self, seed: int) -> Iterator[list[Sample]]:
        """Just before each failure, and at it."""
        rng = np.random.default_rng(seed)
        pairs = zip(self.lives, self.units, strict=True)
        drawn = [np.sort(life.rvs(units, random_state=rng)) for life, units in pairs]
        times = np.concatenate(drawn[self.first_is_over :])
        for age in np.sort([*times * (1 - 1e-9), *times]).tolist():
            ages = [np.inf if self.first_is_over else age, *[age] * (len(drawn) - 1)]
            yield list(map(_seen, drawn, ages))

    def outcome(self, seed: int) -> tuple[int | None, bool]:
        """The failures by which a lot is first called better; and if one look ever would have."""
        naive = False
        for samples in self.looks(seed):
            pairs = compare_lots(samples, self.distribution, fraction=self.fraction)
            naive |= any(p.ratio and not p.ratio.lower < 1 < p.ratio.upper for p in pairs)
            if any(pair.better is not None for pair in pairs):
                return sum(sample.failed for sample in samples), True
        return None, naive


def _seen(lives: Floats, age: float) -> Sample:
    return Sample(lives[lives <= age], lives.size, min(age, lives[-1]))


def error_rates() -> str:
    same, lognormal = _weibull(2), stats.lognorm(0.5, scale=1000)
    cases = {
        "Equal: two Weibull lots of 20": (Trial(), 400),
        "Equal: their medians": (Trial(fraction=0.5), 400),
        "Equal: the medians of two lots of 50": (Trial(units=(50, 50), fraction=0.5), 150),
        "Equal: the first finished earlier": (Trial(first_is_over=True), 200),
        "Equal B10: shapes 1 and 4, lots of 10 and 30": (
            Trial((_weibull(1), _weibull(4)), (10, 30)),
            200,
        ),
        "Equal: lognormal lots under `auto`": (Trial((lognormal,) * 2, distribution="auto"), 150),
        "Equal: four lots of 10": (Trial((same,) * 4, (10,) * 4), 150),
        "One lives twice as long": (Trial((same, _weibull(2, 600))), 100),
        "The same, on their medians": (Trial((same, _weibull(2, 600)), fraction=0.5), 100),
        "One lives four times as long": (Trial((same, _weibull(2, 1200))), 100),
    }
    rows = []
    for name, (trial, tests) in cases.items():
        outcomes = [trial.outcome(seed) for seed in range(tests)]
        used = [failures for failures, _ in outcomes if failures]
        naive = np.mean([ever for _, ever in outcomes])
        shares = f"{len(used) / tests:.1%}", f"{np.median(used):.0f}", f"{naive:.0%}"
        rows.append([name, f"{tests:,}", *shares])
        print(*rows[-1], file=sys.stderr)
    header = ["Lots", "Tests", "One is ever called better", "Failures by then"]
    return markdown([*header, "By the one-look interval"], rows)


if __name__ == "__main__":
    publish("accuracy.md", "comparisons", error_rates())
