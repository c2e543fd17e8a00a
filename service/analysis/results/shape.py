"""The one figure for a lot's shape that lists and comparisons show."""

from __future__ import annotations

from service.analysis.results.lot import Assessment


def weibull_shape(lot: Assessment) -> float | None:
    """The Weibull shape, also under auto. A lot fitted by mode has no one shape."""
    if lot.by_mode:
        return None
    if lot.families:
        return 1 / lot.families["weibull"].sigma
    return lot.fit.shape if lot.fit else None
