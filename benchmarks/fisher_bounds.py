"""Our bounds on a Weibull life beside those from the Fisher matrix, which other tools show."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from benchmarks.lots import TRUTHS, in_parallel, markdown
from estimators import Conditional, Sample, fit
from estimators.numerics import Floats


def fisher_interval(failures: Floats, survivors: Floats, fraction: float) -> tuple[float, float]:
    """At 90%, on log time, from the observed information for μ and log σ."""
    found = fit(Sample(failures, removals=survivors), "weibull")
    z = (np.log(np.append(failures, survivors)) - found.mu) / found.sigma
    mixed = np.exp(z) @ z
    information = [[failures.size, mixed], [mixed, failures.size + np.exp(z) @ z**2]]
    gradient = np.array([1, math.log(-math.log1p(-fraction))])
    reach = special.ndtri(0.95) * math.sqrt(gradient @ np.linalg.solve(information, gradient))
    lower, upper = found.life(fraction) * np.exp(found.sigma * reach * np.array([-1, 1]))
    return lower, upper


def _outcomes(failed: int, units: int, lots: int) -> list[str]:
    rng, truth, found = np.random.default_rng(failed + units), TRUTHS["weibull"], []
    b10 = truth.life.ppf(0.1)
    for _ in range(lots):
        lives = truth.draw(rng, units)[:failed]
        ours = Conditional(Sample(lives, units), "weibull").life(0.1)
        ends = fisher_interval(lives, np.full(units - failed, lives[-1]), 0.1)
        pairs = ends, (ours.lower, ours.upper)
        found.append([flag for low, high in pairs for flag in (low <= b10 <= high, low > b10)])
    return [f"{failed} of {units}", *(f"{share:.1%}" for share in np.mean(found, axis=0))]


def beside_ours(lots: int = 4000) -> str:
    sizes = (3, 10), (5, 10), (10, 10), (5, 50), (25, 50)
    header = ["Failures", "Fisher: held", "Fisher: too high", "Ours: held", "Ours: too high"]
    return markdown(header, in_parallel(_outcomes, [(*size, lots) for size in sizes]))
