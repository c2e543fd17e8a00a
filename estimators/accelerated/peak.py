"""Whether a study's likelihood has a maximum, and where."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from estimators.accelerated.likelihood import Likelihood, rank
from estimators.errors import Unavailable
from estimators.model.standard_laws import standard_quantile
from estimators.numerics import Floats


class Peak(NamedTuple):
    theta: Floats
    loglik: float
    hessian: Floats
    """The Hessian in the entries of θ that are fitted."""


def maximise(likelihood: Likelihood) -> Peak:
    """Newton's method, halving any step that does not climb. Raises Unavailable with no peak."""
    _require_a_peak(likelihood)
    free, theta = slice(likelihood.free), _starting_point(likelihood)
    step = np.zeros(theta.size)
    # A trial step may overflow far from the peak; it then fails the comparison and is halved.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        value, gradient, hessian = likelihood.at(theta)
        for _ in range(200):
            try:
                step[free] = np.linalg.solve(-hessian[free, free], gradient[free])
            except np.linalg.LinAlgError:
                break
            if abs(gain := float(gradient @ step)) < 1e-12:
                return Peak(theta + step, value + gain / 2, hessian[free, free])
            length = 1.0 if step[-1] > -0.9 * theta[-1] else -0.9 * theta[-1] / step[-1]
            for _ in range(60):
                trial = likelihood.at(theta + length * step)
                # Near the peak, rounding in the value can exceed the gain.
                if trial[0] >= value - 1e-6 and np.isfinite(trial[2]).all():
                    break
                length /= 2
            else:
                break
            theta, (value, gradient, hessian) = theta + length * step, trial
    raise Unavailable("the likelihood is too flat to locate its maximum")


def _starting_point(likelihood: Likelihood) -> Floats:
    """A first θ with no slope, and a σ so wide that no record lies far out."""
    y = np.concatenate([likelihood.exact.d[:, -1], likelihood.right.d[:, -1], [0.0]])
    failed, theta = likelihood.failed.sum(), np.zeros(likelihood.x.shape[1] + 1)
    theta[-1] = 1.0 if likelihood.family.known_sigma else 1 / max(y.max() / 2, 1)
    share = failed / (failed + likelihood.survived.sum() + 1)
    theta[0] = max(theta[-1] * y.max() - 2, 0) - standard_quantile(likelihood.law, share)
    return theta


def _require_a_peak(likelihood: Likelihood) -> None:
    if not likelihood.has_a_ray():
        return
    x = likelihood.x
    if rank(x[likelihood.failed > 0]) < x.shape[1]:
        where = "at one stress alone" if x.shape[1] == 2 else "at too few different stresses"
        raise Unavailable(
            f"units have failed {where}, which sets no limit to the effect of stress; "
            "wait for a failure in another cell, or declare the slope"
        )
    raise Unavailable(
        "the failures so far show no scatter about the relation, so σ has no estimate"
    )
