"""The cumulative hazard that passes before `ahead` more of `running` units fail.

Whatever the life distribution, it is that order statistic of standard exponential lives.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from estimators.numerics import Floats

_CELLS = 1024
_MIDPOINTS = np.arange(_CELLS) + 0.5
_ONE_DEVIATION_EACH_WAY = np.array([[0.16], [0.5], [0.84]])


def hazard_until(ahead: Any, running: int, probability: Any) -> Floats:
    """Quantiles of the cumulative hazard that passes before `ahead` more units fail."""
    return np.asarray(-np.log1p(-special.betaincinv(ahead, running - ahead + 1, probability)))


def rough_hazard_quantiles(aheads: list[int], running: int) -> Floats:
    """`hazard_until` in three rows: a standard deviation early, the median, and as much late."""
    return hazard_until(np.array(aheads, float), running, _ONE_DEVIATION_EACH_WAY)


def median_hazard(ahead: Floats, running: int) -> Floats:
    """The median of `hazard_until` to within 0.2%, from a series for the medians of gamma laws."""
    shapes = np.concatenate((ahead, running + 1 - ahead))
    medians = shapes - 1 / 3 + (8 / 405 + 184 / 25515 / shapes) / shapes
    return np.log1p(medians[: ahead.size] / medians[ahead.size :])


class HazardLaw:
    """The cdf of the hazard until a failure: in closed form for the next and last, else a table."""

    def __init__(self, ahead: int, running: int) -> None:
        self._ahead, self._running = ahead, running
        if 1 < ahead < running:
            self._tabulate()

    def _tabulate(self) -> None:
        """Tabulate the cdf evenly in √hazard, where straight lines err by about 1e-5."""
        failing, lasting = self._ahead, self._running - self._ahead + 1
        self._first = math.sqrt(-math.log1p(-special.betaincinv(failing, lasting, 1e-9)))
        last = math.sqrt(-math.log(special.betaincinv(lasting, failing, 1e-9)))
        self._step = (last - self._first) / _CELLS
        root = self._first + self._step * _MIDPOINTS
        fall = -root * root
        logs = (failing - 1) * np.log(-np.expm1(fall)) + lasting * fall
        cells = np.exp(logs - logs.max()) * root
        total = cells.cumsum()
        self._rise, self._start = cells / total[-1], (total - cells) / total[-1]

    def cdf(self, hazard: Floats) -> Floats:
        if self._ahead == 1:
            return -np.expm1(-self._running * hazard)
        if self._ahead == self._running:
            return np.exp(self._running * np.log1p(-np.exp(-np.maximum(hazard, 1e-15))))
        root = np.sqrt(np.maximum(hazard, self._first**2))
        t = np.minimum((root - self._first) * (1 / self._step), _CELLS - 1e-6)
        cell = t.astype(np.intp)
        return self._start.take(cell) + (t - cell) * self._rise.take(cell)

    def stretch(self, z: float) -> float:
        """Roughly, how much further out the log hazard lies at probit z than a normal would."""
        skew = max(z / (3 * math.sqrt(self._ahead)), -0.9)  # by Wilson and Hilferty's cube root
        return math.log1p(skew) / skew if skew else 1.0
