"""The weighted nodes of a lot's paths. Unit i follows aᵢ + bᵢ·t^q/q + a random walk + noise.

Differences remove aᵢ, and are Gaussian with a tridiagonal covariance. A node is an exponent q and
the walk's variance over the noise's. Time is in units of the oldest age, so bᵢ is the slope there.
Arrays have the axes exponent, walk, unit and step, and each unit's steps end at the last place.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from estimators.degradation.paths import Track
from estimators.numerics import Floats

EXPONENTS = np.array(
    [-0.3, -0.1, 0.1, 0.25, *np.arange(4, 14) / 10, 1.45, 1.6, 1.8, 2, 2.25, 2.5, 2.9, 3.4, 4]
)
_LOG_PRIOR = np.log(np.gradient(EXPONENTS)) - 2.5 * np.log1p(((EXPONENTS - 1) / 0.6) ** 2 / 4)
_WALKS = np.array([0.0, 2, 8, 32, 128, 1024])
_YOUNGEST, _FINEST = 1e-3, 1e-4
_JUMP_DEGREES = 2


def curve(times: Floats, exponents: Floats) -> Floats:
    return times**exponents / exponents


class PathNodes:
    def __init__(self, tracks: Sequence[Track], oldest: float) -> None:
        width = max(len(track.times) for track in tracks)
        times, levels, counts = np.array(
            [
                [(each[0],) * (width - len(each)) + each for each in (t.times, t.levels, t.counts)]
                for t in tracks
            ]
        ).transpose(1, 0, 2)
        self.size = max(float(np.median(np.abs(levels).max(axis=1))), 1e-300)
        """The usual distance to the limit, which levels are in units of."""
        is_step = times[:, 1:] > times[:, :-1]
        times, levels = np.maximum(times / oldest, _YOUNGEST), levels / self.size
        self.last_time, self.last_level = times[:, -1], levels[:, -1]
        self.last_noise, self.walks = 1 / counts[:, -1], _WALKS * (1 / counts).mean()
        shapes = np.diff(curve(times, EXPONENTS[:, None, None]))
        steps = np.concatenate((np.diff(levels)[None], shapes))[:, None]
        white, variances = _whitened(steps, np.diff(times), 1 / counts, is_step, self.walks)
        self.last_rise, self.last_shape = white[0, ..., -1], white[1:, ..., -1]
        self.last_gain = is_step[:, -1] * self.last_noise / np.sqrt(variances[..., -1])
        """How much of the last step's surprise is the last point's noise."""
        self.information = np.einsum("qwus,qwus->qwu", white[1:], white[1:])
        self.rates = np.einsum("qwus,wus->qwu", white[1:], white[0])
        self.rates /= np.maximum(self.information, 1e-300)
        self.units = int(is_step[:, -1].sum())
        self.degrees = max(int(is_step.sum()) - self.units, 1)
        self.squares: Floats
        logs, noise = self._of_the_scatter(white, is_step)
        # Each rate is taken as free. Their spread would favour the q that makes them most alike,
        # which among units that all end at the limit is not that of their shape.
        known = self.information[..., is_step[:, -1]]
        logs -= (np.log(variances).sum(axis=(1, 2)) + np.log(known / known[:, :1]).sum(axis=2)) / 2
        if width <= 3:  # a bend cannot be told from a jump of the meter
            logs -= special.logsumexp(logs, axis=1, keepdims=True)
            self.squares = noise * self.degrees
        self.weights = special.softmax(logs + _LOG_PRIOR[:, None])
        a, total = self.information, self.information.sum(axis=2)
        mean = (a * self.rates).sum(axis=2) / total
        self.between = (a * (self.rates - mean[..., None]) ** 2).sum(axis=2)
        """The rates' weighted sum of squares, which gives their spread."""
        effective = np.maximum(total - (a * a).sum(axis=2) / total, 1e-9 * total)
        self.usual_error = max(self.units - 1, 1) / effective
        """The variance of one unit's rate, over the noise's."""

    def _of_the_scatter(self, white: Floats, is_step: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood of the scatter about each unit's own curve, and the noise's variance.

        What all the units share at a step has a variance of its own, since meters drift.
        """
        total = (white[0] ** 2).sum(axis=(1, 2)) - (self.information * self.rates**2).sum(axis=2)
        floor = self.degrees * _FINEST**2
        self.squares = np.maximum(total, 0) + floor
        of_the_shared = is_step.shape[1] - 1
        if (of_the_rest := self.degrees - of_the_shared) < 2:
            return -self.degrees / 2 * np.log(self.squares), self.squares / self.degrees
        sums = white[0].sum(axis=1) - np.einsum("qwu,qwus->qws", self.rates, white[1:])
        shared = sums**2 @ (1 / is_step.sum(axis=0))
        noise = (np.maximum(total - shared, 0) + floor) / of_the_rest
        misfit = np.log1p(shared / noise / _JUMP_DEGREES) * (of_the_shared + _JUMP_DEGREES)
        return -(self.degrees * np.log(noise) + misfit) / 2, noise


def _whitened(
    steps: Floats, lengths: Floats, noises: Floats, is_step: Floats, walks: Floats
) -> tuple[Floats, Floats]:
    """The steps as independent surprises of variance 1, and the variance that each had."""
    variances = noises[:, 1:] + noises[:, :-1] + walks[:, None, None] * lengths
    variances = np.where(is_step, variances, 1.0)
    white = steps.repeat(walks.size, axis=1)
    for step in range(1, is_step.shape[1]):
        carried = is_step[:, step - 1] * noises[:, step] / variances[..., step - 1]
        variances[..., step] -= carried * noises[:, step]
        white[..., step] += carried * white[..., step - 1]
    white /= np.sqrt(variances)
    return white, variances
