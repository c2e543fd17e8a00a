"""When a cell's later failures will come, given what all the cells say.

At one node, the k-th next failure of m running comes once the cumulative hazard has grown by the
k-th of m exponential order statistics. Each node draws that from a Sobol axis of the cell's own.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import special

from estimators.accelerated.nodes import AXES, PARAMETER_AXES
from estimators.accelerated.study import Study
from estimators.errors import Unavailable
from estimators.forecasting.failure_times import Forecast
from estimators.forecasting.hazard_to_failure import hazard_until
from estimators.numerics import Floats
from estimators.numerics.sobol import sobol

_PROBITS = np.linspace(-5, 5, 101)


def forecast_cell(study: Study, cell: int, rank: int | None = None) -> Forecast:
    """The age at failure number `rank`, by default the next, of the cell with this index."""
    sample = study.cells[cell].sample
    rank = sample.failed + 1 if rank is None else rank
    waits = study.quantiles(waits_until(study, cell, rank))
    return Forecast(rank, *(sample.clock + wait for wait in waits))


def waits_until(study: Study, cell: int, rank: int) -> Floats:
    """The further test time until that failure, at each of the study's nodes."""
    sample = study.cells[cell].sample
    if not sample.failed < rank <= sample.failed + sample.running:
        raise Unavailable(f"failure {rank} is not among those still to come")
    added, waits = _hazards(rank - sample.failed, sample.running, study.points, cell), []
    for family, mu, sigma in study.draws(study.cells[cell].stress):
        with np.errstate(over="ignore"):
            so_far = family.law.cumulative_hazard((family.to_scale(sample.clock) - mu) / sigma)
            ages = np.exp(mu + sigma * family.law.inverse_cumulative_hazard(so_far + added))
        waits.append(np.maximum(ages - sample.clock, 0.0))
    return np.concatenate(waits)


@lru_cache(maxsize=64)
def _hazards(ahead: int, running: int, points: int, cell: int) -> Floats:
    """Interpolated, since an exact Beta quantile at each node would cost more than all else."""
    turn, axis = divmod(cell, AXES - PARAMETER_AXES)
    luck = np.roll(sobol(points, AXES)[:, PARAMETER_AXES + axis], turn)
    table = np.log(hazard_until(ahead, running, special.ndtr(_PROBITS)))
    return np.exp(np.interp(special.ndtri(luck), _PROBITS, table))
