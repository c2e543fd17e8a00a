"""Quick ways to the maximum for exact and right-censored data, which is nearly every live lot.

numpy's cost here is its overhead per call, so these reduce the data first and then work in floats.
Each gives (a, b, log-likelihood less its constant, Hessian),
or None to leave the work to the general search.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from estimators.fitting.likelihood import Likelihood
from estimators.model.families import NORMAL

Found = tuple[float, float, float, tuple[float, float, float]]

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


def extreme_value_peak(likelihood: Likelihood) -> Found | None:
    """The Weibull or exponential peak: a is in closed form, which leaves one equation in b."""
    exact, alive, r = likelihood.exact, likelihood.right, likelihood.exact_count
    x = np.concatenate((exact.x, alive.x))
    moments = np.empty((3, x.size))
    moments[0] = np.concatenate((exact.counts, alive.counts))
    np.multiply(moments[0], x, out=moments[1])
    np.multiply(moments[1], x, out=moments[2])
    mean = float(exact.counts.dot(exact.x)) / r
    fixed = likelihood.family.sigma_is_one
    b = 1.0 if fixed else -1 / mean  # the root under heavy censoring, and below it otherwise
    for _ in range(50):
        total, first, second = moments.dot(np.exp(b * x)).tolist()
        first, second = first / total, second / total
        step = 0.0 if fixed else (1 / b + mean - first) / (1 / (b * b) + second - first * first)
        if abs(step) < 1e-6 * b:  # the next step would be below 1e-12, so it is taken on paper
            a, b = math.log(r / total) - first * step, b + step
            value = r * (a + b * mean + math.log(b) - 1)
            return a, b, value, (-r, -r * first, -r * (second + 1 / (b * b)))
        b = max(b + step, b / 2)
    return None


def normal_peak(likelihood: Likelihood) -> Found | None:
    """The normal or lognormal peak, in which the failures enter only by their mean and scatter."""
    exact, alive, r = likelihood.exact, likelihood.right, likelihood.exact_count
    m = float(alive.counts.sum())
    at = float(alive.counts.dot(alive.x)) / (m or 1)
    mean = float(exact.counts.dot(exact.x)) / r
    deviations = exact.x - mean
    scatter = float(exact.counts.dot(deviations * deviations))
    if not (spread := scatter + r * m / (r + m) * (at - mean) ** 2 * 2):
        return None
    b, powers = math.sqrt(r / spread), alive.counts * alive.x ** np.arange(3)[:, None]
    a = (float(special.ndtri(r / (r + m))) - b * at) if m else -b * mean
    for _ in range(30):
        z, centre = a + b * alive.x, a + b * mean
        hazard = NORMAL.hazard(z)
        h, hx, _ = powers.dot(hazard).tolist()
        bend, bend_x, bend_xx = powers.dot(hazard * (hazard - z)).tolist()
        ga, gb = -r * centre - h, r / b - r * centre * mean - b * scatter - hx
        aa, ab = r + bend, r * mean + bend_x
        bb = r / (b * b) + r * mean * mean + scatter + bend_xx
        determinant = aa * bb - ab * ab
        da, db = (bb * ga - ab * gb) / determinant, (aa * gb - ab * ga) / determinant
        if 0 <= ga * da + gb * db < 1e-14:
            value = r * (math.log(b) - _LOG_ROOT_2PI - centre * centre / 2) - scatter * b * b / 2
            value -= float(alive.counts.dot(NORMAL.cumulative_hazard(z)))
            return a + da, b + db, value, (-aa, -ab, -bb)
        length = min(1.0, -0.5 * b / db) if db < 0 else 1.0
        a, b = a + length * da, b + length * db
    return None
