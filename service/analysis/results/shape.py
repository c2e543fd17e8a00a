"""The one figure for a lot's shape that lists and comparisons show."""

from __future__ import annotations

from service.analysis.results.lot import Assessment


def weibull_shape(lot: Assessment) -> float | None:
    """Under auto the Weibull's, whichever family is heavier. Several modes have no one shape."""
    if lot.by_mode:
        return None
    if lot.families:
        return 1 / lot.families["weibull"].sigma
    return lot.fit.shape if lot.fit else None
