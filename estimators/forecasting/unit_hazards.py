"""The hazard that each unit of a bench gathers before it fails, drawn for every scenario.

A large group is represented by some of its order statistics, each standing for a run of the units
around it. Its first and last failures always stand for themselves.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.model.sample import Counts
from estimators.numerics import Floats

WHOLE_GROUP = 256
"""The largest group that has a life for each of its units, unless the bench is crowded."""
_RANK_STEP, _LONGER_STEPS, _CROWDED = 0.04, (0.08, 0.16, 0.32), 32_000
_GOLDEN, _SHIFTS = (math.sqrt(5) - 1) / 2, 16


class UnitHazards(NamedTuple):
    """A column for each life that is drawn."""

    entries: Counts
    """Its entry of the bench."""
    weights: Counts
    """The units that it stands for, in one or more rows that the scenarios take in turn."""
    hazards: Floats
    """With a row for each scenario."""


class Thinning(NamedTuple):
    """How the groups of a bench are represented."""

    step: float
    """The length of a run, as a share of the units between it and the nearer end of its group."""
    is_thinned: NDArray[np.bool_]
    lives: int
    """At least as many as are drawn in a scenario."""


def thinning_for(counts: Counts, most: int) -> Thinning:
    """The shortest runs that keep the bench from being crowded, or else the longest allowed."""
    for step in (_RANK_STEP, *_LONGER_STEPS):
        runs = 2 * np.ceil(np.log(np.maximum(counts / 2, 2)) / step) + 1
        is_thinned = counts > (WHOLE_GROUP if step == _RANK_STEP else runs)
        if (lives := int(np.where(is_thinned, runs, counts).sum())) <= min(most, _CROWDED):
            break
    return Thinning(step, is_thinned, lives)


def of_every_unit(counts: Counts, size: int, rng: np.random.Generator) -> UnitHazards:
    entries = np.arange(counts.size).repeat(counts)
    hazards = rng.standard_exponential((entries.size, size)).T
    return UnitHazards(entries, np.ones_like(entries)[None], hazards)


def of_one_group(
    count: int, aheads: Sequence[int], size: int, rng: np.random.Generator
) -> UnitHazards:
    """A lone group's order statistics are the failures themselves, so only those are drawn."""
    ranks = np.unique(np.minimum([1, *aheads, count], count))
    hazards = _at_ranks(ranks, count, size, rng)
    return UnitHazards(np.zeros_like(ranks), np.diff(ranks, prepend=0)[None], hazards)


def of_groups(
    counts: Counts, thinning: Thinning, size: int, rng: np.random.Generator
) -> UnitHazards:
    whole = np.where(thinning.is_thinned, 0, counts)
    thinned = np.flatnonzero(thinning.is_thinned)
    if not thinned.size:
        return of_every_unit(whole, size, rng)
    sizes, is_crowded = counts[thinned].tolist(), thinning.step > _RANK_STEP
    by_size = {n: _shifted_runs(n, thinning.step) if is_crowded else _runs(n) for n in set(sizes)}
    runs = [np.roll(by_size[count], group, axis=0) for group, count in enumerate(sizes)]
    entries, widths = np.arange(counts.size).repeat(whole), [each.shape[1] for each in runs]
    start = entries.size
    hazards = np.empty((start + sum(widths), size))
    rng.standard_exponential(out=hazards[:start])
    for group, (count, lengths) in enumerate(zip(sizes, runs, strict=True)):
        ranks = _anywhere_in(lengths, size, group) if is_crowded else _middles_of(lengths)
        hazards[start : start + widths[group]] = _at_ranks(ranks, count, size, rng).T
        start += widths[group]
    weights = np.hstack([np.ones((len(runs[0]), entries.size), np.int64), *runs])
    return UnitHazards(np.append(entries, thinned.repeat(widths)), weights, hazards.T)


def _runs(count: int) -> Counts:
    """The lengths of a group's runs, as a row: single units at both ends, and more between."""
    half = np.geomspace(1, count / 2, math.ceil(math.log(count / 2) / _RANK_STEP)).astype(np.int64)
    return np.diff(np.unique(np.concatenate((half, count - half, [count]))), prepend=0)[None]


def _middles_of(lengths: Counts) -> Counts:
    return np.asarray(lengths.cumsum(axis=1) - (lengths - 1) // 2, np.int64)


def _shifted_runs(count: int, step: float) -> Counts:
    """Longer runs, in rows that are shifted so that no rank is always early or late in its run."""
    steps = math.ceil(math.log(count / 2) / step)
    shifts = np.arange(_SHIFTS)[:, None] / _SHIFTS
    half = ((count / 2) ** ((np.arange(steps) + shifts) / steps)).astype(np.int64)
    lengths = np.diff(np.hstack((half, count - half[:, ::-1])), prepend=0, append=count)
    return np.asarray(lengths[:, lengths.any(axis=0)], np.int64)


def _anywhere_in(lengths: Counts, size: int, group: int) -> Counts:
    """A rank in each run for each scenario. With the middles, all groups would err the same way.

    The place is spread evenly over scenarios and groups, which leaves the count unbiased.
    """
    rows = np.arange(size)
    own, place = lengths[rows % len(lengths)], ((rows + 0.5) / size + group * _GOLDEN) % 1
    return own.cumsum(axis=1) - (place[:, None] * own).astype(np.int64)


def _at_ranks(ranks: Counts, count: int, size: int, rng: np.random.Generator) -> Floats:
    """Order statistics of `count` standard exponentials, from the gamma gaps between them."""
    shapes = np.diff(ranks, prepend=0, append=count + 1)
    gaps = rng.standard_gamma(shapes, (size, shapes.shape[-1]))
    later = gaps[:, ::-1].cumsum(axis=1)[:, -2::-1]
    return np.log1p(gaps[:, :-1].cumsum(axis=1) / later)
