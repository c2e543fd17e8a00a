"""Which of several lots lives longer: the ratio of their lives, with no shape in common.

Each lot has a model of its own, so the log ratio's weight is the convolution of the two lots'. A
lot is called better once a repeated confidence interval (Jennison and Turnbull 1989) leaves out 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Literal, Protocol

import numpy as np
from scipy import special

from estimators.checks.repeated_looks import level_per_look
from estimators.decisions.fewer_failures import evidence_of_fewer, outlives
from estimators.errors import Unavailable, check_probability
from estimators.inference.competing_modes import OneMode
from estimators.inference.conditional import Estimate, tail_of
from estimators.inference.mode_models import weigh_modes
from estimators.model.assumptions import AUTO, Assumptions
from estimators.model.sample import Sample
from estimators.numerics import Floats
from estimators.numerics.roots import root_between

FIRST_LOOK = 3
"""The failures that each lot needs before their models are compared."""

_FOR_COUNTS = 0.25  # of the error budget
_FEWEST_LOOKS = 10
_SCORES, _SCORES_OF_SCENARIOS = np.linspace(-4, 4, 25), np.linspace(-3.25, 3.25, 21)
_FINE = np.linspace(-5, 5, 501)
_FINE_WEIGHTS = special.softmax(-(_FINE**2) / 2)
_FAR, _BOUNDLESS = 700.0, 100.0


class LifeBounds(Protocol):
    """All that a comparison asks of a life model."""

    def fitted_life(self, fraction: float) -> float: ...

    def life_bounds(self, fraction: float, probabilities: Sequence[float]) -> list[float]: ...


@dataclass
class Contender:
    """A lot in a comparison, with assumptions or a plan of its own.

    Args:
        sample, assumptions: as for `weigh_modes`.
        stop_at_failures: the failure at which its test is to stop; by default the last unit's.
        known: its model, to spare building it again; or its `PathLife`.
        lives_shown: the lives that this model rests on, if they are not the sample's failures.
    """

    sample: Sample
    assumptions: Assumptions = field(default_factory=Assumptions)
    stop_at_failures: int | None = None
    known: LifeBounds | None = None
    lives_shown: int = 0

    @cached_property
    def model(self) -> LifeBounds:
        return self.known or weigh_modes(self.sample, self.assumptions)

    @property
    def has_enough(self) -> bool:
        return max(self.sample.failed - self.sample.dead_on_arrival, self.lives_shown) >= FIRST_LOOK


@dataclass(frozen=True)
class Pair:
    """Two lots, by their places in the list. A ratio is the second's life over the first's."""

    first: int
    second: int
    ratio: Estimate | None
    """The ratio of lives with the usual interval, which is for one look."""
    watched: tuple[float, float] | None
    """The ratio's interval that allows for every look, and for the other pairs."""
    level: float
    """The one-sided confidence of `watched`."""
    better: int | None
    """The place of the lot that is shown to live longer, if either is."""
    method: Literal["model", "count"] | None
    """How `better` was shown: by count if that lot has too few failures for a model."""
    fewer: int | None
    """A lot too early for a model with clearly fewer failures; its life may still be no longer."""
    unavailable: dict[int, str]
    """The reason, for each of the two lots that prevents `ratio` or `watched`."""


class _LogLife:
    """One lot's log life, as a rising function of a standard normal score."""

    def __init__(self, model: LifeBounds, fraction: float) -> None:
        self.estimate = model.fitted_life(fraction)
        if self.estimate == math.inf:
            raise Unavailable("that life is not in sight: too few of its units may ever fail")
        if not self.estimate > 0:
            raise Unavailable("its fitted life is not positive")
        scores = _SCORES if isinstance(model, OneMode) else _SCORES_OF_SCENARIOS
        lives = np.array(model.life_bounds(fraction, special.ndtr(scores).tolist()))
        logs = np.log(lives.clip(math.exp(-_FAR), math.exp(_FAR)))
        # With few failures the tails grow so fast that they are straight only on this scale.
        below, middle = logs[logs.size // 2 - 1 : logs.size // 2 + 1]
        width = 6 * max(middle - below, 1e-9)
        bent = np.maximum.accumulate(np.arcsinh((logs - middle) / width))
        inside = _FINE.clip(scores[0], scores[-1])
        slopes = np.diff(bent)[np.where(_FINE < 0, 0, -1)] / (scores[1] - scores[0])
        curve = np.interp(inside, scores, bent) + slopes * (_FINE - inside)
        self.logs: Floats = (middle + width * np.sinh(curve)).clip(-_FAR, _FAR) + 1e-9 * _FINE


def _ratio_bounds(first: _LogLife, second: _LogLife, tail: float) -> tuple[float, float]:
    def bound(probability: float) -> float:
        def gap(log_ratio: float) -> float:
            scores = np.interp(first.logs + log_ratio, second.logs, _FINE, -40, 40)
            return float(_FINE_WEIGHTS @ special.ndtr(scores)) - probability

        log_ratio = root_between(gap, -3 * _FAR, 3 * _FAR, tolerance=1e-9)
        return math.exp(log_ratio if abs(log_ratio) < _BOUNDLESS else log_ratio * math.inf)

    return bound(tail), bound(1 - tail)


def compare_lots(
    lots: Sequence[Sample | Contender],
    distribution: str = AUTO,
    *,
    fraction: float = 0.1,
    confidence: float = 0.9,
) -> list[Pair]:
    """Compare the lives of every pair of lots.

    Args:
        lots: two or more.
        distribution: the family, or auto, of those that are bare samples.
        fraction: the life compared is the age by which this fraction fail.
        confidence: if the lots are alike, the chance that any is ever called better is at most
            1 − confidence, however often they are compared as their tests run.

    >>> from estimators import Sample, compare_lots
    >>> old = Sample([150, 240, 310, 380, 450], units=10)
    >>> new = Sample([1800, 2600, 3300, 4000, 4600], units=10)
    >>> (pair,) = compare_lots([old, new], "weibull", fraction=0.5)
    >>> round(pair.ratio.estimate, 1), pair.better
    (10.2, 1)
    """
    check_probability("fraction", fraction)
    tail, assumed = tail_of(confidence), Assumptions.of(distribution)
    if len(lots) < 2:
        raise ValueError("a comparison takes two lots or more")
    rivals = [lot if isinstance(lot, Contender) else Contender(lot, assumed) for lot in lots]
    lives, pairs = [_log_life(lot, fraction) for lot in rivals], math.comb(len(rivals), 2)
    return [
        _pair(places, rivals, lives, fraction, tail, tail / pairs)
        for places in combinations(range(len(rivals)), 2)
    ]


def _log_life(lot: Contender, fraction: float) -> _LogLife | str:
    try:
        return _LogLife(lot.model, fraction)
    except Unavailable as reason:
        return str(reason)


def _risk_at_each_look(lots: list[Contender], fraction: float, budget: float) -> float:
    """The one-sided risk that each look may take, for `budget` over the whole test.

    A life beyond the first failures is extrapolated, so its precision grows faster than theirs.
    At the first look its error is up to 1 + d times that of a life among them, where d is how far
    it lies above them on Weibull paper.
    """
    first = FIRST_LOOK * len(lots)
    last = max(sum(lot.stop_at_failures or lot.sample.units for lot in lots), _FEWEST_LOOKS)
    hazard_by_then = FIRST_LOOK / max(lot.sample.units for lot in lots)
    distance = max(math.log(-math.log1p(-fraction) / hazard_by_then), 0)
    speed = 1 + 2 * math.log1p(distance) / math.log(last / first)
    return level_per_look(budget, first, last, speed=speed)


def _pair(
    places: tuple[int, int],
    lots: list[Contender],
    lives: list[_LogLife | str],
    fraction: float,
    tail: float,
    budget: float,
) -> Pair:
    """Compare two lots. `budget` is the chance allowed for wrongly calling a given one better."""
    risk = _risk_at_each_look([lots[n] for n in places], fraction, budget * (1 - _FOR_COUNTS))
    reasons = {n: f"it needs {FIRST_LOOK} failures" for n in places if not lots[n].has_enough}
    reasons |= {n: life for n in places if isinstance(life := lives[n], str)}
    ratio = watched = better = fewer = None
    first, second = (lives[n] for n in places)
    if isinstance(first, _LogLife) and isinstance(second, _LogLife):
        ratio = Estimate(second.estimate / first.estimate, *_ratio_bounds(first, second, tail))
        watched = None if reasons else _ratio_bounds(first, second, risk)
    if watched:
        better = places[1] if watched[0] > 1 else places[0] if watched[1] < 1 else None
    for one, other in (places, places[::-1]) if not watched else ():
        if lots[one].has_enough:
            continue
        samples = lots[one].sample, lots[other].sample
        if outlives(*samples, fraction, budget * _FOR_COUNTS, FIRST_LOOK):
            better = one
        if evidence_of_fewer(*samples) * budget >= 1:
            fewer = one
    method: Literal["model", "count"] = "model" if watched else "count"
    return Pair(
        *places,
        ratio,
        watched,
        1 - risk,
        better,
        None if better is None else method,
        fewer,
        reasons,
    )
