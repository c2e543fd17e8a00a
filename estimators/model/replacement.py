"""Tests in which a failed unit is replaced at once, so that a sample's times are its stations'."""

from __future__ import annotations

from collections.abc import Container

import numpy as np

from estimators.model.exposure import UNIT_RATE, Exposure
from estimators.model.sample import Sample


def as_lives(sample: Sample, stations: int) -> Sample:
    """Lives that have the same time on test up to each failure, and after the last (Rényi 1953).

    At a constant rate they have the likelihood of the stations' record, and they show its trend.
    """
    exposed = Exposure(sample, for_a_pass=True, stations=stations)
    reached = np.append(exposed.at_failures(UNIT_RATE), exposed.total_time)
    at_risk = sample.failed + 1 - np.append(0, exposed.failed)
    ages = (np.diff(reached, prepend=0.0).clip(0) / at_risk).cumsum()
    ages[:-1][exposed.failures == 0] = 0.0
    return Sample(ages[:-1], sample.failed + 1, ages[-1], counts=np.diff(exposed.failed, prepend=0))


def without_modes_replaced(whole: Sample, modes: Container[str], *, as_seen: bool) -> Sample:
    """The failures of the other modes. Those left out took no station off the test."""
    part, left_out = whole.without_modes(modes), whole.counts_of(modes) * whole.inspected
    since = whole.last_ok if as_seen else (whole.last_ok + whole.failures) / 2
    spans = zip(since.tolist(), whole.failures.tolist(), left_out.tolist(), strict=True)
    return Sample(
        part.failures,
        whole.units - whole.failed + part.failed,
        whole.clock,
        counts=part.counts,
        last_ok=part.last_ok,
        removals=whole.removals,
        removal_counts=whole.removal_counts,
    ).with_unseen(span for span in spans if span[2])
