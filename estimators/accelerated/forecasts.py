"""When a cell's later failures will come, given what all the cells say."""

from __future__ import annotations

from estimators.accelerated.study import Study
from estimators.errors import Unavailable
from estimators.forecasting.bench import Future, scenarios_for
from estimators.forecasting.failure_times import Forecast
from estimators.model.bench import Bench

_FINE_ENOUGH = (
    0.98  # more scenarios than a lot takes, since a cool cell's forecasts have long tails
)


def forecast_cell(study: Study, cell: int, rank: int | None = None) -> Forecast:
    """The age at which a later failure will come in one cell.

    Args:
        study: it gives the interval's confidence too.
        cell: an index into its cells.
        rank: the failure's number, counted from the cell's first; by default the next.

    For units on their own clocks, give `study.scenarios` and their `Bench` to a `Future`.
    """
    sample = study.cells[cell].sample
    bench, ahead = Bench.of(sample), 1 if rank is None else rank - sample.failed
    if not 1 <= ahead <= sample.running:
        raise Unavailable(f"failure {sample.failed + ahead} is not among those still to come")
    count = scenarios_for(bench, max(study.confidence, _FINE_ENOUGH))
    scenarios = study.scenarios_in(study.cells[cell], count)
    waits = Future(scenarios, bench, [ahead]).failure(ahead, study.confidence)
    return Forecast(sample.failed + ahead, *(sample.clock + wait for wait in waits))
