"""Scenarios of a lot's paths, in each of which every unit has a life. A row is a scenario."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from estimators.degradation.path_nodes import EXPONENTS, PathNodes, curve
from estimators.degradation.paths import FEWEST_READOUTS, Track, UnitPath
from estimators.errors import Unavailable
from estimators.inference.conditional import Estimate, tail_of
from estimators.numerics import Floats

SCENARIOS = 600
IN_SIGHT = 100
"""A life of more times the oldest age than this is "no end in sight", and counts as infinite."""
_SEED = 1993
_BEND_MEAN, _BEND_OF_ALL, _BEND_OF_EACH = -0.1, 0.25, 0.1


@lru_cache(maxsize=16)
def evenly(count: int, stream: int) -> Floats:
    """Probabilities spread evenly, in an order that is independent of any other stream's."""
    return (np.random.default_rng((_SEED, stream)).permutation(count) + 0.5) / count


@lru_cache(maxsize=4)
def _unseen_bends(count: int) -> Floats:
    return _BEND_MEAN + _BEND_OF_ALL * special.stdtrit(4, evenly(count, 0))[:, None]


@lru_cache(maxsize=4)
def _normals(count: int, units: int) -> NDArray[np.float32]:
    return np.random.default_rng(_SEED).standard_normal((4, count, units), np.float32)


def can_be_fitted(tracks: Sequence[Track]) -> bool:
    return any(len(track.times) >= FEWEST_READOUTS for track in tracks)


class PathFit:
    """The paths of one lot, carried on to the limit.

    Args:
        paths: one for each unit. One of them at least needs three readouts.
        count: the number of scenarios.

    >>> from estimators import FailureLimit, PathFit, UnitPath
    >>> hours = [0, 100, 200, 300, 400]
    >>> rises = [[0, 1.1, 1.9, 3.1, 4.0], [0, 0.7, 1.7, 2.4, 3.2], [0, 1.2, 2.6, 3.7, 5.0]]
    >>> fit = PathFit([UnitPath(hours, values, FailureLimit(10)) for values in rises])
    >>> [round(life.estimate, -2) for life in fit.unit_lives()]
    [1000.0, 1100.0, 800.0]
    """

    def __init__(self, paths: Sequence[UnitPath | Track], count: int = SCENARIOS) -> None:
        self.tracks = [path.track if isinstance(path, UnitPath) else path for path in paths]
        if not can_be_fitted(self.tracks):
            raise Unavailable(f"a forecast from the paths needs {FEWEST_READOUTS} readouts")
        self.ages = np.array([track.age for track in self.tracks])
        self.oldest, self.count = float(self.ages.max()), count
        self._nodes = nodes = PathNodes(self.tracks, self.oldest)
        chosen = nodes.weights.ravel().cumsum()[:-1].searchsorted(evenly(count, 1))
        self._chosen = q, walk = np.unravel_index(chosen, nodes.weights.shape)
        self.exponents: Floats = EXPONENTS[q, None]
        rng, self._normals = np.random.default_rng(_SEED), _normals(count, len(paths))
        self._noise = (nodes.squares[q, walk] / rng.chisquare(nodes.degrees, count))[:, None]
        self._rates = self._drawn_rates(rng)
        surprise = nodes.last_rise[walk] - self._rates * nodes.last_shape[q, walk]
        gain = nodes.last_gain[walk]
        # The level is uncertain, and the readout that shows the crossing has its own noise.
        spread = np.sqrt(self._noise * (2 * nodes.last_noise - gain**2))
        self._levels = nodes.last_level - gain * surprise + spread * self._normals[1]

    def _drawn_rates(self, rng: np.random.Generator) -> Floats:
        """Draw the rates' spread, then their mean, then each unit's own."""
        nodes, noise = self._nodes, self._noise[:, 0]
        half = max(nodes.units - 2, 1) / 2
        most = np.maximum(nodes.between[self._chosen] / noise / 2, 1e-6)
        below = np.maximum(special.gammainc(half, most) * evenly(self.count, 2), 1e-300)
        excess = np.maximum(most / special.gammaincinv(half, below) - 1, 1e-6)
        spread = (nodes.usual_error[self._chosen] * excess * (nodes.units > 1))[:, None]
        a, own = nodes.information[self._chosen], nodes.rates[self._chosen]
        shrinking = 1 / (1 + spread * a)
        weight = (weights := a * shrinking).sum(axis=1)
        mean = (weights * own).sum(axis=1) / weight
        mean += np.sqrt(noise / weight) * rng.standard_normal(self.count)
        rates = own + shrinking * (mean[:, None] - own)
        return np.asarray(rates + np.sqrt(self._noise * spread * shrinking) * self._normals[0])

    def rises(self, ages: Floats) -> Floats:
        """How far each unit's next readout, at its one of these ages, lies above its last point."""
        nodes, times = self._nodes, ages / self.oldest
        along = curve(times, self.exponents) - curve(nodes.last_time, self.exponents)
        levels = self._levels + self._rates * along + self._walked(times)
        return (levels - nodes.last_level) * nodes.size

    def _walked(self, times: Floats) -> Floats:
        ahead = np.clip(times - self._nodes.last_time, 0, IN_SIGHT)
        walks = self._nodes.walks[self._chosen[1], None]
        return np.asarray(np.sqrt(self._noise * walks * ahead) * self._normals[2])

    def ages_at(self, share: float) -> Floats:
        """The age at which each unit has gone this share of its remaining way to the limit.

        The distance in log age is stretched at random, for a bend that has not shown yet.
        """
        q, since = self.exponents, self._nodes.last_time**self.exponents
        pace = q / np.maximum(self._rates, 1e-12)

        def time_for(gaps: Floats) -> Floats:
            with np.errstate(divide="ignore", over="ignore"):
                return np.maximum(since + np.maximum(gaps, 0) * pace, 0) ** (1 / q)

        gaps = share * (-self._levels - self._lead_of_the_noise)
        ages = np.maximum(self.ages, 1e-3 * self.oldest)
        reach = time_for(gaps - self._walked(time_for(gaps))) * (self.oldest / ages)
        stretch = np.exp(_unseen_bends(self.count) + _BEND_OF_EACH * self._normals[3])
        found = ages * np.exp(np.minimum(np.log(np.maximum(reach, 1 + 1e-6)) * stretch, 50))
        return np.where(found < IN_SIGHT * self.oldest, found, np.inf)

    @cached_property
    def _lead_of_the_noise(self) -> Floats:
        """Of many noisy readouts near the limit, one gets there before the path itself does."""
        nodes = self._nodes
        noises = np.array([track.noise for track in self.tracks]) / nodes.size
        spacing = [(t.age - t.times[0]) / sum(t.counts) / self.oldest for t in self.tracks]
        near = np.minimum(noises / np.maximum(self._rates.mean(axis=0) * spacing, 1e-9), 100)
        return np.asarray(noises * special.ndtri((near + 1) / (near + 2)))

    @cached_property
    def lives(self) -> Floats:
        """Each unit's life: its crossing if it has had one; infinite with no end in sight."""
        known = np.array([track.crossing for track in self.tracks], float)
        return np.where(np.isnan(known), self.ages_at(1.0), known)

    def unit_lives(self, confidence: float = 0.9) -> list[Estimate]:
        """The median of each unit's life, with its interval."""
        return [Estimate(*row) for row in middle_and_ends(self.lives, confidence).T.tolist()]


def middle_and_ends(values: Floats, confidence: float) -> Floats:
    """The median and the two ends of the interval, of each column."""
    if (tail := tail_of(confidence)) * len(values) < 1:
        raise Unavailable("figures from the paths do not reach so high a confidence")
    return np.sort(values, axis=0)[(np.array([0.5, tail, 1 - tail]) * len(values)).astype(int)]
