"""A lot in which only a fraction p of the units can fail at all (Meeker 1987): S = 1 − p·F.

With q = p·F(clock), the likelihood is one of the failures alone, given that they came by the
clock, times a beta density in q. So p is integrated out in closed form on a grid in μ and σ, and
nodes are then drawn from that grid by a fixed lattice. docs/methods.md has the algebra.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from estimators.errors import Unavailable
from estimators.inference.conditional import Conditional
from estimators.inference.nodes import Asked, Curves
from estimators.model.standard_laws import Law, standard_quantile
from estimators.numerics import Floats

_SMALLEST_FRACTION = 1e-3
_NARROWEST_SIGMA = 0.05  # failures in one inspection interval would otherwise let σ shrink to 0
_SIDE, _DROP, _TRIES, _REMOVAL_AGES = 32, 8.0, 14, 8
_COARSEST = 0.3  # the largest share in one row: a step of 3/4 of a standard deviation
_FEWEST_NODES, _MOST_NODES = 64, 2048
_GOLDEN = (math.sqrt(5) - 1) / 2


class _Cells(NamedTuple):
    """A grid with rows even in u = log σ, and columns in the last failure's standardised time."""

    a: Floats
    b: Floats
    logs: Floats
    reach: Floats
    """The logit of F at the clock, which is as far as q can go."""
    shift: Floats
    """The shift from the logit of q to that of the reference beta law."""


class WeakFraction:
    """`plain` with a weak fraction. It gets fewer nodes if light beside `rivals`, a log mass."""

    def __init__(self, plain: Conditional, rivals: float) -> None:
        likelihood = plain.likelihood
        if not (likelihood.between or likelihood.exact.x.size > 1):
            raise Unavailable("failures at one time say nothing of a weak fraction's spread")
        self.family, self.law, self._plain = plain.family, plain.family.law, plain
        self._failed, self._failures = likelihood.failed, likelihood.of_failures_alone()
        alive, slope = likelihood.right, likelihood.spread / plain.fit.sigma
        if alive.x.size > 2 * _REMOVAL_AGES:
            alive = next(likelihood.by_gauss(slope, [_REMOVAL_AGES]))
        earlier = alive.x < 0
        self._running = float(alive.counts[~earlier].sum())
        self._left_at, self._left = alive.x[earlier], alive.counts[earlier]
        fitted = np.array([[(likelihood.anchor - plain.fit.mu) / plain.fit.sigma]])
        b = np.array([[slope]])
        at_risk, _ = self._at_risk(fitted, b, self.law.log_cdf(fitted))
        self._beta = _reference(self._failed, float(np.ravel(at_risk)[0]))

        cells, log_area = self._find_the_mass()
        top = float(cells.logs.max())
        mass = np.exp(cells.logs - top).ravel().cumsum()
        span = max(-math.log(_SMALLEST_FRACTION), 1 + math.log1p(self._beta.others / self._failed))
        self.log_mass = top + math.log(mass[-1] * likelihood.spread / span) + log_area
        share = math.exp(min(self.log_mass - rivals, 0.0))
        count = int(min(max(300 * share, _FEWEST_NODES) * max(1.0, 7 * share), _MOST_NODES))
        self._draw(cells, mass.searchsorted((np.arange(count) + 0.5) * (mass[-1] / count)))

    def _find_the_mass(self) -> tuple[_Cells, float]:
        """Cells that the mass lies inside and fills, and the log of one cell's area."""
        likelihood, r = self._plain.likelihood, self._plain.likelihood.bounded_count
        timed = np.concatenate((likelihood.exact.x, likelihood.between.x))
        last, fit, scatter = float(timed.max()), self._plain.fit, 1 / math.sqrt(r)
        usual = math.log(fit.sigma / likelihood.spread)
        floor = math.log(min(_NARROWEST_SIGMA, fit.sigma / 5) / likelihood.spread)
        alone = min(math.log(max(float(timed.std()), 1e-9)) - 0.25, usual)
        centre = (likelihood.anchor - fit.mu) / fit.sigma + last * math.exp(-usual)
        box = [
            (max(alone - 3.6 * scatter, floor), usual + 3.2 * scatter + _DROP / (r - 1)),
            (centre - 5 * scatter - _DROP / r, max(centre, 1.5) + 1 + 8 / r),
        ]
        for _ in range(_TRIES):
            u, c = (np.linspace(*ends, _SIDE) for ends in box)
            b = np.exp(-u)
            cells = self._weigh(c - (b * last)[:, None], b, u)
            weights = np.exp(cells.logs - cells.logs.max())
            moved = [_refit(u, weights.sum(axis=1), floor), _refit(c, weights.sum(axis=0), -1e9)]
            if not any(moved):
                break
            box = [new or old for new, old in zip(moved, box, strict=True)]
        return cells, math.log((u[1] - u[0]) * (c[1] - c[0]))

    def _weigh(self, a: Floats, b: Floats, u: Floats) -> _Cells:
        r, log_reached = self._failed, self.law.log_cdf(a)
        at_risk, rest = self._at_risk(a, b[:, None], log_reached)
        reach = log_reached + self.law.cumulative_hazard(a)
        shift = np.log((at_risk + 1) / (self._beta.others + 1))
        logs = self._failures.on_grid(a, b) - r * log_reached + self._beta.log_cdf(reach + shift)
        logs += u[:, None] + (special.betaln(r, at_risk + 1) + rest)
        return _Cells(a, b, logs, reach, np.broadcast_to(shift, a.shape))

    def _at_risk(self, a: Floats, b: Floats, log_reached: Floats) -> tuple[Floats, Floats]:
        """m and k, such that the survivors' log-likelihood is near k + m·log(1 − q)."""
        if not self._left.size:
            return np.array(self._running), np.array(0.0)
        exposed = self._exposure(a, b, log_reached)
        q = (self._failed / (self._failed + self._running + exposed @ self._left + 1))[..., None]
        left = (exposed * (1 - q) / (1 - q * exposed)) @ self._left
        rest = np.log1p(-q * exposed) @ self._left - left * np.log1p(-q[..., 0])
        return self._running + left, rest

    def _exposure(self, a: Floats, b: Floats, log_reached: Floats) -> Floats:
        """F at each removal (the last axis), over F at the clock."""
        z = a[..., None] + b[..., None] * self._left_at
        return np.exp(self.law.log_cdf(z) - log_reached[..., None])

    def _draw(self, cells: _Cells, chosen: NDArray[np.intp]) -> None:
        """Draw the nodes: of equal weight, but for removals, which the beta law only resembles."""
        self.a, self.b = cells.a.ravel()[chosen], cells.b[chosen // _SIDE]
        reach, shift = cells.reach.ravel()[chosen], cells.shift.ravel()[chosen]
        lattice = (np.arange(chosen.size) * _GOLDEN + 0.5) % 1
        drawn = self._beta.logit_at(self._beta.log_cdf(reach + shift) + np.log(lattice))
        logit, log_reached = np.minimum(drawn - shift, reach), self.law.log_cdf(self.a)
        log_q = special.log_expit(logit)
        self.p = np.minimum(np.exp(log_q - log_reached), 1 - 1e-12)
        weights = np.ones(chosen.size)
        if self._left.size:
            at_risk, rest = self._at_risk(self.a, self.b, log_reached)
            lost = np.exp(log_q)[:, None] * self._exposure(self.a, self.b, log_reached)
            true = self._failed * log_q + (self._running + 1) * special.log_expit(-logit)
            true += np.log1p(-np.minimum(lost, 1 - 1e-12)) @ self._left
            taken = rest + special.betaln(self._failed, at_risk + 1)
            weights = np.exp(true - taken - self._beta.log_density(logit + shift))
            self.log_mass += math.log(max(float(weights.mean()), 1e-300))
        self.weights = weights / weights.sum()

    @cached_property
    def running_units(self) -> _RunningUnits:
        clock = self._plain.likelihood.standardise(self.family.to_scale(self._plain.sample.clock))
        z = self.a + self.b * clock
        failed = self.law.cdf(z)
        return _RunningUnits(self.law, z, self.b, failed, self.p / (1 - self.p * failed))

    @property
    def nodes(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Each node's a, b, weight and weak fraction."""
        return self.a, self.b, self.weights, self.p

    def failed_at(self, x: Floats) -> Floats:
        """The fraction failed at standardised times, averaged over the nodes."""
        return self.law.cdf(self.a + np.outer(x, self.b)) @ (self.p * self.weights)

    def curves(self, asked: Sequence[Asked]) -> Curves:
        """The figures' cdfs. Mean life is infinite, and so is a life at a fraction beyond p."""
        tables = {figure: self._table(figure) for figure in {figure for figure, _ in asked}}

        def cdfs(x: Floats, owners: list[int]) -> Floats:
            found = np.empty(x.size)
            for figure, (points, below) in tables.items():
                own = np.array([asked[owner][0] == figure for owner in owners])
                found[own] = np.interp(x[own], points, below, left=0.0)
            return found

        return Curves(cdfs, [float(tables[figure][1][-1]) for figure, _ in asked], [])

    def _table(self, figure: float | str) -> tuple[Floats, Floats]:
        if isinstance(figure, str) or not (reached := self.p > figure).any():
            return np.zeros(1), np.zeros(1)
        g = standard_quantile(self.law, figure / self.p[reached])
        return stepwise((g - self.a[reached]) / self.b[reached], self.weights[reached])


def stepwise(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Sorted values, and the weight up to the middle of each: a cdf to interpolate in."""
    order = values.argsort()
    below = weights[order].cumsum()
    below[:-1] -= weights[order[:-1]] / 2
    return values[order], below


class _RunningUnits(NamedTuple):
    law: Law
    z: Floats
    b: Floats
    failed: Floats
    """The share of the weak units that have failed by the clock."""
    weak: Floats
    """p over the fraction of all units that survive."""

    def rates(self) -> Floats:
        return np.maximum(self.b * self.weak * np.exp(self.law.log_pdf(self.z)), 1e-100)

    def hazard_added(self, waits: Floats) -> Floats:
        share = (self.law.cdf(self.z + np.outer(waits, self.b)) - self.failed) * self.weak
        return -np.log1p(-np.minimum(share, 1 - 1e-15))


def _refit(nodes: Floats, mass: Floats, floor: float) -> tuple[float, float] | None:
    """A better range for this marginal, or None if it will do."""
    first, *_, last = 2 * np.flatnonzero(mass > mass.max() * math.exp(-_DROP)).tolist()
    low, high = nodes.item(0), nodes.item(-1)
    open_below, open_above = first == 0 and low > floor + 1e-9, last == nodes.size - 1
    if open_below or open_above:
        growth = min((high - low) / 2, 3.0)
        return max(low - growth * open_below, floor), high + growth * open_above
    if mass.max() < _COARSEST * mass.sum() or last - first > 0.7 * nodes.size:
        return None
    return nodes.item(max(first - 1, 0)), nodes.item(last + 1)


class _LogitBeta:
    """The logit of a Beta(failed, others + 1) variable, from a table."""

    def __init__(self, failed: float, others: float) -> None:
        self.failed, self.others, lasting = failed, others, others + 1
        centre, scatter = math.log(failed / lasting), math.sqrt(1 / failed + 1 / lasting)
        ends = centre - 8 * scatter - 16 / failed, centre + 5 * scatter + 9 / lasting
        self._logits = np.linspace(*ends, 160)
        below = special.betainc(failed, lasting, special.expit(self._logits))
        self._logs = np.log(np.maximum(below, 1e-300))

    def log_cdf(self, logit: Floats) -> Floats:
        beyond = np.minimum(logit - self._logits[0], 0.0)
        return np.asarray(np.interp(logit, self._logits, self._logs) + self.failed * beyond)

    def logit_at(self, log_cdf: Floats) -> Floats:
        beyond = np.minimum(log_cdf - self._logs[0], 0.0)
        return np.asarray(np.interp(log_cdf, self._logs, self._logits) + beyond / self.failed)

    def log_density(self, logit: Floats) -> Floats:
        r, lasting = self.failed, self.others + 1
        logs = r * special.log_expit(logit) + lasting * special.log_expit(-logit)
        return np.asarray(logs - special.betaln(r, lasting))


_reference = lru_cache(maxsize=256)(_LogitBeta)
