"""Simulated lots with a known truth, drawn by scipy.stats and so apart from the code under test."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from estimators.numerics import Floats


@dataclass(frozen=True)
class Truth:
    mu: float
    sigma: float
    life: Any

    def draw(self, rng: np.random.Generator, units: int) -> Floats:
        return np.sort(self.life.rvs(units, random_state=rng))


TRUTHS = {
    "normal": Truth(1000, 120, stats.norm(1000, 120)),
    "lognormal": Truth(np.log(1000), 0.5, stats.lognorm(0.5, scale=1000)),
    "weibull": Truth(np.log(1000), 0.5, stats.weibull_min(2, scale=1000)),
    "exponential": Truth(np.log(1000), 1, stats.expon(scale=1000)),
}


def in_parallel(work: Callable[..., Any], cases: Sequence[tuple[Any, ...]]) -> list[Any]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(work, *zip(*cases, strict=True)))


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    lines.insert(1, "|" + "---|" * len(header))
    return "\n".join(lines)


def publish(page: str, name: str, table: str) -> None:
    """Print the table, and put it between its markers if that page of the manual has them."""
    print(f"{name}\n\n{table}\n", flush=True)
    path = Path(__file__).parent.parent / "docs" / page
    before, marker, rest = path.read_text(encoding="utf-8").partition(f"<!-- {name} -->\n")
    if not marker:
        print(f"docs/{page} sums up `{name}` in words: check them against this.\n", flush=True)
        return
    path.write_text(
        f"{before}{marker}{table}\n{rest[rest.index('<!-- end -->') :]}", encoding="utf-8"
    )
