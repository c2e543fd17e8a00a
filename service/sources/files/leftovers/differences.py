"""Whether groups of units differ in life."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy
from numpy.typing import NDArray

from service.sources.files.rows.records import Record

DIFFER, DIFFER_IF_SUSPECTED = 0.01, 0.05
"""The p-values below which groups differ. The first is for rigs or positions, which should not."""
_LOG_SHAPES = np.log([0.1, 50])


def p_value_of_groups(records: Sequence[Record], groups: Sequence[object]) -> float:
    """The p-value of one Weibull scale for each lot, against one for each of its groups.

    The likelihood ratio L of r failures is referred to F by (exp(L/r) − 1)·(r − k)/d, with k scales
    of which d are extra. That is exact for complete normal samples, and keeps a file of six rows
    from a false alarm. A failure that was found at an inspection stands at its interval's middle.
    """
    ages = np.array([r.time if r.last_ok is None else (r.time + r.last_ok) / 2 for r in records])
    units = np.array([record.units for record in records], float) * (ages > 0)
    failed = units * [record.state == "failed" for record in records]
    lots = _numbered([record.lot for record in records])
    cells = _numbered([(record.lot, g) for record, g in zip(records, groups, strict=True)])
    extra, failures = cells.max(initial=0) - lots.max(initial=0), failed.sum()
    spare = failures - np.count_nonzero(np.bincount(cells, failed))
    if extra < 1 or spare < 1:
        return 1.0
    logs = np.log(np.maximum(ages / ages.max(), 1e-6))
    ratio = 2 * (_max_loglik(logs, units, failed, cells) - _max_loglik(logs, units, failed, lots))
    f = np.expm1(np.clip(ratio / failures, 0, 500)) * spare / extra
    return float(scipy.special.fdtrc(extra, spare, f))


def _numbered(keys: Sequence[object]) -> NDArray[np.intp]:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)


def _max_loglik(
    logs: NDArray[np.float64],
    units: NDArray[np.float64],
    failed: NDArray[np.float64],
    groups: NDArray[np.intp],
) -> float:
    """The log-likelihood at its best shape. Given the shape, each scale has a closed form."""
    counts, total, spread = np.bincount(groups, failed), failed.sum(), failed @ logs
    some = counts > 0

    def loss(log_shape: float) -> float:
        shape = np.exp(log_shape)
        exposure = np.bincount(groups, units * np.exp(shape * logs))
        scales = counts[some] @ np.log(counts[some] / exposure[some])
        return -float(total * log_shape + shape * spread + scales)

    return -float(scipy.optimize.minimize_scalar(loss, bounds=_LOG_SHAPES, method="bounded").fun)
