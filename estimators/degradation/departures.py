"""Paths that do not go as forecast: all of them bending, or one leaving the others."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from estimators.degradation.path_fit import IN_SIGHT, PathFit
from estimators.degradation.paths import Track
from estimators.errors import Unavailable

_HELD_BACK, _FEWEST_POINTS, _SCENARIOS = 2, 5, 200
_FASTER, _LEAST_HEADWAY, _LEAST_SHARE, _FEWEST_OPEN = 1.1, 0.02, 0.15, 3
_KNEE_RATE, _KNEE_SCATTER, _ONE_IN, _POINTS_OF_A_KNEE = 2.2, 4.9, 6, 7
_FEWEST_UNITS, _FALSE_STRAYS, _APART = 5, 0.001, 1.5


class Bend(NamedTuple):
    ratio: float | None
    """The latest rise over that which was forecast; None if no rise was."""
    margin: float
    """Above 1, the paths have bent towards the limit."""


def bend(tracks: Sequence[Track]) -> Bend:
    """The rise over the last two points of the open paths, against the forecast from those before.

    Both steps have to be steep, since all the units may jump together at one readout. Knees that
    come one after another hardly show in the mean, so they are looked for in each path too.
    """
    fewest = max(min(_FEWEST_OPEN, len(tracks)), 1)
    tracks = [t for t in tracks if t.crossing is None and len(t.times) >= _FEWEST_POINTS]
    if len(tracks) < fewest:
        raise Unavailable(f"it takes {fewest} open paths, with {_FEWEST_POINTS} later readouts")
    earlier = PathFit([track.without_last(_HELD_BACK) for track in tracks], _SCENARIOS)
    times, levels = np.array([[t.times[-3:], t.levels[-3:]] for t in tracks]).transpose(1, 2, 0)
    seen = (levels[1:] - levels[0]).mean(axis=1)
    forecast = np.sort([earlier.rises(ages).mean(axis=1) for ages in times[1:]], axis=1)
    usual, most = forecast[:, _SCENARIOS // 2], forecast[-1, -1]
    least = _LEAST_HEADWAY * np.abs(levels[0]).mean()
    margin = seen[-1] / max(_FASTER * most, least, 1e-300)
    steps = np.diff(seen, prepend=0) / np.maximum(np.diff(usual, prepend=0), least / 4 + 1e-300)
    ratio = float(seen[-1] / usual[-1]) if usual[-1] > least else None
    excess = np.diff(seen - usual, prepend=0)
    evenness = excess.min() / max(_LEAST_SHARE * excess.sum(), least / 10, 1e-300)
    of_all = Bend(ratio, float(min(margin, steps.min() / _FASTER, evenness)))
    found = max(of_all, _knees(tracks, least), key=lambda each: each.margin)
    return found._replace(margin=max(found.margin, 0.0))


def _knees(tracks: Sequence[Track], least: float) -> Bend:
    """Whether a sixth of the paths, and two at least, have over twice their own earlier rate."""
    points = min(*(len(track.times) for track in tracks), _POINTS_OF_A_KNEE)
    latest = np.array([[t.times[-points:], t.levels[-points:]] for t in tracks])
    gaps, rises = np.diff(latest).transpose(1, 0, 2)
    before, since = np.s_[:, :-_HELD_BACK], np.s_[:, -_HELD_BACK:]
    along = gaps * (rises[before].sum(axis=1) / gaps[before].sum(axis=1))[:, None]
    scatter = np.median(np.linalg.norm((rises - along)[before], axis=1)) / np.sqrt(points - 4)
    usual, excess = np.maximum(along[since], 0).sum(axis=1), rises[since] - along[since].clip(0)
    needed = np.maximum((_KNEE_RATE - 1) * usual, max(_KNEE_SCATTER * scatter, least, 1e-300))
    margins = np.minimum(excess.sum(axis=1), 3 * excess.min(axis=1)) / needed
    unit = margins.argsort()[-min(max(2, -(-len(tracks) // _ONE_IN)), len(tracks))]
    ratio = float(rises[since][unit].sum() / usual[unit]) if usual[unit] > least else None
    return Bend(ratio, float(margins[unit]))


class Stray(NamedTuple):
    place: int
    ratio: float
    """Its life over the median life."""
    margin: float
    """Above 1, it has left the others."""


def stray(fit: PathFit) -> Stray:
    """The unit that is furthest from the others.

    To have left them, it has to be an outlier by Grubbs's test, and clearly apart in the scenarios.
    """
    places = [n for n, track in enumerate(fit.tracks) if track.shows_its_life]
    if (units := len(places)) < _FEWEST_UNITS:
        raise Unavailable(f"it takes {_FEWEST_UNITS} paths to tell that one leaves the others")
    logs = np.log(np.clip(fit.lives[:_SCENARIOS, places], 1e-300, IN_SIGHT * fit.oldest))
    logs -= np.sort(logs, axis=1)[:, units // 2, None]
    low, middle, high = np.sort(logs, axis=0)[[len(logs) // 20, len(logs) // 2, -len(logs) // 20]]
    rest = np.delete(middle, worst := int(np.abs(middle).argmax()))
    allowed = -special.stdtrit(units - 2, _FALSE_STRAYS / units) * np.sqrt(units / (units - 1))
    as_an_outlier = abs(middle[worst] - rest.mean()) / max(allowed * rest.std(ddof=1), 1e-9)
    margin = min(as_an_outlier, max(low[worst], -high[worst], 0) / np.log(_APART))
    return Stray(places[worst], float(np.exp(middle[worst])), float(margin))
