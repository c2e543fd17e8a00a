"""Distribution-free extrapolation from the latest order statistics (Walsh 1957).

The coefficients solve Walsh's moment equations with the exact moments of uniform order
statistics. His printed series has a wrong power of δ, and is singular from five ranks on.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from estimators.errors import Unavailable, check_probability
from estimators.model.sample import Sample

_MOST_RANKS = 10


@dataclass(frozen=True)
class Extrapolation:
    """An age by Walsh's method: time = Σ coefficient · (failure time at rank)."""

    time: float
    ranks: tuple[int, ...]
    coefficients: tuple[float, ...]
    violation: str | None
    """Which of Walsh's conditions of use fails; None when they hold."""

    @property
    def amplification(self) -> float:
        """Σ|coefficient|: how much scatter in the failure times is magnified."""
        return sum(map(abs, self.coefficients))


def walsh_failure(sample: Sample, rank: int | None = None, *, strict: bool = True) -> Extrapolation:
    """Walsh's x_R: the age at a later failure, with no life distribution assumed.

    Args:
        sample: the lot's data. After a removal or an inspection the units still on test are a
            fresh sample of their own, so the method restarts on the failures since then.
        rank: the failure's number, counted from the lot's first; by default the next.
        strict: whether to raise Unavailable outside his conditions of use.

    >>> from estimators import Sample, walsh_failure
    >>> found = walsh_failure(Sample([410, 620, 780, 905, 1010], units=20))
    >>> round(found.time), found.ranks
    (1095, (3, 4, 5))
    """
    rank = sample.failed + 1 if rank is None else rank
    if not sample.failed < rank <= sample.failed + sample.running:
        raise Unavailable(
            f"failure {rank} is not still to come: {sample.failed} units have failed "
            f"and {sample.running} are running"
        )
    last_break = -1.0
    if sample.removed or sample.has_inspections:
        breaks = [*sample.removals[sample.removals > 0], *sample.failures[sample.inspected]]
        last_break = max(breaks, default=last_break)
    before = sample.failed_by(last_break)
    seen = sample.failed - before
    units = seen + sample.running
    try:
        ranks, violation = _choose_ranks(units, seen, (rank - before, units + 1), strict)
    except Unavailable as reason:
        if last_break < 0:
            raise
        raise Unavailable(f"{reason}, counting from the last removal or inspection") from None
    coefficients = [
        math.prod([rank - before - other for other in ranks if other != own])
        / math.prod([own - other for other in ranks if other != own])
        for own in ranks
    ]
    return _combine(sample, [before + own for own in ranks], coefficients, violation)


def walsh_quantile(sample: Sample, fraction: float, *, strict: bool = True) -> Extrapolation:
    """Walsh's θ_p: a life quantile, with no life distribution assumed.

    Args:
        sample: exact failures with no removal among them.
        fraction: the quantile is the age by which this fraction of the population fails.
        strict: whether to raise Unavailable outside his conditions of use.
    """
    check_probability("fraction", fraction)
    if sample.undisturbed < sample.failed:
        raise Unavailable("Walsh's quantile needs exact failure times with no removal among them")
    units, p = sample.units, Fraction(fraction)
    ranks, violation = _choose_ranks(units, sample.failed, p.as_integer_ratio(), strict)
    # E[U_s^k] = s(s+1)…(s+k−1) / ((n+1)…(n+k)), so the equations fix Σ c·s(s+1)…(s+k−1).
    moments = [
        [Fraction(math.prod(range(own, own + k))) for own in ranks]
        + [p**k * math.prod(range(units + 1, units + 1 + k))]
        for k in range(len(ranks))
    ]
    return _combine(sample, ranks, list(map(float, _solve_exactly(moments))), violation)


def _choose_ranks(
    n: int, r: int, target: tuple[int, int], strict: bool
) -> tuple[list[int], str | None]:
    """The fewest evenly spaced ranks whose truncation error is below Walsh's limit.

    Probabilities are whole numbers of parts in `one`, so that a tie with a condition is exact.
    """
    for m in range(3, _MOST_RANKS + 1):
        spacing = max(1, math.isqrt(n + 1) // m)
        ranks = [r - spacing * back for back in reversed(range(m))]
        if ranks[0] < 1:
            raise Unavailable(
                f"Walsh's method needs {r - ranks[0] + 1} exact failure times here and has {r}"
            )
        one = m * (n + 1) * target[1]
        centre, aim = sum(ranks) * target[1], target[0] * m * (n + 1)
        if abs(aim - centre) ** m / (2 * one) ** m <= max(n**-1.5, 1e-4):
            break
    else:
        raise Unavailable("the target is too far from the failures seen for Walsh's method")

    variance, violation = centre * (one - centre), None
    if 3 * (r - ranks[0]) * one**2 > 4 * (n + 1) * variance:
        violation = f"{r} failures of {n} is too near an end of the lot"
    elif 3 * abs(aim - centre) * one > 4 * min(aim * (one - aim), variance):
        violation = f"the target is too far from {r} failures of {n}, this near an end of the lot"
    if violation and strict:
        raise Unavailable(f"Walsh's conditions of use do not hold: {violation}")
    return ranks, violation


def _solve_exactly(rows: list[list[Fraction]]) -> list[Fraction]:
    """Gauss-Jordan on an augmented matrix. Its Vandermonde form leaves no zero pivot."""
    for k in range(len(rows)):
        pivot = [value / rows[k][k] for value in rows[k]]
        rows = [[v - row[k] * p for v, p in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]


def _combine(
    sample: Sample, ranks: list[int], coefficients: list[float], violation: str | None
) -> Extrapolation:
    """The extrapolated age. The coefficients sum to 1, so it is measured from the last time."""
    times = [sample.failure_time(rank) for rank in ranks]
    terms = [weight * (time - times[-1]) for weight, time in zip(coefficients, times, strict=True)]
    return Extrapolation(times[-1] + math.fsum(terms), tuple(ranks), tuple(coefficients), violation)
