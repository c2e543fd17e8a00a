"""Pass or fail on a life requirement: the first crossing of the boundary, in test time.

The test is walked from its start, so the verdict follows from the data alone. It stays as more
data come, and goes only if the data up to that crossing change.
"""

from __future__ import annotations

import hashlib
import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from estimators.boundary import Boundary, Design, Requirement, calibrate, design_for
from estimators.conditional import Conditional
from estimators.errors import Unavailable
from estimators.sample import Sample

Outcome = Literal["pass", "fail"]


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome
    method: Literal["count", "model"]
    time: float
    failures: int


@dataclass
class Looks:
    """What earlier calls on the same lot worked out. Pass it again to spare the work."""

    evidence: dict[str, float | None] = field(default_factory=dict)
    """By a digest of the data that each look saw."""
    decided_at: float | None = None
    """The clock of a crossing between two failures, which stays one of the looks."""


def verdict(
    sample: Sample,
    distribution: str,
    requirement: Requirement,
    *,
    stop_at_failures: int | None = None,
    stop_at_time: float | None = None,
    boundary: Boundary | None = None,
    looks: Looks | None = None,
    model: Conditional | None = None,
) -> Verdict | None:
    """None while undecided. Data past the planned end are not used: no error budget is left.

    `boundary`, `looks` and the sample's `model` only spare work that has been done already.
    """
    design = design_for(distribution, sample.units, requirement, stop_at_failures, stop_at_time)
    if boundary is not None and boundary.design != design:
        raise ValueError(f"the boundary is for {boundary.design}, not {design}")
    end = min(sample.clock, stop_at_time or math.inf)
    counted = _by_count(sample, design, requirement.life, end)
    looks = Looks() if looks is None else looks
    question = repr((distribution, requirement))
    known, looks.evidence = looks.evidence, {}

    for time, entries, digest in _schedule(sample, design, counted.time if counted else end, looks):
        key = hashlib.blake2b(digest + f"{time!r}{question}".encode(), digest_size=8).hexdigest()
        if key not in known:
            is_now = (time, entries) == (sample.clock, sample.failures.size)
            known[key] = _evidence(
                (is_now and model) or sample.as_of(time, entries), distribution, requirement
            )
        looks.evidence[key] = evidence = known[key]
        if evidence is None:
            continue
        boundary = boundary or calibrate(design)
        # A model on log time leaves out the dead on arrival, so it must not pass their lot.
        may_pass = distribution == "normal" or not sample.dead_on_arrival
        passes = may_pass and evidence > (boundary.pass_level or 2)
        if passes or 1 - evidence > (boundary.fail_level or 2):
            failures = int(sample.counts[:entries].sum())
            if counted and (counted.time, counted.failures) <= (time, failures):
                break
            looks.decided_at = time
            return Verdict("pass" if passes else "fail", "model", time, failures)
    looks.decided_at = None
    return counted


def failures_by(sample: Sample, life: float) -> int:
    """Failures that came, or may have come, by this age."""
    return int(sample.counts[(sample.failures <= life) | (sample.last_ok < life)].sum())


def removed_before(sample: Sample, life: float) -> int:
    return int(sample.removal_counts[sample.removals < life].sum())


def _by_count(sample: Sample, design: Design, life: float, end: float) -> Verdict | None:
    """What is unknown counts against each verdict: removed units, and inspections across `life`."""
    failing = design.failing_count()
    if (
        failing
        and sample.failed >= failing
        and (time := sample.failure_time(failing)) <= min(life, end)
    ):
        return Verdict("fail", "count", time, int(sample.counts[sample.failures <= time].sum()))
    allowed, failed = design.passing_count(removed_before(sample, life)), failures_by(sample, life)
    if end >= life and allowed is not None and failed <= allowed:
        return Verdict("pass", "count", life, failed)
    return None


def _schedule(
    sample: Sample, design: Design, end: float, looks: Looks
) -> Iterator[tuple[float, int, bytes]]:
    """Each look's clock, how many entries of `failures` it sees, and a digest of its data."""
    totals = np.cumsum(sample.counts)
    ranks = design.looks[: bisect_right(design.looks, sample.failed)]
    # A look takes in all failures of one time, and later ones must be known to come after it.
    stops = np.searchsorted(
        sample.failures, sample.failures[np.searchsorted(totals, ranks)], "right"
    )
    clear_until = np.append(np.minimum.accumulate(sample.last_ok[::-1])[::-1], math.inf)
    failed = np.column_stack([sample.failures, sample.last_ok, sample.counts])
    removed = np.column_stack([sample.removals, sample.removal_counts])
    failures_seen, removals_seen = hashlib.blake2b(str(sample.units).encode()), hashlib.blake2b()
    seen = seen_removed = 0
    for entries in sorted(set(stops.tolist())):
        start, until = float(sample.failures[entries - 1]), min(float(clear_until[entries]), end)
        if until < start:
            continue
        failures_seen.update(failed[seen:entries].tobytes())
        seen, times = entries, {start}
        if totals[entries - 1] < design.last_failure:
            times.add(until)
            if looks.decided_at is not None and start < looks.decided_at < until:
                times.add(looks.decided_at)
        for time in sorted(times):
            gone = int(sample.removals.searchsorted(time))
            removals_seen.update(removed[seen_removed:gone].tobytes())
            seen_removed = gone
            yield time, entries, failures_seen.digest() + removals_seen.digest()


def _evidence(
    seen: Sample | Conditional, distribution: str, requirement: Requirement
) -> float | None:
    try:
        model = seen if isinstance(seen, Conditional) else Conditional(seen, distribution)
        if model.likelihood.failed < 3:  # the dead on arrival do not count towards the three
            return None
        return model.probability_life_exceeds(requirement.fraction, requirement.life)
    except Unavailable:
        return None
