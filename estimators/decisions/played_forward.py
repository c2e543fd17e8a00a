"""The verdicts of many futures of one test at once, for a lot with one clock and exact failures.

It is the rule of `rulings.verdict`, with the evidence of `simulated_evidence`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.decisions.boundary import Boundary, Design, Requirement
from estimators.decisions.simulated_evidence import Paths, looks_along
from estimators.model.families import Family, family_named
from estimators.model.standard_laws import standard_quantile
from estimators.numerics import Floats

PASS, FAIL = 1.0, -1.0


class Endings(NamedTuple):
    """How each future ends."""

    outcomes: Floats
    """PASS, FAIL, or 0 for no verdict."""
    times: Floats
    """When the verdict comes; infinite with none."""

    @classmethod
    def none(cls, count: int) -> Endings:
        return cls(np.zeros(count), np.full(count, np.inf))

    def where(self, rows: NDArray[np.bool_], other: Endings) -> Endings:
        """The other's in these rows."""
        return Endings(*(np.where(rows, new, old) for new, old in zip(other, self, strict=True)))


def endings(
    times: Floats,
    failed: int,
    limit: float,
    wanted: Requirement,
    boundaries: Mapping[str, Boundary],
    pause: Callable[[], object] = lambda: None,
) -> Endings:
    """The verdict of each row of finite failure `times`, which run up to the planned last one.

    The first `failed` have come, with no verdict. No age past `limit` is seen. `boundaries` has
    that of each family that must agree. `pause` is called between steps of the work.
    """
    counted = _by_count(times, limit, wanted.life, next(iter(boundaries.values())).design)
    found = []
    for name, boundary in boundaries.items():
        own = _by_model(times, failed, limit, wanted, family_named(name), boundary, pause)
        found.append(own.where(counted.times <= own.times, counted))
    first, last = found[0], found[-1]
    agreed = Endings(first.outcomes, np.maximum(first.times, last.times))
    return agreed.where(first.outcomes != last.outcomes, counted)


def _by_count(times: Floats, limit: float, life: float, design: Design) -> Endings:
    found, ends = Endings.none(len(times)), np.minimum(times[:, -1], limit)
    if (allowed := design.passing_count()) is not None:
        passes = (times[:, allowed] > life) & (ends >= life)
        found.outcomes[passes], found.times[passes] = PASS, life
    if failing := design.failing_count():
        fails = times[:, failing - 1] <= np.minimum(ends, life)
        found.outcomes[fails], found.times[fails] = FAIL, times[fails, failing - 1]
    return found


def _by_model(
    times: Floats,
    failed: int,
    limit: float,
    wanted: Requirement,
    family: Family,
    boundary: Boundary,
    pause: Callable[[], object],
) -> Endings:
    found, design = Endings.none(len(times)), boundary.design
    seen = np.minimum(np.column_stack((np.full(len(times), wanted.life), times)), limit)
    seen[:, 0] = wanted.life
    scaled = np.log(seen) if family.on_log_time else seen
    for stage in _stages([rank for rank in design.looks if rank >= failed]):
        rows = np.flatnonzero((found.outcomes == 0) & (times[:, stage[0] - 1] <= limit))
        if not rows.size:
            break
        y = _standardised(scaled[rows, : stage[-1] + 2], stage[0], family, design.units)
        paths = Paths(family, design.units, dict(enumerate(y.T[1:], 1)))
        looks = looks_along(paths, stage, design.last_failure, y[:, 0], wanted.fraction)
        for look in looks:
            is_after = look.clock is paths.at_rank[look.failed]
            is_open = (found.outcomes[rows] == 0) & (times[rows, look.failed - 1] <= limit)
            if is_open.any() and not (is_after and look.failed == failed):
                evidence, which = look.evidence(np.flatnonzero(is_open)), rows[is_open]
                passes = evidence > (boundary.pass_level or 2)
                decided = passes | (1 - evidence > (boundary.fail_level or 2))
                found.outcomes[which[decided]] = np.where(passes[decided], PASS, FAIL)
                found.times[which[decided]] = seen[which[decided], look.failed + (not is_after)]
            pause()
    return found


def _stages(looks: list[int]) -> Iterator[list[int]]:
    while looks:
        yield (stage := [rank for rank in looks if rank < 2 * looks[0]])
        looks = looks[len(stage) :]


def _standardised(y: Floats, rank: int, family: Family, units: int) -> Floats:
    """Each row in units of a rough σ of its own, from its failures up to this rank."""
    ranks = np.array([max(rank // 4, 1), rank])
    lower, upper = standard_quantile(family.law, (ranks - 0.3) / (units + 0.4))
    spread = np.maximum(y[:, ranks[1]] - y[:, ranks[0]], 0.02 * np.ptp(y, axis=1) / rank + 1e-300)
    sigma = np.ones(len(y)) if family.sigma_is_one else spread / (upper - lower)
    return np.asarray((y - y[:, rank, None]) / sigma[:, None])
