"""When a later failure will come, given that the running units have survived to the clock.

For known μ and σ, the cumulative hazard that passes before k more of m running units fail is
the k-th of m exponential order statistics. That law is averaged over the conditional weights.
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
from estimators.inference.conditional import Conditional, tail_of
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
    sample: Sample, distribution: str = "normal", rank: int | None = None, confidence: float = 0.9
) -> Forecast:
    """Forecast failure number `rank`, by default the next."""
    return FailureLaw(Conditional(sample, distribution), rank, confidence).forecast()


def chance_of_quiet(model: Conditional) -> float:
    """How likely the wait since the last failure was, as forecast at that failure.

    It is the ratio of the weighted likelihood now to that at the time. Under the model these
    chances, taken at each next failure, are independent and uniform.
    """
    sample = model.sample
    last = float(sample.failures[-1])
    then = model if last == sample.clock else Conditional(sample.as_of(last), model.family.name)
    return min(math.exp(model.grid.log_mass - then.grid.log_mass), 1.0)


class FailureLaws:
    """The predictive distributions of some future failures, resolved well enough for `confidence`.

    Several cost much less together than apart, and each comes out as it would alone.
    """

    def __init__(self, model: Conditional, ranks: Sequence[int], confidence: float = 0.9) -> None:
        sample = model.sample
        for rank in ranks:
            _require_rank_to_come(sample, rank)
        self._model, self._confidence = model, confidence
        tail, survivors = tail_of(confidence), model.survivors
        self._law, self._clock = model.family.law, model.family.to_scale(sample.clock)
        self._index = {rank: index for index, rank in enumerate(ranks)}
        aheads = [rank - sample.failed for rank in ranks]
        self._hazards = [HazardLaw(ahead, sample.running) for ahead in aheads]

        # For each rank, along the ridge: the log of the typical wait, and its scatter.
        added = rough_hazard_quantiles(aheads, sample.running)[:, :, None]
        logs = np.log(survivors.waits_on_ridge(added))
        self._log_wait, self._scatter = logs[1], np.maximum(logs[2] - logs[0], 1e-300) * 0.5
        jumps = np.abs(self._log_wait[:, 1:] - self._log_wait[:, :-1]) / self._scatter[:, :-1]
        worst = jumps[:, survivors.shares.gaps_that_matter(tail)].max(axis=1, initial=0.0)
        self._nodes = [survivors.nodes_resolving(jump) for jump in worst.tolist()]

    def _within(self, index: int, waits: Floats) -> Floats:
        """The chance of that failure within each standardised wait."""
        weights, b, z, so_far = self._nodes[index]
        added = self._law.hazard_added(z, so_far, waits[:, None].dot(b[None]))
        return self._hazards[index].cdf(added).dot(weights)

    def probability_by(self, rank: int, time: float) -> float:
        """The chance that the failure comes by age `time`."""
        if time <= self._model.sample.clock:
            return 0.0
        wait = (self._model.family.to_scale(time) - self._clock) / self._model.likelihood.spread
        return min(self._within(self._index[rank], np.array([min(wait, 1e100)])).item(), 1.0)

    def quantiles(self, questions: Iterable[tuple[int, float]]) -> dict[tuple[int, float], float]:
        """By (rank, probability), with NaN for one that is beyond any usable range."""
        asked = sorted(set(questions))
        laws = [self._index[rank] for rank, _ in asked]

        def cdfs(log_waits: Floats, owners: list[int]) -> Floats:
            waits, start = np.exp(np.minimum(log_waits, 230.0)), 0
            for index, run in groupby(owners, laws.__getitem__):
                part = slice(start, start := start + len(list(run)))
                waits[part] = self._within(index, waits[part])
            return waits

        guesses = [self._guess(self._index[rank], probability) for rank, probability in asked]
        model, spread = self._model, self._model.likelihood.spread
        times = [self._clock + spread * math.exp(wait) for wait in invert(cdfs, guesses)]
        return {  # exp(log(clock)) can round below the clock
            question: time
            if math.isnan(time)
            else max(model.family.to_time(time), model.sample.clock)
            for question, time in zip(asked, times, strict=True)
        }

    def forecasts(self) -> list[Forecast]:
        """One for each rank."""
        asked = {rank: forecast_questions(rank, self._confidence) for rank in self._index}
        found = self.quantiles(chain.from_iterable(asked.values()))
        return [Forecast(rank, *[usable(found[q]) for q in own]) for rank, own in asked.items()]

    def _guess(self, index: int, probability: float) -> Guess:
        middle, one, other = self._model.survivors.shares.indices_around(probability)
        z, wait = float(special.ndtri(probability)), self._log_wait.item
        outer = (max if z > 0 else min)(wait(index, one), wait(index, other))
        scatter = max(self._scatter.item(index, middle), 0.01) * self._hazards[index].stretch(z)
        return probability, *guess_in_mixture(z, wait(index, middle), outer, scatter)


class FailureLaw:
    """The predictive distribution of one future failure, resolved well enough for `confidence`."""

    def __init__(
        self, model: Conditional, rank: int | None = None, confidence: float = 0.9
    ) -> None:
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
    """Those whose answers are a forecast's median, lower and upper."""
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
