"""The log-likelihood of a sample, on standardised times.

With y the time or its log, x = (y − anchor)/spread and z = (y − μ)/σ = a + b·x.
The log-likelihood is concave in (a, b), which every search in this package relies on.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from estimators.errors import Unavailable
from estimators.model.families import NORMAL, Family, SigmaPrior
from estimators.model.sample import Sample
from estimators.model.standard_laws import Records, sum_over_records
from estimators.numerics import Floats
from estimators.numerics.chebyshev_series import interpolated
from estimators.numerics.gauss_rules import gauss_rules

_BINS = 200
_RULES, _RULE_ERROR = (4, 6, 9, 14, 20), 2e-5
_RECORDS_TO_INTERPOLATE = 50
_NONE = Records(np.empty(0), np.empty(0))


class Likelihood:
    """A sample's log-likelihood in one family. Building raises Unavailable with no maximum."""

    bounded_count: int
    """The number of failures known to lie between two times, or at one."""

    def __init__(self, sample: Sample, family: Family) -> None:
        self.family, self.law = family, family.law
        self.prior = family.given if isinstance(family.given, SigmaPrior) else None
        self.fixed_sigma = self.prior.median if self.prior else family.known_sigma
        """The given σ, if any. It is then the spread too, and a peak is sought only at b = 1."""
        if not sample.failed:
            raise Unavailable("no unit has failed yet")
        found, since, counts = sample.failures, sample.last_ok, sample.counts.astype(float)
        alive, alive_counts = sample.survivors()
        self.failed = float(sample.failed)
        if family.on_log_time:
            if dead := sample.dead_on_arrival:
                if dead == sample.failed:
                    raise Unavailable("the only failures are at time 0, which has no logarithm")
                found, since, counts, self.failed = (
                    found[1:],
                    since[1:],
                    counts[1:],
                    self.failed - dead,
                )
            if alive.size and alive[0] == 0:
                alive, alive_counts = alive[1:], alive_counts[1:]
        upper, right = self._scale(found), self._scale(alive)
        self.anchor = max(upper.item(-1), right.item(-1) if right.size else -math.inf)
        if sample.has_inspections:
            self._sort_out_inspections(upper, since, counts, right)
        else:
            self._set_spread(alive_at=self.anchor, failed_by=upper.item(0), earliest=upper.item(0))
            self.exact, self.between, self.left = (
                Records(self.standardise(upper), counts),
                _NONE,
                _NONE,
            )
            self.exact_count, self.bounded_count = self.failed, int(self.failed)
            self.constant = -self.failed * math.log(self.spread)
            self.constant -= float(counts.dot(upper)) if family.on_log_time else 0.0
        self.right = Records(self.standardise(right), alive_counts.astype(float))
        if not (self.bounded_count or self.fixed_sigma):
            self._require_failures_to_grow_with_time()

    def _scale(self, times: Floats) -> Floats:
        return np.log(times) if self.family.on_log_time else times

    def _set_spread(self, alive_at: float, failed_by: float, earliest: float) -> None:
        if alive_at == -math.inf:
            raise Unavailable(
                "every unit had failed by its first inspection, so life has no lower end"
            )
        if alive_at <= failed_by and not self.fixed_sigma:
            raise Unavailable(
                "no unit has outlived a failure yet, so there is no two-parameter fit"
            )
        self.spread = self.fixed_sigma or float(self.anchor - earliest)

    def _sort_out_inspections(
        self, upper: Floats, since: Floats, counts: Floats, right: Floats
    ) -> None:
        left = (since == 0) & (self.family.on_log_time | (upper > 0))
        lower, bounded = self._scale(since[~left]), counts[~left]
        alive_at = max(lower.max(initial=-math.inf), right.max(initial=-math.inf))
        self._set_spread(alive_at, upper[0], earliest=min(upper[0], lower.min(initial=math.inf)))
        start, width = self.standardise(lower), (upper[~left] - lower) / self.spread
        # An interval too narrow to subtract across is its midpoint's density times its width.
        exact, timed = width < 1e-7, width == 0
        self.exact = Records((start + width / 2)[exact], bounded[exact])
        self.between, self.widths = Records(start[~exact], bounded[~exact]), width[~exact]
        self.left = Records(self.standardise(upper[left]), counts[left])
        self.exact_count, self.bounded_count = float(bounded[exact].sum()), int(bounded.sum())
        self.constant = float(bounded[exact & ~timed] @ np.log(width[exact & ~timed]))
        self.constant -= float(bounded[timed].sum()) * math.log(self.spread)
        self.constant -= float(bounded[timed] @ lower[timed]) if self.family.on_log_time else 0.0

    def standardise(self, y: Any) -> Any:
        return (y - self.anchor) / self.spread

    def _require_failures_to_grow_with_time(self) -> None:
        found, alive = (np.average(r.x, weights=r.counts) for r in (self.left, self.right))
        if found <= alive + 1e-12:
            raise Unavailable(
                "every failure is known only to precede an inspection, and later inspections "
                "found no larger share failed, so σ has no finite estimate"
            )

    @cached_property
    def survivors_in_brief(self) -> Records:
        """Many removal times, as two points a bin with the same mean and variance.

        Each would otherwise cost a pass over the whole grid. The fit itself uses them all.
        """
        x, counts = self.right.x, self.right.counts
        if x.size <= 2 * _BINS:
            return self.right
        # Bins are narrow both in time and in count; the running units keep one of their own.
        by_time = (x - x[0]) / (x[-1] - x[0]) * _BINS / 2
        bins = (by_time + np.linspace(0, _BINS / 2, x.size)).astype(np.intp)
        bins = np.unique(np.append(bins[:-1], _BINS + 1), return_inverse=True)[1]
        total = np.bincount(bins, counts)
        mean = np.bincount(bins, counts * x) / total
        deviation = np.sqrt(np.bincount(bins, counts * (x - mean[bins]) ** 2) / total)
        points = np.minimum(np.append(mean - deviation, mean + deviation), x[-1])
        return Records(points, np.tile(total / 2, 2))

    def by_gauss(self, b: float, sizes: Sequence[int]) -> Iterator[Records]:
        """The survivors before the latest time as so many points, and those at it as they are.

        The rule is taken in e^(bx/3), which spends no points on ages too young to matter.
        """
        x, counts = self.right.x, self.right.counts
        earlier = x < 0
        for points, own in gauss_rules(np.exp(b / 3 * x[earlier]), counts[earlier], sizes):
            ages = 3 / b * np.log(np.maximum(points, 1e-300))
            yield Records(np.append(ages, x[~earlier]), np.append(own, counts[~earlier]))

    def shorten_around(self, a: float, b: float) -> None:
        """Spare the grid a pass for each survivor's age, where a few points do as well.

        They have to at the peak (a, b), and far out on every side of it.
        """
        sizes = [size for size in _RULES if 1.5 * size < self.right.x.size]
        if self.law is not NORMAL or not sizes:  # the other law sums its survivors once a row
            return
        reach = min(3 / math.sqrt(self.failed), 1.0)
        at = a + reach * np.array([[0.0], [0], [0], [-1], [1]])
        slopes = b * np.exp(reach * np.array([[0.0], [-1], [1], [0], [0]]))

        def hazards(of: Records) -> Floats:
            return np.asarray(NORMAL.cumulative_hazard(at + slopes * of.x) @ of.counts)

        whole = hazards(self.right)
        for fewer in self.by_gauss(b, sizes):
            if np.abs(hazards(fewer) - whole).max() < _RULE_ERROR:
                self.survivors_in_brief = fewer
                return

    def of_failures_alone(self) -> Likelihood:
        alone = copy.copy(self)
        alone.right = alone.survivors_in_brief = _NONE
        return alone

    def on_grid(self, a: Floats, b: Floats) -> Floats:
        """The log-likelihood of the original times, for a (rows × columns) and one b a row.

        With a prior on σ, its log density is added.
        """
        # Each of these costs a pass over the grid. Many failures make it narrow, and so smooth.
        costly = self.between.x.size + self.left.x.size + self.right.x.size * (self.law is NORMAL)
        if costly > _RECORDS_TO_INTERPOLATE and self.bounded_count > _RECORDS_TO_INTERPOLATE:
            return interpolated(self._at_every_node, a, b)
        return self._at_every_node(a, b)

    def _at_every_node(self, a: Floats, b: Floats) -> Floats:
        law, by_row = self.law, self.constant + self.exact_count * np.log(b)
        if self.prior:
            spread = self.prior.spread
            by_row += NORMAL.log_pdf(np.log(b) / spread) - math.log(spread)
        total, b = law.sum_terms(a, b, self.exact, self.survivors_in_brief, by_row), b[:, None]
        if self.left:
            ends = self.left.x[:, None, None]
            total += sum_over_records(
                lambda part: law.log_cdf(a + b * ends[part]), a, self.left.counts
            )
        if self.between:
            starts, widths = self.between.x[:, None, None], self.widths[:, None, None]
            total += sum_over_records(
                lambda part: law.log_between(a + b * starts[part], b * widths[part]),
                a,
                self.between.counts,
            )
        return total

    def at(self, a: float, b: float) -> tuple[float, Floats, Floats]:
        """The log-likelihood at one point, with its gradient and Hessian in (a, b)."""
        law, value = self.law, self.constant
        gradient, hessian = np.zeros(2), np.zeros((2, 2))

        def add(x: Floats, counts: Floats, first: Floats, second: Floats) -> None:
            design = np.array([np.ones_like(x), x])
            gradient[:] += design @ (counts * first)
            hessian[:] += (design * (counts * second)) @ design.T

        if self.exact:
            z = a + b * self.exact.x
            value += self.exact.counts @ law.log_pdf(z) + self.exact_count * math.log(b)
            add(self.exact.x, self.exact.counts, *law.score(z))
            gradient[1] += self.exact_count / b
            hessian[1, 1] -= self.exact_count / b**2
        if self.right:
            z = a + b * self.right.x
            hazard = law.hazard(z)
            value -= self.right.counts @ law.cumulative_hazard(z)
            add(self.right.x, self.right.counts, -hazard, -hazard * (hazard + law.score(z)[0]))
        if self.left:
            z = a + b * self.left.x
            log_p = law.log_cdf(z)
            ratio = np.exp(law.log_pdf(z) - log_p)
            value += self.left.counts @ log_p
            add(self.left.x, self.left.counts, ratio, ratio * (law.score(z)[0] - ratio))
        if self.between:
            x, counts = self.between.x, self.between.counts
            log_p = law.log_between(a + b * x, b * self.widths)
            value += counts @ log_p
            slopes = np.zeros((2, x.size))
            for end, sign in ((x, -1.0), (x + self.widths, 1.0)):
                z = a + b * end
                ratio = sign * np.exp(law.log_pdf(z) - log_p)
                add(end, counts, ratio, ratio * law.score(z)[0])
                slopes += [ratio, ratio * end]
            hessian -= (slopes * counts) @ slopes.T
        return float(value), gradient, hessian
