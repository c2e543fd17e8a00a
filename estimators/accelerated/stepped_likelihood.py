"""The log-likelihood of a study in which some cells have been through steps of stress.

A unit's exposure is ε = Σ (time in a step)·exp(−μ of that step), and z = log ε / σ. θ is that of
`Likelihood`, whose samples here are the stretches: each step of each cell. The log-likelihood is no
longer concave, and its derivatives are taken by differences.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from estimators.accelerated.likelihood import Indices, Likelihood, rank
from estimators.accelerated.relations import Cell
from estimators.errors import Unavailable
from estimators.model.families import Family
from estimators.model.sample import Sample
from estimators.numerics import Floats

_DIFFERENCE, _LARGEST_LOG, _NO_WEAR, _IN_THE_CACHE = 1e-4, 300, 250.0, 65_536


def likelihood_of(
    cells: Sequence[Cell], columns: Floats, offsets: Floats, family: Family
) -> Likelihood:
    """Each stress of each cell has a row of `columns`, and an offset."""
    if any(cell.steps for cell in cells):
        return SteppedLikelihood(cells, columns, offsets, family)
    return Likelihood([cell.sample for cell in cells], columns, offsets, family)


class SteppedLikelihood(Likelihood):
    def __init__(
        self, cells: Sequence[Cell], columns: Floats, offsets: Floats, family: Family
    ) -> None:
        super().__init__([s for cell in cells for s in _stretches(cell)], columns, offsets, family)
        firsts = np.cumsum([0, *(cell.starts.size for cell in cells)]).tolist()
        self._cells = list(zip(cells, (slice(*ends) for ends in pairwise(firsts)), strict=True))
        self.is_steady = np.repeat([not cell.steps for cell in cells], np.diff(firsts))
        begun = [row for row in firsts[:-1] if self.failed[row] + self.survived[row]]
        self.slopes_from_steps = self.x.shape[1] - rank(self.x[begun])

    def part(self, columns: Floats, offsets: Floats, kept: Indices) -> Likelihood:
        """In a stretch that is not kept nothing wears, so none of its units may have failed."""
        is_kept = np.isin(np.arange(len(columns)), kept)
        cells = [(cell, rows) for cell, rows in self._cells if is_kept[rows].any()]
        rows = np.concatenate([np.arange(len(columns))[rows] for _, rows in cells])
        if self.failed[rows][~is_kept[rows]].any():
            raise Unavailable("a step's failures do not bound its life")
        offsets = np.where(is_kept, offsets, _NO_WEAR)[rows]
        return likelihood_of([cell for cell, _ in cells], columns[rows], offsets, self.family)

    def has_a_ray(self) -> bool:
        times = self.exact.counts.size + self.between.counts.size + self.left.counts.size
        return rank(self.x[self.failed > 0]) < self.x.shape[1] or times < self.free

    def at(self, theta: Floats) -> tuple[float, Floats, Floats]:
        """The Hessian is turned to curve down everywhere, so that Newton's steps climb."""
        size, step = theta.size, _DIFFERENCE * min(theta[-1], 1)
        axes = step * np.eye(size)
        moves = [(axes[:, None] * one + axes * other) for one in (1, -1) for other in (1, -1)]
        values = self.at_nodes((theta + np.reshape(moves, (-1, size))).T).reshape(4, size, size)
        gradient = (values[0] - values[3]).diagonal() / (4 * step)
        hessian = (values[0] - values[1] - values[2] + values[3]) / (2 * step) ** 2
        if np.isfinite(hessian).all():
            free = slice(self.free)
            curvatures, directions = np.linalg.eigh(hessian[free, free])
            hessian[free, free] = -(directions * abs(curvatures)) @ directions.T
        return float(values[1, 0, 0]), gradient, hessian

    def _log_rates(self, thetas: Floats) -> Floats:
        """How fast each stretch wears, apart from the intercept, in a row."""
        mus = self._offsets[:, None] + self.x[:, 1:] @ thetas[1:-1] * (self.spread / thetas[-1])
        return np.clip(-mus - self.anchor, -_LARGEST_LOG, _LARGEST_LOG)

    def _z(self, log_wear: Floats, thetas: Floats) -> Floats:
        return np.asarray(log_wear * (thetas[-1] / self.spread) - thetas[0])

    def at_nodes(self, thetas: Floats) -> Floats:
        law, log_rates = self.law, self._log_rates(thetas)
        total = self.exact_count * np.log(thetas[-1] / self.spread)
        for cell, rows in self._cells:
            sample, rates = cell.sample, np.exp(log_rates[rows])
            found, since, counts = sample.failures, sample.last_ok, sample.counts
            for part in _parts((since == found) & (found > 0), thetas):
                logs = np.log(_time_in_each(cell, found[part]) @ rates)
                by_time = log_rates[rows][cell.step_of(found[part])] - logs
                total += counts[part] @ (law.log_pdf(self._z(logs, thetas)) + by_time)
            for part in _parts((since == 0) & (found > 0), thetas):
                logs = np.log(_time_in_each(cell, found[part]) @ rates)
                total += counts[part] @ law.log_cdf(self._z(logs, thetas))
            for part in _parts((since > 0) & (since < found), thetas):
                before, after = _time_in_each(cell, since[part]), _time_in_each(cell, found[part])
                widths = np.log1p((after - before) @ rates / (before @ rates))
                z = self._z(np.log(before @ rates), thetas)
                total += counts[part] @ law.log_between(z, widths * (thetas[-1] / self.spread))
            ages, alive = sample.survivors()
            for part in _parts(ages > 0, thetas):
                logs = np.log(_time_in_each(cell, ages[part]) @ rates)
                total -= alive[part] @ law.cumulative_hazard(self._z(logs, thetas))
        return np.asarray(total)

    def expected_failures(self, thetas: Floats) -> Floats:
        rates, found = np.exp(self._log_rates(thetas)), []
        for cell, rows in self._cells:
            oldest = cell.sample.survivors()[0].max(initial=0.0) or np.inf
            ends = np.minimum([*cell.starts[1:], np.inf], oldest)
            failed = self.law.cdf(self._z(np.log(_time_in_each(cell, ends) @ rates[rows]), thetas))
            units = self.failed[rows.start] + self.survived[rows.start]
            found.append(units * np.diff(failed, axis=0, prepend=0))
        return np.vstack(found)


def _time_in_each(cell: Cell, ages: Floats) -> Floats:
    """A row for each age, and a column for each step."""
    return np.clip(ages[:, None] - cell.starts, 0, np.diff(cell.starts, append=np.inf))


def _parts(chosen: np.ndarray, thetas: Floats) -> Iterator[Indices]:
    places, size = np.flatnonzero(chosen), max(_IN_THE_CACHE // thetas.shape[1], 1)
    return (places[start : start + size] for start in range(0, places.size, size))


def _stretches(cell: Cell) -> Iterator[Sample]:
    """For each step, the units that entered it: those that failed in it, and the others."""
    sample = cell.sample
    left, alive = sample.survivors()
    ages, units = np.append(left, sample.failures), np.append(alive, sample.counts)
    last_steps, ends = cell.step_of(ages), [*cell.starts[1:], np.inf]
    has_failed = np.arange(ages.size) >= left.size
    for step, end in enumerate(ends):
        failed = cell.step_of(sample.failures) == step
        lasted = (last_steps > step) | ((last_steps == step) & ~has_failed)
        yield Sample(
            sample.failures[failed],
            max(int(units[last_steps >= step].sum()), 1),
            counts=sample.counts[failed],
            last_ok=sample.last_ok[failed],
            removals=np.minimum(ages[lasted], end),
            removal_counts=units[lasted],
        )
