"""The conditional evidence for a life requirement, along thousands of simulated tests at once.

The evidence is the weight on "the life quantile is at least L". It is equivariant, so lots are
simulated with μ = 0 and σ = 1. This is `Conditional.probability_life_exceeds` specialised to
single right censoring, where the integral over μ is a gamma function or a small table.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import integrate, ndimage, special

from estimators.model.families import NORMAL, Family
from estimators.model.standard_laws import standard_quantile
from estimators.numerics import Floats

_NEGLIGIBLE = -11.0


@dataclass(frozen=True)
class Paths:
    """Standardised failure times of many lots, at chosen ranks only."""

    family: Family
    units: int
    at_rank: dict[int, Floats]


def simulate_paths(
    family: Family, units: int, ranks: Sequence[int], lots: int, rng: np.random.Generator
) -> Paths:
    hazard, previous, at_rank = np.zeros(lots), 0, {}
    for rank in sorted(set(ranks)):
        hazard = hazard + np.log1p(
            rng.standard_gamma(rank - previous, lots) / rng.standard_gamma(units - rank + 1, lots)
        )
        at_rank[rank], previous = family.law.inverse_cumulative_hazard(hazard), rank
    return Paths(family, units, at_rank)


def evidence_along(
    paths: Paths, looks: Sequence[int], last_failure: int, life: float, fraction: float
) -> Iterator[tuple[int, Floats, Floats]]:
    """(failures, clock, evidence) just after each look's failure, and just before the next.

    `paths` must hold rank 1, the looks, and the rank after each look short of `last_failure`.
    """
    quantile, remaining = float(standard_quantile(paths.family.law, fraction)), list(looks)
    while remaining:  # the range of σ that matters narrows as failures come in
        stage = [rank for rank in remaining if rank < 3 * remaining[0]]
        remaining = remaining[len(stage) :]
        sums = _Sums(paths, _log_inverse_sigmas(paths, stage, quantile))
        for rank in stage:
            sums.advance_to(rank)
            for next_rank in range(rank, min(rank + 1, last_failure) + 1):
                clock = paths.at_rank[next_rank]
                yield rank, clock, sums.evidence(clock[:, None], life, quantile)


def _log_inverse_sigmas(paths: Paths, stage: list[int], quantile: float) -> Floats:
    if paths.family.sigma_is_one:
        return np.zeros(1)
    first, last = stage[0], stage[-1]
    reach = 5.5 / math.sqrt(first) + 6 / (first - 1)
    fractions = np.array([first / 2, last]) / (paths.units + 1)
    failures_at = standard_quantile(paths.family.law, fractions)
    # How far the requirement lies from the data, in units of the data's own scatter.
    steepness = paths.family.law.hazard(failures_at) / -np.log1p(-fractions)
    leverage = float((np.abs(failures_at - quantile) * steepness).max())
    step = min(0.9, 2.5 / (1 + leverage)) / math.sqrt(last)
    return np.linspace(-reach, reach, min(int(2 * reach / step) + 2, 256))


class _Sums:
    """Running sums over the failures so far, measured back from the latest, for each b = 1/σ."""

    def __init__(self, paths: Paths, log_b: Floats) -> None:
        self._paths, self._log_b, self._b = paths, log_b, np.exp(log_b)
        self._failed, self._latest = 1, paths.at_rank[1][:, None]
        self._distance, self._squares = np.zeros_like(self._latest), np.zeros_like(self._latest)
        self._powers = np.ones((self._latest.size, log_b.size))

    def advance_to(self, target: int) -> None:
        for rank in [rank for rank in self._paths.at_rank if self._failed < rank <= target]:
            time = self._paths.at_rank[rank][:, None]
            gap, skipped = time - self._latest, rank - self._failed - 1
            # Ranks that were not simulated lie evenly in the gap, which is narrow by then.
            self._squares += gap * (2 * self._distance + gap * (self._failed + skipped / 3))
            self._distance += gap * (self._failed + skipped / 2)
            if self._paths.family.law is not NORMAL:
                self._powers = self._powers * np.exp(-self._b * gap) + 1
                if skipped:
                    self._powers += skipped * special.exprel(-self._b * gap)
            self._failed, self._latest = rank, time

    def evidence(self, clock: Floats, life: float, quantile: float) -> Floats:
        r, running, b = self._failed, self._paths.units - self._failed, self._b
        wait = clock - self._latest
        behind = self._distance + r * wait
        # The requirement holds if the standardised clock, (clock − μ)/σ, is below this.
        limit = quantile + b * (clock - life)
        if self._paths.family.law is NORMAL:
            table = _NormalTable(r, running, b * behind / r)
            scatter = self._squares - self._distance**2 / r
            log_weight = table.log_mass - 0.5 * b * b * scatter
        else:
            log_total = np.log(self._powers * np.exp(-b * wait) + running)
            log_weight = -b * behind - r * log_total
        log_weight += (r - 1) * self._log_b
        log_weight -= log_weight.max(axis=1, keepdims=True)
        cells = np.nonzero(log_weight > _NEGLIGIBLE)
        if self._paths.family.law is NORMAL:
            holds = table.cdf(cells, limit[cells])
        else:
            holds = special.gammainc(r, np.exp(np.minimum(limit[cells] + log_total[cells], 50)))
        weight = np.exp(log_weight[cells])
        return np.asarray(np.bincount(cells[0], weight * holds) / np.bincount(cells[0], weight))


class _NormalTable:
    """The integral of exp(−r(z − θ)²/2)·Q(z)^running over z, tabulated in θ."""

    _T = np.linspace(-8, 8, 97)

    def __init__(self, r: int, running: int, theta: Floats) -> None:
        knots = np.linspace(theta.min(), min(theta.max(), 12), 384)
        mode = knots.copy()
        for _ in range(25):
            hazard = NORMAL.hazard(mode)
            curvature = r + running * hazard * (hazard - mode)
            mode += (r * (knots - mode) - running * hazard) / curvature
        self._mode, self._scale = mode, curvature**-0.5
        z = mode[:, None] + self._scale[:, None] * self._T
        log_density = running * special.log_ndtr(-z) - 0.5 * r * (z - knots[:, None]) ** 2
        peak = log_density.max(axis=1)
        mass = integrate.cumulative_simpson(np.exp(log_density - peak[:, None]), initial=0)
        self._probit = special.ndtri(np.clip(mass / mass[:, -1:], 1e-12, 1 - 1e-12))
        self._place = np.minimum((theta - knots[0]) / (knots[1] - knots[0]), knots.size - 1.001)
        self.log_mass = _read(peak + np.log(mass[:, -1] * self._scale), self._place)

    def cdf(self, cells: tuple[np.ndarray, ...], z: Floats) -> Floats:
        place = self._place[cells]
        t = (z - _read(self._mode, place)) / _read(self._scale, place)
        column = (t - self._T[0]) / (self._T[1] - self._T[0])
        probit = ndimage.map_coordinates(self._probit, [place, column], order=1, mode="nearest")
        return np.asarray(special.ndtr(probit))


def _read(table: Floats, place: Floats) -> Floats:
    index = place.astype(np.intp)
    return np.asarray(table[index] + (place - index) * np.diff(table)[index])
