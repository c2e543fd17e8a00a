"""When a later failure will come, given that the running units have survived to the clock.

At any one node, the cumulative hazard that passes before k more of m running units fail is
the k-th of m exponential order statistics. That law is averaged over the weighted nodes.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, groupby

import numpy as np
from scipy import special

from estimators.errors import Unavailable
from estimators.forecasting.hazard_to_failure import HazardLaw, rough_hazard_quantiles
from estimators.inference.average import weigh
from estimators.inference.conditional import tail_of
from estimators.inference.nodes import Knowledge
from estimators.model.assumptions import Assumptions, Given
from estimators.model.sample import Sample
from estimators.numerics import Floats
from estimators.numerics.cdf_inversion import Guess, guess_in_mixture, invert, usable


@dataclass(frozen=True)
class Forecast:
    """The age at which failure number `rank` comes, with a two-sided prediction interval."""

    rank: int
    median: float
    lower: float
    upper: float


def forecast(
    sample: Sample,
    distribution: str = "normal",
    rank: int | None = None,
    confidence: float = 0.9,
    *,
    shape: Given | None = None,
    sigma: Given | None = None,
) -> Forecast:
    """The age at which a later failure will come; infinite where it may never come.

    Args:
        sample: the lot's data.
        distribution: normal, lognormal, weibull, exponential, or auto.
        rank: the failure's number, counted from the lot's first; by default the next.
        confidence: of the two-sided prediction interval.
        shape, sigma: a known Weibull β, or normal or lognormal σ; a value or a 90% range.

    >>> from estimators import Sample, forecast
    >>> found = forecast(Sample([410, 620, 780, 905, 1010], units=20, clock=1100), "weibull")
    >>> found.rank, round(found.median, -1), round(found.lower, -1), round(found.upper, -1)
    (6, 1200.0, 1110.0, 1830.0)
    """
    model = weigh(sample, Assumptions.of(distribution, shape, sigma))
    return FailureLaw(model, rank, confidence).forecast()


def chance_of_quiet(model: Knowledge) -> float:
    """The chance of so long a wait since the last failure, as forecast at that failure.

    Args:
        model: from `weigh`.

    It is the ratio of the weighted likelihood now to that at the time. Under the model these
    chances, taken at each next failure, are independent and uniform.
    """
    sample = model.sample
    last = float(sample.failures[-1])
    then = model if last == sample.clock else model.given(sample.as_of(last))
    return min(math.exp(model.log_mass - then.log_mass), 1.0)


class FailureLaws:
    """The predictive distributions of several future failures: as each alone, but much cheaper.

    Args:
        model, confidence: as for `FailureLaw`.
        ranks: the failures' numbers, counted from the lot's first.
    """

    def __init__(self, model: Knowledge, ranks: Sequence[int], confidence: float = 0.9) -> None:
        sample = model.sample
        for rank in ranks:
            _require_rank_to_come(sample, rank)
        self._clock, self._confidence = sample.clock, confidence
        tail, self._survivors = tail_of(confidence), model.survivors
        self._never: dict[int, float] = {}
        self._index = {rank: index for index, rank in enumerate(ranks)}
        aheads = [rank - sample.failed for rank in ranks]
        self._hazards = [HazardLaw(ahead, sample.running) for ahead in aheads]
        self._nodes = self._survivors.nodes_for(
            rough_hazard_quantiles(aheads, sample.running), tail
        )

    def _within(self, index: int, waits: Floats) -> Floats:
        """The chance that the failure with this index comes within each wait."""
        nodes = self._nodes[index]
        return self._hazards[index].cdf(nodes.hazard_added(waits)) @ nodes.weights

    def probability_by(self, rank: int, time: float) -> float:
        """The chance that the failure comes by age `time`."""
        if time <= self._clock:
            return 0.0
        wait = self._survivors.wait_until(time)
        return min(self._within(self._index[rank], np.array([min(wait, 1e100)])).item(), 1.0)

    def never_probability(self, rank: int) -> float:
        """The chance that so many units cannot fail at all."""
        if rank not in self._never:
            comes = self.probability_by(rank, math.inf) if self._survivors.may_never_fail else 1.0
            self._never[rank] = 1 - comes
        return self._never[rank]

    def quantiles(self, questions: Iterable[tuple[int, float]]) -> dict[tuple[int, float], float]:
        """The age for each (rank, probability), with NaN for one beyond any usable range."""
        never = dict.fromkeys(questions, math.inf)
        asked = sorted(q for q in never if q[1] < 1 - self.never_probability(q[0]) - 1e-9)
        if not asked:
            return never
        laws = [self._index[rank] for rank, _ in asked]

        def cdfs(log_waits: Floats, owners: list[int]) -> Floats:
            waits, start = np.exp(np.minimum(log_waits, 230.0)), 0
            for index, run in groupby(owners, laws.__getitem__):
                part = slice(start, start := start + len(list(run)))
                waits[part] = self._within(index, waits[part])
            return waits

        guesses = [self._guess(self._index[rank], probability) for rank, probability in asked]
        times = self._clock + self._survivors.time_passing(np.exp(invert(cdfs, guesses)))
        return never | dict(zip(asked, times.tolist(), strict=True))

    def forecasts(self) -> list[Forecast]:
        asked = {rank: forecast_questions(rank, self._confidence) for rank in self._index}
        found = self.quantiles(chain.from_iterable(asked.values()))
        return [Forecast(rank, *[usable(found[q]) for q in own]) for rank, own in asked.items()]

    def _guess(self, index: int, probability: float) -> Guess:
        middle, outer, scatter = self._nodes[index].rough_log_waits(probability)
        z = float(special.ndtri(probability))
        scatter = max(scatter, 0.01) * self._hazards[index].stretch(z)
        return probability, *guess_in_mixture(z, middle, outer, scatter)


class FailureLaw:
    """The predictive distribution of the age at one future failure.

    Args:
        model: from `weigh`.
        rank: the failure's number, counted from the lot's first; by default the next.
        confidence: of the forecast's interval, out to whose ends the distribution is resolved.
    """

    def __init__(self, model: Knowledge, rank: int | None = None, confidence: float = 0.9) -> None:
        self.rank = model.sample.failed + 1 if rank is None else rank
        self._laws = FailureLaws(model, [self.rank], confidence)

    def probability_by(self, time: float) -> float:
        """The chance that the failure comes by age `time`."""
        return self._laws.probability_by(self.rank, time)

    def quantile(self, probability: float) -> float:
        return usable(self._laws.quantiles([(self.rank, probability)])[self.rank, probability])

    def forecast(self) -> Forecast:
        return self._laws.forecasts()[0]


def forecast_questions(rank: int, confidence: float) -> list[tuple[int, float]]:
    """The (rank, probability) pairs whose quantiles are a forecast's median, lower and upper."""
    tail = tail_of(confidence)
    return [(rank, 0.5), (rank, tail), (rank, 1 - tail)]


def _require_rank_to_come(sample: Sample, rank: int) -> None:
    if rank != int(rank) or rank < 1:
        raise ValueError(f"rank is {rank}; give a whole number, at least 1")
    if rank <= sample.failed:
        raise Unavailable(f"failure {rank} has already happened")
    if not sample.running:
        raise Unavailable("no unit is running")
    if rank > sample.failed + sample.running:
        raise Unavailable(
            f"failure {rank} cannot happen: {sample.failed} units have failed "
            f"and only {sample.running} are running"
        )
