"""Equally likely futures of one lot, and what would be known at any moment of each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators import Bench, Unavailable
from estimators.forecasting.bench import DrawnFuture
from estimators.inference.scenarios import Draws, LifeScenarios, Scenarios
from estimators.numerics import Floats
from service.analysis.core.time_on_test import TimeOnTest
from service.record.clocks.on_test import Surviving
from service.record.facts.cell import CellState
from service.record.facts.lot import LotFacts

MOST_UNITS, POOL = 2000, 8
"""`POOL` times as many life models are drawn as are played."""
_SEED, _FAR, _MOST_REPLACED = 2006, 1000, 400


def leaning_to_small_sigma(pool: Scenarios) -> Scenarios:
    """One in `POOL` of these, each as if its weight were divided by σ.

    The usual weights make bounds exact, but put the chance of a pass 10 to 20 points too low.
    """
    weights = 1 / pool.modes[0].sigma[:, 0] if len(pool.modes) == 1 else np.ones(pool.size)
    count, below = pool.size // POOL, weights.cumsum()
    rows = below.searchsorted((np.arange(count) + 0.5) * below[-1] / count)
    return Scenarios(
        [
            Draws(d.mu[rows], d.sigma[rows], d.weak[rows], d.is_normal[rows], d.on_log_time)
            for d in pool.modes
        ]
    )


def ages_on(bench: Bench) -> Floats:
    """The age of each unit: those on test, and then the queue."""
    if bench.running + bench.waiting > MOST_UNITS:
        raise Unavailable(f"a test is played forward for up to {MOST_UNITS:,} unfailed units")
    ages, counts = bench.started()
    return np.append(ages, 0.0).repeat(np.append(counts, bench.queued))


class Futures:
    """A row is a future, and a column a unit. Waits are further test time."""

    def __init__(
        self, facts: LotFacts, waits: Floats, modes: NDArray[np.object_], bench: Bench | None = None
    ) -> None:
        """Each unit fails after its one of `waits` on test, in its one of `modes`."""
        self.facts, self.count, self._modes = facts, len(waits), modes
        bench, plan, clock = bench or facts.bench, facts.plan, facts.sample.clock
        self._now, self._ages, required = CellState.of(facts), ages_on(bench), plan.required()
        horizon = _FAR * max(clock, required.life if required else 0.0)
        drawn = DrawnFuture(np.minimum(waits, 2 * horizon), bench, [1])
        self._starts, self._leaves, self._fails = drawn.by_unit()
        self.failures = np.sort(np.where(self._fails, self._leaves, np.inf), axis=1)
        """The wait for each later failure."""
        ahead = min(facts.final_rank - facts.sample.failed, waits.shape[1])
        limit = plan.stop_at_time - clock if plan.stop_at_time and not facts.on_test else horizon
        self.limit = min(limit, horizon)
        ends = np.minimum(self.failures[:, ahead - 1], self._leaves.max(axis=1))
        self.ends = np.minimum(ends, self.limit)
        """The wait for the planned end."""

    @classmethod
    def drawn(
        cls,
        facts: LotFacts,
        lives: Sequence[LifeScenarios],
        modes: Sequence[str | None] = (),
        stream: int = 0,
    ) -> Futures:
        """`lives` has one entry, or one for each of the `modes`."""
        rng, ages = np.random.default_rng((_SEED, stream)), ages_on(facts.bench)
        shape = lives[0].size, ages.size
        waits = np.array([own.waits(ages, rng.standard_exponential(shape)) for own in lives])
        named = np.array(modes, object)[waits.argmin(axis=0)] if modes else _as_so_far(facts, shape)
        return cls(facts, waits.min(axis=0), named)

    @classmethod
    def with_replacement(cls, facts: LotFacts, count: int) -> Futures:
        """A column is then a failure of any station, in a Poisson process."""
        sample, rng = facts.sample, np.random.default_rng(_SEED)
        if not (sample.failed and sample.clock):
            raise Unavailable("no unit has failed after any time on test")
        shape = count, min(facts.final_rank - sample.failed, _MOST_REPLACED)
        scale = TimeOnTest.of_a_lot(facts).most_exposure / facts.running
        rates = rng.standard_gamma(sample.failed, (count, 1)) / scale
        waits = rng.standard_exponential(shape).cumsum(axis=1) / rates
        return cls(facts, waits, _as_so_far(facts, shape), Bench([sample.clock], [shape[1]]))

    def wait_to_reach(self, row: int, age: float) -> float:
        """The wait until every unit has been this old, or has left."""
        return float(np.minimum(self._starts[row] + age - self._ages, self._leaves[row]).max())

    def state_at(self, row: int, wait: float, *, before: bool = False) -> CellState:
        """The lot after this wait or, with `before`, just short of a failure then."""
        now, starts, leaves = self._now, self._starts[row], self._leaves[row]
        wait = min(wait, self.ends[row])
        is_over = leaves < wait if before else leaves <= wait
        ages = self._ages + np.minimum(wait, leaves) - starts
        has_failed = is_over & self._fails[row]
        new = zip(ages[has_failed].tolist(), self._modes[row, has_failed].tolist(), strict=True)
        failures = [*now.failures, *((age, age, 1, mode) for age, mode in new)]
        fields: dict[str, Any] = {"lot": now.lot, "plan": now.plan, "steps": now.steps}
        fields["failures"] = failures
        if now.running is None:
            units = now.units + int(has_failed.sum()) * bool(now.plan.replacement)
            return CellState.model_construct(
                None, **fields, units=units, clock=now.clock + wait, removals=now.removals
            )
        is_on = starts <= wait
        running = _by_age(np.minimum(ages[is_on & ~is_over], self._last_age_on_test))
        ran_out = _by_age(np.full((is_over & ~has_failed).sum(), now.plan.age_limit or 0.0))
        survivors = Counter(dict(now.removals))
        for each in now.running:
            survivors[each.age] -= each.units
        for each in (*running, *ran_out):
            survivors[each.age] += each.units
        waiting = int((~is_on).sum())
        return CellState.model_construct(
            None,
            **fields,
            units=sum(each[2] for each in failures) + survivors.total(),
            clock=max(now.clock, ages[is_on].max(), *survivors),
            removals=list((+survivors).items()),
            running=running,
            ran_out=[*now.ran_out, *ran_out],
            waiting=waiting,
        )

    @property
    def _last_age_on_test(self) -> float:
        return float(np.nextafter(self._now.plan.age_limit or np.inf, 0))

    def facts_at(self, row: int, wait: float, *, before: bool = False) -> LotFacts:
        then = self.state_at(row, wait, before=before).facts()
        return replace(then, assumed=self.facts.assumed)


def _by_age(ages: Floats) -> list[Surviving]:
    found = zip(*(column.tolist() for column in np.unique(ages, return_counts=True)), strict=True)
    return [Surviving("group", "", age, units) for age, units in found]


def _as_so_far(facts: LotFacts, shape: tuple[int, int]) -> NDArray[np.object_]:
    """Modes at random, each as often as it has come."""
    sample, seen = facts.sample, facts.sample.failures_by_mode()
    shares = np.array([*seen.values(), sample.failed - sum(seen.values()) + 1e-9])
    chosen = np.random.default_rng(_SEED).choice(shares.size, shape, p=shares / shares.sum())
    return np.array([*seen, None], object)[chosen]
