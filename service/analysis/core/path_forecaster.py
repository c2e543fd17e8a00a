"""Forecasts from the paths, where each measured unit has a life of its own in every scenario."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from estimators import FailureCount, Unavailable
from estimators.degradation.path_life import sudden_modes
from estimators.degradation.paths import FEWEST_READOUTS
from estimators.forecasting.bench import MOST_IN_A_QUEUE, DrawnFuture, Future, summary
from estimators.inference.scenarios import LifeScenarios, Scenarios
from estimators.numerics import Floats
from service.analysis.core.path_scenarios import PathScenarios
from service.analysis.core.simulated_forecaster import SimulatedForecaster

_SEED = 2004


class PathForecaster(SimulatedForecaster):
    @cached_property
    def _future(self) -> Future:
        """A unit with no measurement is forecast as one more of the population."""
        bench, paths = self._bench, self._model.paths
        if paths is None:
            raise Unavailable(f"a forecast from the paths needs {FEWEST_READOUTS} readouts")
        self._fits.facts.require_running_units()
        if bench.running + bench.waiting > MOST_IN_A_QUEUE:
            raise Unavailable(f"a measured lot is forecast for up to {MOST_IN_A_QUEUE:,} units")
        ages, counts = bench.started()
        ages = np.append(ages, 0.0).repeat(np.append(counts, bench.queued))
        waits, rng = np.empty((paths.fit.count, ages.size)), np.random.default_rng(_SEED)

        def drawn(scenarios: LifeScenarios, ages: Floats) -> Floats:
            return scenarios.waits(ages, rng.standard_exponential((len(waits), ages.size)))

        columns, places = self._columns(paths)
        waits[:, columns] = np.maximum(paths.fit.lives[:, places] - ages[columns], 0.0)
        if sudden := sudden_modes(paths.sudden, self._fits.facts.assumptions, len(waits)):
            waits[:, columns] = np.minimum(
                waits[:, columns], drawn(Scenarios(sudden), ages[columns])
            )
        if (others := np.setdiff1d(np.arange(ages.size), columns)).size:
            waits[:, others] = drawn(self._model.scenarios(len(waits)), ages[others])
        return DrawnFuture(waits, bench, self._aheads)

    def _columns(self, paths: PathScenarios) -> tuple[list[int], list[int]]:
        """For each running path, its unit's place on the bench, and its own place in the fit."""
        facts, counts = self._fits.facts, self._bench.counts.tolist()
        owners = [each[:2] for each in facts.on_test.running] if facts.on_test else [None]
        starts = np.cumsum([0, *counts]).tolist()
        free = {owner: iter(range(starts[n], starts[n + 1])) for n, owner in enumerate(owners)}
        running = (
            facts.paths.running(len(paths.units) if facts.on_test else facts.running)
            if facts.paths
            else []
        )
        place_of, columns, places = {unit.name: n for n, unit in enumerate(paths.units)}, [], []
        for unit in running:
            owner = ("group", unit.group) if unit.group else ("unit", unit.name)
            if (column := next(free.get(owner if facts.on_test else None, iter(())), -1)) >= 0:
                columns.append(column)
                places.append(place_of[unit.name])
        return columns, places

    def failures_within(self, wait: float) -> FailureCount:
        if not (wait and self._bench.running + self._bench.waiting):
            return FailureCount(0.0, 0, 0, 0)
        counts = self._future.counts_within(wait).astype(float)
        return FailureCount(float(counts.mean()), *map(int, summary(counts, self._plan.confidence)))

    @cached_property
    def quiet(self) -> float:
        raise Unavailable("the measurements show how near each unit is to failing")
