"""Bounds and verdicts where σ is given, which need no failure (Nelson 1985).

The requirement and σ together fix the life of a borderline lot. Measured by the cumulative hazard
that all its units have run up, its exposure, such a lot fails as a Poisson process of rate 1. With
a range for σ, whatever is claimed has to hold all across it.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy import special

from estimators.checks.repeated_looks import level_per_look
from estimators.decisions.boundary import Requirement
from estimators.decisions.verdicts import Verdict, failures_by
from estimators.errors import Unavailable
from estimators.model.assumptions import Assumptions
from estimators.model.families import family_named
from estimators.model.life_model import LifeModel
from estimators.model.sample import Sample
from estimators.model.standard_laws import life_offset
from estimators.numerics import Floats
from estimators.numerics.roots import root_between

_FOR_NO_FAILURE = 0.75
"""The share of the error budget that goes to passing before the first failure."""
_MOST_PLANNED, _EXACT_UP_TO = 2, 200


class _Exposure:
    """A lot's exposure. An inspected failure counts at `last_ok` for a pass, else when found."""

    def __init__(self, sample: Sample, *, for_a_pass: bool) -> None:
        failures = sample.last_ok if for_a_pass else sample.failures
        order, (alive, alive_counts) = failures.argsort(), sample.survivors()
        self.failures, self.failed = failures[order], sample.counts[order].cumsum()
        ages, counts = np.append(failures, alive), np.append(sample.counts, alive_counts)
        self._ages, self._counts = np.sort(ages), counts[ages.argsort()]

    def along(self, life: LifeModel) -> tuple[Floats, Floats]:
        """The cumulative hazard at each age where units leave, and the exposure by then."""
        family = family_named(life.distribution)
        y = np.log(np.maximum(self._ages, 1e-300)) if family.on_log_time else self._ages
        hazards = np.append(0.0, family.law.cumulative_hazard((y - life.mu) / life.sigma))
        at_risk = self._counts[::-1].cumsum()[::-1]
        return hazards, np.append(0.0, (np.diff(hazards) * at_risk).cumsum())

    def at_failures(self, life: LifeModel) -> Floats:
        return self.along(life)[1][self._ages.searchsorted(self.failures) + 1]

    def ages_reaching(self, life: LifeModel, exposures: Floats) -> Floats:
        """The ages at which the lot reached these exposures; infinite for those it has not."""
        hazards, reached = self.along(life)
        needed = np.interp(np.minimum(exposures, reached[-1]), reached, hazards)
        z = family_named(life.distribution).law.inverse_cumulative_hazard(
            np.maximum(needed, 1e-300)
        )
        ages = np.minimum(life.times_at(z), self._ages[-1])
        return np.where(exposures <= reached[-1], np.maximum(ages, 0.0), np.inf)

    def life_with(self, exposure: float, distribution: str, sigma: float) -> LifeModel:
        """The life under which the lot has had this exposure so far."""
        if not self._ages[-1]:
            raise Unavailable("the clock has not started")
        top = family_named(distribution).to_scale(float(self._ages[-1]))

        def life(z: float) -> LifeModel:
            return LifeModel(distribution, top - sigma * z, sigma)

        def gap(z: float) -> float:
            return math.log(max(self.along(life(z))[1][-1], 1e-300) / exposure)

        return life(root_between(gap, -37.0, 500.0, tolerance=1e-10))


def _sigmas(assumptions: Assumptions) -> list[float]:
    """σ across its range. The worst is at an end, unless units left before the age in question."""
    if assumptions.sigma is None:
        raise ValueError("no shape or σ is given")
    low, high = assumptions.sigma
    return [low * (high / low) ** (step / 4) for step in range(5 if low < high else 1)]


@lru_cache(maxsize=1024)
def _level_to_fail(risk: float, last: int) -> float:
    """The level at which any of the first `last` failures comes too soon with chance `risk`."""
    if last > _EXACT_UP_TO:
        longer = level_per_look(risk, 1, last) / level_per_look(risk, 1, _EXACT_UP_TO)
        return _level_to_fail(risk, _EXACT_UP_TO) * longer
    counts = np.arange(last)

    def excess(level: float) -> float:
        undecided = np.ones(1)  # by the number of failures so far
        for rank, step in enumerate(np.diff(special.gammaincinv(counts + 1, level), prepend=0), 1):
            more = np.exp(
                counts[:rank] * math.log(step) - step - special.gammaln(counts[:rank] + 1)
            )
            undecided = np.convolve(undecided, more)[:rank]
        return 1 - float(undecided.sum()) - risk

    return root_between(excess, risk / last / 2, 1.01 * risk, 1e-7 * risk / last)


def shortest_lives(
    sample: Sample, assumptions: Assumptions, confidence: float = 0.9
) -> list[LifeModel]:
    """Lower bounds on the life distribution, one for each σ across a range. Take the worst figure.

    Args:
        sample: the lot's data, which need hold no failure.
        assumptions: with a given shape or σ.
        confidence: one-sided.
    """
    exposure = float(special.gammaincinv(sample.failed + 1, confidence))
    exposed, name = _Exposure(sample, for_a_pass=True), assumptions.distribution
    return [exposed.life_with(exposure, name, sigma) for sigma in _sigmas(assumptions)]


class ShapeTest:
    """The verdict that rests on a given σ, with its levels for the whole test."""

    def __init__(
        self,
        sample: Sample,
        assumptions: Assumptions,
        requirement: Requirement,
        stop_at_failures: int | None = None,
        stop_at_time: float | None = None,
        waiting: int = 0,
    ) -> None:
        """The lot is the sample and the `waiting` units that are still to go on test."""
        self._units = sample.units + waiting
        self._sample, self._assumptions, self._fraction = sample, assumptions, requirement.fraction
        family, self._last = (
            family_named(assumptions.distribution),
            stop_at_failures or self._units,
        )
        life, offset = family.to_scale(requirement.life), life_offset(family.law, self._fraction)
        self._borderline = [
            LifeModel(family.name, life - s * offset, s) for s in _sigmas(assumptions)
        ]
        self._end, risk = min(sample.clock, stop_at_time or math.inf), 1 - requirement.confidence
        self._failed_in_time = failures_by(sample, requirement.life)
        self.fail_level = 1 - _level_to_fail(risk, self._last)

        # A lot sized for the count, such as 22 units, still passes at the required life.
        by_count = (1 - self._fraction) ** self._units * (1 + 1e-9)
        first = max(_FOR_NO_FAILURE * risk, by_count if by_count < risk else 0.0)
        later = level_per_look(max(risk - first, 1e-9), 1, max(self._last - 1, 1))
        self._levels = 1 - (first if self._last > 1 else risk), 1 - later
        self._planned = self._planned_allowance(stop_at_time, requirement.confidence)
        self._confidence = requirement.confidence

    def _planned_allowance(self, stop_at_time: float | None, confidence: float) -> int | None:
        """The few failures that a test is just long enough to allow, on all its budget at once."""
        if stop_at_time is None:
            return None
        law = family_named(self._assumptions.distribution).law
        hazard = min(
            law.cumulative_hazard(life.standardise(stop_at_time)) for life in self._borderline
        )
        needed = special.gammaincinv(np.arange(1, _MOST_PLANNED + 3), confidence)
        allowed = int((needed <= self._units * hazard).sum()) - 1
        return min(allowed, self._last - 1) if 0 <= allowed <= _MOST_PLANNED else None

    def _to_pass(self, failed: Floats) -> Floats:
        """The exposure that passes a lot with so many failures."""
        if self._planned is not None:
            needed = special.gammaincinv(self._planned + 1, self._confidence)
            return np.where(failed <= self._planned, needed, np.inf)
        needed = special.gammaincinv(failed + 1, np.where(failed == 0, *self._levels))
        return np.where(failed < self._last, needed, np.inf)

    @property
    def pass_level(self) -> float | None:
        """The confidence that passes at the present count of failures; None if none can."""
        needed = self._to_pass(np.array([failed := self._sample.failed])).item()
        return float(special.gammainc(failed + 1, needed)) if math.isfinite(needed) else None

    def verdict(self) -> Verdict | None:
        found = []
        exposed = _Exposure(self._sample, for_a_pass=True)
        failed, until = np.append(0, exposed.failed), np.append(exposed.failures, np.inf)
        # Whatever the shape, a lot does not pass once more than its fraction have failed in time.
        too_many = np.minimum(failed, self._failed_in_time) > self._fraction * self._sample.units
        needed = np.where(too_many, np.inf, self._to_pass(failed))
        ages = np.max([exposed.ages_reaching(life, needed) for life in self._borderline], axis=0)
        for index in np.flatnonzero(ages <= np.minimum(until, self._end))[:1]:
            found.append(Verdict("pass", "model", float(ages[index]), int(failed[index]), True))

        exposed = _Exposure(self._sample, for_a_pass=False)
        most = np.max([exposed.at_failures(life) for life in self._borderline], axis=0)
        too_soon = most < special.gammaincinv(
            np.minimum(exposed.failed, self._last), 1 - self.fail_level
        )
        for index in np.flatnonzero(too_soon & (exposed.failures <= self._end))[:1]:
            age, count = float(exposed.failures[index]), int(exposed.failed[index])
            found.append(Verdict("fail", "model", age, count, True))
        return min(found, key=lambda verdict: verdict.time, default=None)

    def verdict_now(self, life: float) -> Verdict | None:
        """The verdict on the exposure as it stands, for units of unknown order in test time."""
        failed, clock = self._sample.failed, self._sample.clock
        is_few = self._failed_in_time <= self._fraction * self._sample.units
        if clock and is_few and self.pass_level and self.lower() >= life:
            return Verdict("pass", "model", clock, failed, True)
        if failed and self.upper() < life:
            return Verdict("fail", "model", clock, failed, True)
        return None

    def lower(self) -> float:
        """The longest required life that would pass now."""
        if (level := self.pass_level) is None:
            raise Unavailable("the plan allows no pass with so many failures")
        lives = shortest_lives(self._sample, self._assumptions, level)
        return min(life.life(self._fraction) for life in lives)

    def upper(self) -> float:
        """The shortest required life that would fail now."""
        if not self._sample.failed:
            raise Unavailable("no unit has failed yet")
        exposure = float(special.gammaincinv(self._sample.failed, 1 - self.fail_level))
        exposed, name = _Exposure(self._sample, for_a_pass=False), self._assumptions.distribution
        lives = [exposed.life_with(exposure, name, sigma) for sigma in _sigmas(self._assumptions)]
        return max(life.life(self._fraction) for life in lives)
