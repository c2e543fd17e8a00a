"""The log-likelihood of several samples that share σ, and whose μ is linear in some columns.

With y the standardised log time and x = (1, the standardised columns), z = τy − x·γ, where τ = 1/σ
and γ = τ·coefficients. So z = d·θ for d = (−x, y) and θ = (γ, τ), and the log-likelihood is concave
in θ. A known σ is the scale of y, and keeps τ at 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from estimators.errors import Unavailable
from estimators.model.families import Family
from estimators.model.sample import Sample
from estimators.numerics import Floats

_RECORDS_AT_A_TIME = 16  # so that the work on every node stays in the processor's cache
_BINS, _RANK_TOLERANCE = 32, 1e-7

Indices = NDArray[np.intp]


class Rows(NamedTuple):
    """Records of one kind."""

    d: Floats
    counts: Floats
    cells: Indices


def rank(rows: Floats) -> int:
    """The rank of a matrix of standardised rows."""
    return int(np.linalg.matrix_rank(rows, _RANK_TOLERANCE)) if rows.size else 0


class Likelihood:
    """A study's log-likelihood. Failures and survivors at age 0 have no log, and are left out."""

    def __init__(
        self, samples: Sequence[Sample], columns: Floats, offsets: Floats, family: Family
    ) -> None:
        """Each sample has a row of `columns`, and an offset: a known part of its μ."""
        self.samples, self.family, self.law = samples, family, family.law
        found, since, counts, cells = _stacked([(s.failures, s.last_ok, s.counts) for s in samples])
        ages, alive, alive_cells = _stacked([sample.survivors() for sample in samples])
        if not found.size:
            raise Unavailable("no unit has failed yet")
        self.failed = np.bincount(cells, counts, len(samples)).astype(float)
        self.survived = np.bincount(alive_cells, alive, len(samples)).astype(float)
        self._offsets, self.is_steady = offsets, np.ones(len(samples), bool)

        upper = np.log(found) - offsets[cells]
        self.anchor = float(upper.mean())
        self.spread = family.known_sigma or max(float(upper.std()), 1e-3)
        used = columns[self.failed + self.survived > 0]
        self.centres, self.scales = used.mean(axis=0), np.ptp(used, axis=0)
        self.scales[self.scales == 0] = 1
        self.x = self.design(columns)

        left, exact = since == 0, since == found
        between = ~(left | exact)
        self.exact = self._rows(found[exact], counts[exact], cells[exact])
        self.left = self._rows(found[left], counts[left], cells[left])
        self.between = self._rows(since[between], counts[between], cells[between])
        self.right = self._rows(ages, alive, alive_cells)
        self.widths = np.log(found[between] / since[between]) / self.spread
        self.exact_count = float(counts[exact].sum())
        self.bounded_count = int(counts[~left].sum())
        """The number of failures known to lie between two times, or at one."""
        self._constant = -float(counts[exact] @ np.log(found[exact] * self.spread))
        self.free = self.x.shape[1] + (not family.known_sigma)
        """How many of θ's entries are fitted."""
        self.slopes_from_steps = 0
        """How many slopes the cells' first stresses would leave open."""

    def design(self, columns: Floats) -> Floats:
        return np.column_stack((np.ones(len(columns)), (columns - self.centres) / self.scales))

    def _rows(self, times: Floats, counts: Floats, cells: Indices) -> Rows:
        y = (np.log(times) - self._offsets[cells] - self.anchor) / self.spread
        return Rows(np.column_stack((-self.x[cells], y)), counts, cells)

    @property
    def interval_ends(self) -> Floats:
        """The d of the inspections that found the failures in `between`."""
        ends = self.between.d.copy()
        ends[:, -1] += self.widths
        return ends

    def part(self, columns: Floats, offsets: Floats, kept: Indices) -> Likelihood:
        """The likelihood of some of the samples, with other columns and offsets."""
        samples = [self.samples[row] for row in kept.tolist()]
        return Likelihood(samples, columns[kept], offsets[kept], self.family)

    def has_a_ray(self) -> bool:
        """Whether θ has a direction along which no record's likelihood falls, and one's rises.

        Along it no exact failure's z moves, nor does a survivor's rise or a found failure's fall.
        """
        free = slice(self.free)
        exact = self.exact.d[:, free]
        if rank(exact) == self.free:
            return False
        may_rise = [self.left.d, self.interval_ends]
        may_rise += [-self.right.d, -self.between.d, np.eye(self.x.shape[1] + 1)[-1:]]
        rising = np.concatenate(may_rise)[:, free]
        best = scipy.optimize.linprog(
            -rising.sum(axis=0),
            A_ub=-rising,
            b_ub=np.zeros(len(rising)),
            A_eq=exact,
            b_eq=np.zeros(len(exact)),
            bounds=(-1, 1),
        )
        return not best.success or -best.fun > 1e-6

    def expected_failures(self, thetas: Floats) -> Floats:
        """For each sample and θ, by its oldest survivor's age; with none left, all its units."""
        clocks = np.full(len(self.x), -np.inf)
        np.maximum.at(clocks, self.right.cells, self.right.d[:, -1])
        censored, failed = np.isfinite(clocks), np.ones((len(clocks), thetas.shape[1]))
        failed[censored] = self.law.cdf(np.column_stack((-self.x, clocks))[censored] @ thetas)
        return (self.failed + self.survived)[:, None] * failed

    def at(self, theta: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood of the original times, with its gradient and Hessian."""
        law, tau = self.law, theta[-1]
        value = self._constant + self.exact_count * math.log(tau)
        gradient, hessian = np.zeros(theta.size), np.zeros((theta.size, theta.size))
        gradient[-1], hessian[-1, -1] = self.exact_count / tau, -self.exact_count / tau**2

        def add(d: Floats, counts: Floats, first: Floats, second: Floats) -> None:
            gradient[:] += (counts * first) @ d
            hessian[:] += (d.T * (counts * second)) @ d

        d, counts, _ = self.exact
        if counts.size:
            z = d @ theta
            value += counts @ law.log_pdf(z)
            add(d, counts, *law.score(z))
        d, counts, _ = self.right
        if counts.size:
            hazard = law.hazard(z := d @ theta)
            value -= counts @ law.cumulative_hazard(z)
            add(d, counts, -hazard, -hazard * (hazard + law.score(z)[0]))
        d, counts, _ = self.left
        if counts.size:
            log_p = law.log_cdf(z := d @ theta)
            ratio = np.exp(law.log_pdf(z) - log_p)
            value += counts @ log_p
            add(d, counts, ratio, ratio * (law.score(z)[0] - ratio))
        d, counts, _ = self.between
        if counts.size:
            log_p = law.log_between(d @ theta, tau * self.widths)
            value += counts @ log_p
            slopes = np.zeros(d.shape)
            for end, sign in ((d, -1.0), (self.interval_ends, 1.0)):
                ratio = sign * np.exp(law.log_pdf(z := end @ theta) - log_p)
                add(end, counts, ratio, ratio * law.score(z)[0])
                slopes += ratio[:, None] * end
            hessian -= (slopes.T * counts) @ slopes
        return float(value), gradient, hessian

    def at_nodes(self, thetas: Floats) -> Floats:
        """The log-likelihood alone, for one θ a column."""
        law, tau = self.law, thetas[-1]
        total = self._constant + self.exact_count * np.log(tau)
        exact, right = self._in_brief
        for part in _parts(exact):
            total += exact.counts[part] @ law.log_pdf(exact.d[part] @ thetas)
        for part in _parts(right):
            total -= right.counts[part] @ law.cumulative_hazard(right.d[part] @ thetas)
        for part in _parts(self.left):
            total += self.left.counts[part] @ law.log_cdf(self.left.d[part] @ thetas)
        for part in _parts(self.between):
            z, widths = self.between.d[part] @ thetas, self.widths[part, None] * tau
            total += self.between.counts[part] @ law.log_between(z, widths)
        return total

    @cached_property
    def _in_brief(self) -> tuple[Rows, Rows]:
        return _condensed(self.exact), _condensed(self.right)


def _stacked(tables: Sequence[tuple[NDArray[Any], ...]]) -> list[NDArray[Any]]:
    """The columns of all the cells' records after time 0, and then each record's cell."""
    cells = np.repeat(np.arange(len(tables)), [table[0].size for table in tables])
    columns = [np.concatenate(column, dtype=float) for column in zip(*tables, strict=True)]
    kept = columns[0] > 0
    return [column[kept] for column in (*columns, cells)]


def _parts(rows: Rows) -> list[slice]:
    starts = range(0, rows.counts.size, _RECORDS_AT_A_TIME)
    return [slice(start, start + _RECORDS_AT_A_TIME) for start in starts]


def _condensed(rows: Rows) -> Rows:
    """A cell's many records as two a bin, with the same mean and variance of y.

    Each record costs a pass over every node. The fit itself uses them all.
    """
    sizes = np.bincount(rows.cells)
    if sizes.max(initial=0) <= 2 * _BINS:
        return rows
    y, crowded = rows.d[:, -1], sizes[rows.cells] > 2 * _BINS
    bins = np.zeros(y.size, np.intp)
    for cell in np.flatnonzero(sizes > 2 * _BINS):  # narrow both in time and in count
        own = y[rows.cells == cell]
        place = (own - own.min()) / (np.ptp(own) or 1) + own.argsort().argsort() / own.size
        bins[rows.cells == cell] = cell * _BINS + (place * _BINS / 2).astype(np.intp)
    _, first, bins = np.unique(bins[crowded], return_index=True, return_inverse=True)
    y, counts = y[crowded], rows.counts[crowded]
    total = np.bincount(bins, counts)
    mean = np.bincount(bins, counts * y) / total
    deviation = np.sqrt(np.bincount(bins, counts * (y - mean[bins]) ** 2) / total)
    d, cells = rows.d[crowded][first], rows.cells[crowded][first]
    pairs = [np.column_stack((d[:, :-1], mean + side * deviation)) for side in (-1, 1)]
    return Rows(
        np.concatenate((rows.d[~crowded], *pairs)),
        np.concatenate((rows.counts[~crowded], total / 2, total / 2)),
        np.concatenate((rows.cells[~crowded], cells, cells)),
    )
