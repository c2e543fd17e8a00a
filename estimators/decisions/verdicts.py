"""Pass or fail on a life requirement: the first crossing of the boundary, in test time.

The test is walked from its start, so the verdict follows from the data alone. It stays as more
data come, and goes only if the data up to that crossing change.
"""

from __future__ import annotations

import hashlib
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Literal, Protocol

import numpy as np

from estimators.decisions.boundary import (
    FIRST_LOOK,
    Boundary,
    Design,
    Requirement,
    calibrate,
    design_for,
)
from estimators.errors import Unavailable
from estimators.inference.mode_models import weigh_modes
from estimators.model.assumptions import Assumptions
from estimators.model.sample import Sample

_FAILURES_TO_BOUND = 10  # with fewer, the variance of w has mass beyond the grid

Outcome = Literal["pass", "fail"]
Look = tuple[float, int]
"""A look's clock, and how many entries of `failures` it sees."""


class Evidence(Protocol):
    """All that a verdict asks of a life model."""

    sample: Sample
    failures_used: int

    def probability_life_exceeds(self, fraction: float, life: float) -> float:
        """The one-look confidence that at most `fraction` fail by age `life`."""

    def life_bounds(self, fraction: float, probabilities: Sequence[float]) -> list[float]:
        """The ages that the life at `fraction` lies below with these probabilities."""

    def given(self, sample: Sample) -> Evidence:
        """What the same assumptions make of the data at an earlier look."""


@dataclass(frozen=True)
class Verdict:
    """A pass or a fail, with the age at which it was reached and the failures by then."""

    outcome: Outcome
    method: Literal["count", "model"]
    time: float
    failures: int
    rests_on_shape: bool = False
    """Whether it holds only if the given shape or σ is right."""


@dataclass
class Looks:
    """What earlier calls of `verdict` on a lot worked out. Start it empty, and pass it again."""

    evidence: dict[str, float | None] = field(default_factory=dict)
    """Each look's evidence, in order, by a digest of its data. Only the last can have crossed.

    None where there was no evidence, or none near enough to the boundary to be worth working out.
    """
    decided_at: float | None = None
    """The clock of a crossing between two failures, which stays one of the looks."""
    other: dict[str, Looks] = field(default_factory=dict)
    """The looks of a second family, by its name."""


def verdict(
    sample: Sample,
    distribution: str,
    requirement: Requirement,
    *,
    stop_at_failures: int | None = None,
    stop_at_time: float | None = None,
    boundary: Boundary | None = None,
    looks: Looks | None = None,
    model: Evidence | None = None,
) -> Verdict | None:
    """The verdict under one family. Data past the planned end are not used: no budget is left.

    `boundary` and `looks` only spare work that has been done already. `model` is what is known
    of this sample, by default under `distribution`; earlier looks take its assumptions.
    """
    design = design_for(distribution, sample.units, requirement, stop_at_failures, stop_at_time)
    if boundary is not None and boundary.design != design:
        raise ValueError(f"the boundary is for {boundary.design}, not {design}")
    end = min(sample.clock, stop_at_time or math.inf)
    counted = _by_count(sample, design, requirement.life, end)
    looks = Looks() if looks is None else looks
    levels = boundary and (boundary.pass_level, boundary.fail_level)
    digest = _digester(
        sample, repr((distribution, *vars(requirement).values(), levels, *vars(design).values()))
    )
    schedule = _schedule(sample, design, counted.time if counted else end, looks.decided_at)
    weigh: Callable[[Sample], Evidence]
    if model is None or sample.labels:
        weigh = partial(weigh_modes, assumptions=Assumptions.of(distribution))
    else:
        weigh = model.given
    now = evidence_of(lambda: model, requirement) if model and looks.decided_at is None else None

    def evidence_at(time: float, entries: int) -> float | None:
        if model and now is not None and time == sample.clock:
            if entries == sample.failures.size:
                return now
            if entries == sample.failures.size - 1 and _crosses_nothing(model, now, boundary):
                return None
        return evidence_of(lambda: weigh(sample.as_of(time, entries)), requirement)

    def may_pass(time: float, entries: int) -> bool:
        """A model that leaves out the dead on arrival must not pass their lot."""
        if not sample.dead_on_arrival:
            return True
        seen = sample.as_of(time, entries)
        return weigh(seen).failures_used == seen.failed

    for time, entries in schedule[_resume(looks, schedule, digest) :]:
        if (key := digest(time, entries)) not in looks.evidence:
            looks.evidence[key] = evidence_at(time, entries)
        if (evidence := looks.evidence[key]) is None:
            continue
        boundary = boundary or calibrate(design)
        passes = evidence > (boundary.pass_level or 2) and may_pass(time, entries)
        if passes or 1 - evidence > (boundary.fail_level or 2):
            failures = int(sample.counts[:entries].sum())
            if counted and (counted.time, counted.failures) <= (time, failures):
                break
            looks.decided_at = time
            return Verdict("pass" if passes else "fail", "model", time, failures)
    looks.decided_at = None
    return counted


def count_verdict(
    sample: Sample,
    requirement: Requirement,
    stop_at_failures: int | None,
    stop_at_time: float | None,
) -> Verdict | None:
    """The verdict by the count of failures alone, which is the same in every family."""
    design = design_for("normal", sample.units, requirement, stop_at_failures, stop_at_time)
    return _by_count(sample, design, requirement.life, min(sample.clock, stop_at_time or math.inf))


def failures_by(sample: Sample, life: float) -> int:
    """How many failures came, or may have come, by this age."""
    return int(sample.counts[(sample.failures <= life) | (sample.last_ok < life)].sum())


def removed_before(sample: Sample, life: float) -> int:
    return int(sample.removal_counts[sample.removals < life].sum())


def _by_count(sample: Sample, design: Design, life: float, end: float) -> Verdict | None:
    """The verdict by count. Removed units, and inspections across `life`, tell against each one."""
    failing = design.failing_count()
    if (
        failing
        and sample.failed >= failing
        and (time := sample.failure_time(failing)) <= min(life, end)
    ):
        return Verdict("fail", "count", time, sample.failed_by(time))
    allowed, failed = design.passing_count(removed_before(sample, life)), failures_by(sample, life)
    if end >= life and allowed is not None and failed <= allowed:
        return Verdict("pass", "count", life, failed)
    return None


def _schedule(sample: Sample, design: Design, end: float, decided_at: float | None) -> list[Look]:
    totals = sample.counts.cumsum()
    ranks = design.looks[: bisect_right(design.looks, sample.failed)]
    # A look takes in all failures of one time, and later ones must be known to come after it.
    starts = sample.failures.take(totals.searchsorted(ranks))
    stops = sample.failures.searchsorted(starts, "right")
    clear_until = np.minimum.accumulate(np.concatenate(([end], sample.last_ok[::-1])))[::-1]
    last_entry = int(totals.searchsorted(design.last_failure))
    schedule: list[Look] = []
    columns = stops.tolist(), starts.tolist(), clear_until.take(stops).tolist()
    for entries, start, until in dict.fromkeys(zip(*columns, strict=True)):
        if start <= until:
            schedule.append((start, entries))
        if start < until and entries <= last_entry:
            if decided_at is not None and start < decided_at < until:
                schedule.append((decided_at, entries))
            schedule.append((until, entries))
    return schedule


def _digester(sample: Sample, question: str) -> Callable[[float, int], str]:
    """A function from a look to a digest of the question and of all the data that it sees."""
    failed = sample.failures.tobytes(), sample.last_ok.tobytes(), sample.counts.tobytes()
    removed = sample.removals.tobytes(), sample.removal_counts.tobytes()
    labels = [repr(label).encode() for label in sample.labels]
    known: dict[Look, str] = {}

    def digest(time: float, entries: int) -> str:
        if (time, entries) not in known:
            gone = int(sample.removals.searchsorted(time))
            seen = [f"{question} {float(time).hex()} {entries} {gone}".encode()]
            seen += [column[: 8 * entries] for column in failed]
            seen += [column[: 8 * gone] for column in removed]
            seen += labels[: bisect_left(sample.labels, (entries,))]
            known[time, entries] = hashlib.blake2b(b"".join(seen), digest_size=8).hexdigest()
        return known[time, entries]

    return digest


def _resume(looks: Looks, schedule: list[Look], digest: Callable[[float, int], str]) -> int:
    """Where the walk may start: at the latest look whose data are unchanged. Forgets later ones.

    Those data also fix every look before it, and none of these crossed.
    """
    last = bisect_right(schedule, (looks.decided_at or math.inf, math.inf)) if looks.evidence else 0
    for index in reversed(range(last)):
        if (key := digest(*schedule[index])) in looks.evidence:
            kept = list(looks.evidence).index(key) + 1
            looks.evidence = dict(islice(looks.evidence.items(), kept))
            return index
    looks.evidence = {}
    return 0


def _crosses_nothing(model: Evidence, now: float, boundary: Boundary | None) -> bool:
    """Whether the look just before the failure at the clock is sure to be undecided."""
    if boundary is None or model.sample.labels:
        return False
    reach = evidence_reach(model, now)
    return now + reach < (boundary.pass_level or 2) and 1 - now + reach < (boundary.fail_level or 2)


def evidence_reach(model: Evidence, now: float) -> float:
    """The most that the failure at the clock can have moved the evidence; infinite if unknown.

    Before it, each weight was larger by w = 1/hazard, up to a constant. By Cauchy and Schwarz a
    probability p then differs by at most √(p(1 − p)) times the coefficient of variation of w.
    """
    sample = model.sample
    single = sample.counts.item(-1) == 1 and sample.last_ok.item(-1) == sample.clock
    timed = model.failures_used - sample.counts[sample.inspected].sum()
    if not (single and timed >= _FAILURES_TO_BOUND and hasattr(model, "survivors")):
        return math.inf
    weights, rates = model.survivors.hazard_rates()
    variance = max(float(weights @ rates**-2 / (weights @ rates**-1) ** 2) - 1, 0.0)
    return 1.1 * math.sqrt(now * (1 - now) * variance) + 1e-3  # with room for the grid's error


def evidence_of(know: Callable[[], Evidence], requirement: Requirement) -> float | None:
    """The one-look confidence in the requirement; None while the model may not decide."""
    try:
        if (model := know()).failures_used < FIRST_LOOK:
            return None
        return model.probability_life_exceeds(requirement.fraction, requirement.life)
    except Unavailable:
        return None
