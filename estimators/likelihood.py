"""The log-likelihood of a sample, on standardised times.

With y the time or its log, x = (y − anchor)/spread and z = (y − μ)/σ = a + b·x.
The log-likelihood is concave in (a, b), which every search in this package relies on.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.errors import Unavailable
from estimators.families import Family
from estimators.sample import Floats, Sample
from estimators.standard import sum_over_records


@dataclass(frozen=True)
class _Records:
    x: Floats
    counts: Floats

    def __bool__(self) -> bool:
        return bool(self.x.size)


class Likelihood:
    """Raises Unavailable where the likelihood has no maximum."""

    def __init__(self, sample: Sample, family: Family) -> None:
        self.family, self.law = family, family.law
        found, since, counts = sample.failures, sample.last_ok, sample.counts.astype(float)
        alive, alive_counts = sample.survivors()
        if not sample.failed:
            raise Unavailable("no unit has failed yet")
        if family.on_log_time:
            usable = found > 0
            if not usable.any():
                raise Unavailable("the only failures are at time 0, which has no logarithm")
            found, since, counts = found[usable], since[usable], counts[usable]
            alive, alive_counts = alive[alive > 0], alive_counts[alive > 0]
        left = (since == 0) & (found > 0)

        def scale(times: Floats) -> Floats:
            return np.log(times) if family.on_log_time else times

        upper, lower, right = scale(found), scale(since[~left]), scale(alive)
        _require_a_maximum(family, upper, np.append(lower, right))
        self.anchor = float(max(upper.max(), right.max(initial=-math.inf)))
        earliest = min(upper.min(), lower.min(initial=math.inf))
        self.spread = 1.0 if family.sigma_is_one else float(self.anchor - earliest)

        upper, lower, right = (self.standardise(y) for y in (upper, lower, right))
        width, bounded = upper[~left] - lower, counts[~left]
        # An interval too narrow to subtract across is its midpoint's density times its width.
        exact = width < 1e-7
        narrow = exact & (width > 0)
        self.exact = _Records((lower + width / 2)[exact], bounded[exact])
        self.between, self.widths = _Records(lower[~exact], bounded[~exact]), width[~exact]
        self.left = _Records(upper[left], counts[left])
        self.right = _Records(right, alive_counts.astype(float))
        self.failed, self.exact_count = float(counts.sum()), float(self.exact.counts.sum())
        self.bounded_count = int(bounded.sum())
        """Failures known to lie between two times, or at one."""

        timed = float(bounded[width == 0].sum())
        self._constant = float(bounded[narrow] @ np.log(width[narrow]))
        self._constant -= timed * math.log(self.spread)
        if family.on_log_time:
            self._constant -= float(bounded[width == 0] @ np.log(since[~left][width == 0]))
        if not (self.bounded_count or family.sigma_is_one):
            self._require_failures_to_grow_with_time()

    def standardise(self, y: Any) -> Any:
        return (y - self.anchor) / self.spread

    def _require_failures_to_grow_with_time(self) -> None:
        found, alive = (np.average(r.x, weights=r.counts) for r in (self.left, self.right))
        if found <= alive + 1e-12:
            raise Unavailable(
                "every failure is known only to precede an inspection, and later inspections "
                "found no larger share failed, so σ has no finite estimate"
            )

    def on_grid(self, a: Floats, b: Floats) -> Floats:
        """The log-likelihood of the original times, for a (rows × columns) and b (rows × 1)."""
        law, total = self.law, np.full(a.shape, self._constant)
        if self.exact:
            total += law.sum_log_pdf(a, b, self.exact.x, self.exact.counts)
            total += self.exact_count * np.log(b)
        if self.right:
            total += law.sum_log_sf(a, b, self.right.x, self.right.counts)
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
        law, value = self.law, self._constant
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


def _require_a_maximum(family: Family, failed_by: Floats, alive_at: Floats) -> None:
    if not alive_at.size:
        raise Unavailable("every unit had failed by its first inspection, so life has no lower end")
    if not family.sigma_is_one and alive_at.max() <= failed_by.min():
        raise Unavailable("no unit has outlived a failure yet, so there is no two-parameter fit")
