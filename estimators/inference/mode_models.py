"""From a sample with modes to a model for each.

A mode is fitted with the others' failures as removals. Those with no fit of their own, such as
a mode seen once, are pooled in one more part, so that no failure goes missing from a forecast.
"""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress

import numpy as np

from estimators.errors import Unavailable
from estimators.inference.average import Average, weigh
from estimators.inference.competing_modes import CompetingModes, OneMode, Parts, fitted_hazard
from estimators.inference.conditional import Conditional
from estimators.model.assumptions import AUTO, Assumptions
from estimators.model.families import SigmaPrior
from estimators.model.sample import Counts, Sample

MOST_MODES = 8
"""The most modes that get a model of their own. Rarer ones are pooled."""
_ANY_SHAPE = SigmaPrior(1 / 1.5, 0.7)  # nine in ten between Weibull shapes of 0.5 and 4.7


def weigh_modes(
    sample: Sample, assumptions: Assumptions | None = None, apart: Collection[str] = ()
) -> OneMode | CompetingModes:
    """The model of a lot: one for each failure mode where there are several, else as `weigh`.

    Args:
        sample: the lot's data, with `modes`.
        assumptions: the family and any known σ, for every mode; by default auto.
        apart: modes, such as faults of the fixture, that take no given shape, and no share of the
            failures that have no mode.

    >>> from estimators import Sample, weigh_modes
    >>> modes = ["seal", "seal", "seal", "wear", "wear", "wear"]
    >>> model = weigh_modes(Sample([90, 300, 700, 820, 900, 990], units=20, modes=modes))
    >>> round(model.fitted_life(0.1), -1), round(model.without("seal").fitted_life(0.1), -1)
    (550.0, 930.0)
    """
    assumptions = assumptions or Assumptions()
    return competing_modes(sample, assumptions, apart) or weigh(sample, assumptions)


def competing_modes(
    sample: Sample, assumptions: Assumptions, apart: Collection[str] = ()
) -> CompetingModes | None:
    """A model for each mode of the sample; None if one model will do for all its failures."""
    parts = _parts(sample, assumptions, apart) if sample.labels else {}
    return CompetingModes(sample, assumptions, parts) if len(parts) > 1 else None


def weigh_one_mode(sample: Sample, assumptions: Assumptions) -> OneMode:
    """One mode's model, with no weak fraction. Raises Unavailable unless it gives intervals."""
    is_auto = assumptions.distribution == AUTO
    model = Average(sample, weak_fraction=False) if is_auto else weigh(sample, assumptions)
    _ = model.log_mass
    return model


def assumed_of(mode: str | None, assumptions: Assumptions, apart: Collection[str]) -> Assumptions:
    return Assumptions(assumptions.distribution) if mode in apart else assumptions


def shares_out_the_unnamed(sample: Sample, apart: Collection[str] = ()) -> bool:
    """Whether failures with no mode await analysis; a majority is the usual mode, left unnamed."""
    totals = sample.failures_by_mode()
    unnamed = sample.failed - sum(totals.values())
    return 0 < unnamed <= sum(count for mode, count in totals.items() if mode not in apart)


def _parts(sample: Sample, assumptions: Assumptions, apart: Collection[str]) -> Parts:
    """The model of each mode; empty if one model will do for all the failures."""
    working = sample.without_dead_on_arrival()
    totals, shares_out = working.failures_by_mode(), shares_out_the_unnamed(working, apart)
    unnamed = working.counts - working.counts_of(totals)
    if len(totals) + (unnamed.any() and not shares_out) < 2:
        return {}
    counts: dict[str | None, Counts] = {}
    parts: dict[str | None, OneMode] = {}

    def weighed(mode: str | None, own: Counts) -> OneMode:
        given = assumed_of(mode, assumptions, apart)
        return (weigh_one_mode if mode else weigh_few_failures)(working.keeping(own), given)

    for name in list(totals)[:MOST_MODES]:
        with suppress(Unavailable):
            if (own := working.counts_of({name})).sum() > 1:
                parts[name], counts[name] = weighed(name, own), own
    if not parts:
        return {}
    rest = working.counts - sum(counts.values()) - unnamed * shares_out
    if rest.any():
        parts[None], counts[None] = weighed(None, rest), rest
    takers = {mode: part for mode, part in parts.items() if mode not in apart}
    if shares_out and takers:
        for mode, share in _shared_out(working, unnamed, takers).items():
            parts[mode] = weighed(mode, counts[mode] + share) if share.any() else parts[mode]
    return parts


def weigh_few_failures(sample: Sample, assumptions: Assumptions) -> OneMode:
    """A model even of one failure, where it takes a Weibull of any usual shape."""
    if sample.failed > 2 or assumptions.sigma or assumptions.distribution == "exponential":
        with suppress(Unavailable):
            return weigh_one_mode(sample, assumptions)
    return Conditional(sample, "weibull", sigma=_ANY_SHAPE)


def _shared_out(sample: Sample, unnamed: Counts, parts: Parts) -> dict[str | None, Counts]:
    """Each mode's share of the unnamed failures, by its hazard, with rounding carried forward."""
    (entries,) = unnamed.nonzero()
    ends = sample.failures[entries]
    starts = np.minimum(sample.last_ok[entries], 0.99 * ends)
    rates = np.array(
        [fitted_hazard(part, ends) - fitted_hazard(part, starts) for part in parts.values()]
    )
    rates = np.maximum(rates, 1e-300)
    shares, owed = np.zeros((len(parts), unnamed.size), np.int64), np.zeros(len(parts))
    for entry, chances in zip(entries, (rates / rates.sum(axis=0)).T, strict=True):
        owed += unnamed[entry] * chances
        given = np.floor(unnamed[entry] * chances).astype(np.int64)
        given[np.argsort(given - owed, kind="stable")[: unnamed[entry] - given.sum()]] += 1
        shares[:, entry] = given
        owed -= given
    return dict(zip(parts, shares, strict=True))
