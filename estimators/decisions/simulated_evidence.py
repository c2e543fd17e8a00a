"""The conditional evidence for a life requirement, along thousands of simulated tests at once.

The evidence is the weight on "the life quantile is at least L". It is equivariant, so lots are
simulated with μ = 0 and σ = 1. This is `Conditional.probability_life_exceeds` specialised to
single right censoring, where the integral over μ is a gamma function or a small table.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from estimators.model.families import NORMAL, Family
from estimators.model.standard_laws import standard_quantile
from estimators.numerics import Floats

_NEGLIGIBLE, _ROUGH_STEP = -11.0, 1.5
_AT_ONCE = 1000  # lots, so that their nodes stay in the processor's cache
_BATCH = 250

Lots = NDArray[np.intp]
Index = slice | Lots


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
    """(failures, clock, evidence) of every lot, at each of `looks_along`."""
    for look in looks_along(paths, looks, last_failure, life, fraction):
        yield look.failed, look.clock, look.evidence()


def looks_along(
    paths: Paths, looks: Sequence[int], last_failure: int, life: float | Floats, fraction: float
) -> Iterator[Look]:
    """The lots just after each look's failure, and just before the next.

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
                yield Look(sums, paths.at_rank[next_rank], life, quantile)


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


def above(
    bar: float, lots: Lots, evidence_of: Callable[[Lots], Floats]
) -> Iterator[tuple[Lots, Floats]]:
    """The lots with evidence above `bar`, and that evidence.

    They are sought down `lots`, likeliest first, until a whole batch of them stays below it.
    """
    for start in range(0, lots.size, _BATCH):
        some = lots[start : start + _BATCH]
        if not (is_above := (evidence := evidence_of(some)) > bar).any():
            return
        yield some[is_above], evidence[is_above]


class _Sums:
    """Running sums over the failures so far, measured back from the latest, for each b = 1/σ.

    Arrays have a column for each lot, which makes sums over the few b quick.
    """

    def __init__(self, paths: Paths, log_b: Floats) -> None:
        self.paths, self.log_b, self._b = paths, log_b, np.exp(log_b)[:, None]
        self.failed, self.latest = 1, paths.at_rank[1]
        self.distance, self.squares = np.zeros_like(self.latest), np.zeros_like(self.latest)
        self.powers = np.ones((log_b.size, self.latest.size))

    def advance_to(self, target: int) -> None:
        for rank in [rank for rank in self.paths.at_rank if self.failed < rank <= target]:
            time = self.paths.at_rank[rank]
            gap, skipped = time - self.latest, rank - self.failed - 1
            # Ranks that were not simulated lie evenly in the gap, which is narrow by then.
            self.squares += gap * (2 * self.distance + gap * (self.failed + skipped / 3))
            self.distance += gap * (self.failed + skipped / 2)
            if self.paths.family.law is not NORMAL:
                fall = np.minimum(-self._b * gap, -1e-300)
                self.powers = self.powers * np.exp(fall) + 1
                if skipped:
                    self.powers += skipped * np.expm1(fall) / fall
            self.failed, self.latest = rank, time


class Look:
    """All the lots at one look: its count of failures, and each lot's clock."""

    def __init__(self, sums: _Sums, clock: Floats, life: float | Floats, quantile: float) -> None:
        self.failed, self.clock = sums.failed, clock
        self._running, self._quantile = sums.paths.units - sums.failed, quantile
        self._log_b, self._powers = sums.log_b, sums.powers
        self._wait, self._past_life = clock - sums.latest, clock - life
        self._behind = sums.distance + self.failed * self._wait
        self._scatter = sums.squares - sums.distance**2 / self.failed
        self._table = None
        if sums.paths.family.law is NORMAL:
            ends = np.array([self._behind.min(), self._behind.max()])
            theta = np.exp(self._log_b[[0, -1]]) * ends / self.failed
            self._table = _NormalTable(self.failed, self._running, *theta)

    def evidence(self, lots: Index = slice(None)) -> Floats:
        log_weight, limit, place = self._nodes(lots, slice(None))
        cells = np.nonzero(log_weight > _NEGLIGIBLE)
        if self._table:
            holds = self._table.cdf(place[cells], limit[cells])
        else:
            holds = special.gammainc(self.failed, np.exp(np.minimum(limit + place, 50)[cells]))
        weight = np.exp(log_weight[cells])
        return np.asarray(np.bincount(cells[1], weight * holds) / np.bincount(cells[1], weight))

    def evidence_against(self, lots: Index) -> Floats:
        return 1 - self.evidence(lots)

    def rough_order(self) -> Lots:
        """The lots from the least evidence to the most, nearly, at a small part of its cost.

        They are sorted by the mean of their margin on the requirement. The margin is smooth where
        the evidence is not, so nodes that are a standard deviation of log σ apart will do.
        """
        margins, log_b = [], self._log_b
        apart = (log_b[-1] - log_b[0]) / log_b.size * math.sqrt(self.failed)
        nodes = slice(0, None, max(int(_ROUGH_STEP / (apart or 1)), 2))
        for start in range(0, self.clock.size, _AT_ONCE):
            log_weight, limit, place = self._nodes(slice(start, start + _AT_ONCE), nodes)
            margin = limit - self._table.mode(place) if self._table else limit + place
            weight = np.exp(np.maximum(log_weight, _NEGLIGIBLE * 3))
            margins.append((weight * margin).sum(axis=0) / weight.sum(axis=0))
        return np.concatenate(margins).argsort()

    def _nodes(self, lots: Index, nodes: slice) -> tuple[Floats, Floats, Floats]:
        """For each b: its log weight, the limit, and what places the integral over μ.

        The requirement holds if the standardised clock, (clock − μ)/σ, is below the limit.
        """
        r, log_b, behind = self.failed, self._log_b[nodes, None], self._behind[lots]
        b = np.exp(log_b)
        if self._table:
            place = self._table.place(b * behind / r)
            log_weight = self._table.log_mass(place) - 0.5 * b * b * self._scatter[lots]
        else:
            powers = self._powers[nodes, lots] * np.exp(-b * self._wait[lots])
            place = np.log(powers + self._running)
            log_weight = -b * behind - r * place
        log_weight += (r - 1) * log_b
        log_weight -= log_weight.max(axis=0)
        return log_weight, self._quantile + b * self._past_life[lots], place


class _NormalTable:
    """The integral of exp(−r(z − θ)²/2)·Q(z)^running over z, tabulated in θ."""

    _T = np.linspace(-8, 8, 97)

    def __init__(self, r: int, running: int, lowest: float, highest: float) -> None:
        self._knots = knots = np.linspace(lowest, min(highest, 12), 384)
        mode = knots.copy()
        for _ in range(25):
            hazard = NORMAL.hazard(mode)
            curvature = r + running * hazard * (hazard - mode)
            mode += (step := (r * (knots - mode) - running * hazard) / curvature)
            if np.abs(step).max() < 1e-12:
                break
        self._mode, self._scale = mode, curvature**-0.5
        z = mode[:, None] + self._scale[:, None] * self._T
        log_density = running * special.log_ndtr(-z) - 0.5 * r * (z - knots[:, None]) ** 2
        peak = log_density.max(axis=1)
        mass = _running_simpson(np.exp(log_density - peak[:, None]))
        self._probit = special.ndtri(np.clip(mass / mass[:, -1:], 1e-12, 1 - 1e-12))
        self._log_mass = peak + np.log(mass[:, -1] * self._scale)

    def place(self, theta: Floats) -> Floats:
        knots = self._knots
        return np.asarray(
            np.minimum((theta - knots[0]) / (knots[1] - knots[0]), knots.size - 1.001)
        )

    def log_mass(self, place: Floats) -> Floats:
        return _read(self._log_mass, place)

    def mode(self, place: Floats) -> Floats:
        return _read(self._mode, place)

    def cdf(self, place: Floats, z: Floats) -> Floats:
        from scipy.ndimage import map_coordinates  # most commands need not spend its import

        t = (z - self.mode(place)) / _read(self._scale, place)
        column = (t - self._T[0]) / (self._T[1] - self._T[0])
        probit = map_coordinates(self._probit, [place, column], order=1, mode="nearest")
        return np.asarray(special.ndtr(probit))


def _running_simpson(values: Floats) -> Floats:
    """Simpson's running integral along rows of odd length. scipy's is too slow to import."""
    left, middle, right = values[:, :-2:2], values[:, 1::2], values[:, 2::2]
    steps = np.zeros_like(values)
    steps[:, 1::2] = (5 * left + 8 * middle - right) / 12
    steps[:, 2::2] = (5 * right + 8 * middle - left) / 12
    return steps.cumsum(axis=1)


def _read(table: Floats, place: Floats) -> Floats:
    index = place.astype(np.intp)
    return np.asarray(table.take(index) + (place - index) * np.diff(table).take(index))
