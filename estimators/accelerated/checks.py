"""Likelihood-ratio tests of what a study assumes: the relation, and one σ for all cells.

Cells and steps at one stress form a level. A level with no failure could have any long life, so it
adds nothing to a free model's likelihood and no degree of freedom.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from estimators.accelerated.likelihood import Indices, Likelihood, rank
from estimators.accelerated.peak import maximise
from estimators.accelerated.study import Study
from estimators.checks.repeated_looks import level_per_look
from estimators.errors import Unavailable
from estimators.numerics import Floats

FIRST_LOOK = 10
_FALSE_ALARMS = 0.05


@dataclass(frozen=True)
class Comparison:
    """A larger model against the study's. `p_value` is chi-square's, for one look."""

    statistic: float
    df: int
    p_value: float
    margin: float
    """The level for repeated looks over the small-sample p-value; 0 before the first look."""
    is_too_early: bool

    @property
    def contradicted(self) -> bool:
        return self.margin > 1


@dataclass(frozen=True)
class Overstress(Comparison):
    """The harshest level on its own, against the relation that the others follow."""

    cells: list[int]
    life_ratio: float
    """The harshest level's life over what the others predict for it."""
    is_located: bool
    """Whether the other levels are enough to show that they agree among themselves."""


class StudyChecks:
    """Tests of a study's relation and common σ. Each raises Unavailable if the data cannot test it.

    Args:
        study: tested under its heavier family.
        last_failure: the number of failures planned in all; by default every unit's.
    """

    def __init__(self, study: Study, last_failure: int | None = None) -> None:
        self._regression, self._likelihood = study.leading, study.leading.likelihood
        self._last = last_failure or sum(cell.sample.units for cell in study.cells)
        self._logliks: dict[tuple[int, ...], float] = {}
        names = study.relations.names
        stresses = [[stress[name] for name in names] for stress in self._regression.stresses]
        self._level = np.unique(stresses, axis=0, return_inverse=True)[1].ravel()
        self._failed = np.bincount(self._level, self._likelihood.failed)
        self._failures, self._p = int(self._failed.sum()), self._likelihood.x.shape[1]
        self._stresses = np.array(
            [list(study.relations.terms(stress).values()) for stress in self._regression.stresses]
        )

    @cached_property
    def _telling(self) -> Indices:
        """The levels whose life has both a lower and an upper limit."""
        likelihood = self._likelihood
        lasted = np.concatenate((likelihood.exact.cells, likelihood.between.cells))
        lasted = np.concatenate((lasted, likelihood.right.cells))
        return np.intersect1d(np.flatnonzero(self._failed), self._level[lasted])

    @property
    def has_replicates(self) -> bool:
        """Whether specimens share their stresses; in fatigue most have one of their own."""
        return self._telling.size <= max(self._failures / 2, self._p + 1)

    def relation(self) -> Comparison:
        """Test the relation against one μ for each level or, without replicates, a curved one."""
        self._require_a_spare_level()
        if self.has_replicates:
            loglik, df = self._with_own_mus(self._telling), self._telling.size - self._p
        else:
            loglik, df = self._with_curvature()
        return self._against_the_study(loglik, df)

    def overstress(self) -> Overstress:
        """Test the harshest level against the others. Only a shorter life contradicts them."""
        self._require_a_spare_level()
        if not self.has_replicates:
            raise Unavailable("most specimens have a stress of their own, so no cell stands apart")
        regression, fit = self._regression, self._regression.fit
        mus = regression.offsets + regression.columns @ [
            fit.coefficients[name] for name in fit.relations.free
        ]
        mus[~np.isin(self._level, self._telling)] = np.inf
        harshest = self._level == self._level[mus.argmin()]
        others = np.isin(self._level, self._telling) & ~harshest
        if rank(self._likelihood.x[others]) < self._p:
            raise Unavailable("without the harshest cell, the others do not settle the relation")
        larger = self._model(np.column_stack((regression.columns, harshest)), regression.offsets)
        theta, loglik, _ = maximise(larger)
        ratio = math.exp(min(theta[-2] / theta[-1] * larger.spread, 700))
        found = self._against_the_study(loglik, 1)
        return Overstress(
            **vars(found if ratio < 1 else replace(found, margin=0.0)),
            cells=np.unique(regression.cell_of[harshest]).tolist(),
            life_ratio=ratio,
            is_located=self._telling.size > self._p + 1,
        )

    def common_sigma(self) -> Comparison:
        """Test one σ for all levels against one for each, over those with a fit of their own."""
        if self._likelihood.family.known_sigma:
            raise Unavailable("σ is taken as known, and the same in every cell")
        alone, steady = {}, self._likelihood.is_steady
        failed = np.bincount(self._level, self._likelihood.failed * steady)
        for level in np.flatnonzero(failed >= 2).tolist():
            with suppress(Unavailable):
                alone[level] = self._with_own_mus([level], steady)
        if len(alone) < 2:
            cells = "cells" if steady.all() else "cells at a constant stress"
            raise Unavailable(f"it takes two {cells} with failures at two different times each")
        counts = [int(failed[level]) for level in alone]
        expected = _log_variance(sum(counts), len(counts)) - sum(
            _log_variance(r, 1) for r in counts
        )
        gain = sum(alone.values()) - self._with_own_mus(list(alone), steady)
        return self._compare(gain, len(alone) - 1, expected, sum(counts))

    def _require_a_spare_level(self) -> None:
        if self._telling.size <= self._p:
            raise Unavailable(
                f"the relation cannot be tested until units have failed at {self._p + 1} "
                f"different stresses, since it fits any {self._p} exactly"
            )

    def _model(self, columns: Floats, offsets: Floats) -> Likelihood:
        return self._likelihood.part(columns, offsets, np.arange(len(columns)))

    def _with_own_mus(
        self, levels: Sequence[int] | Indices, among: NDArray[np.bool_] | bool = True
    ) -> float:
        marks = (self._level[:, None] == np.array(levels)).astype(float)
        kept = np.flatnonzero(marks.any(axis=1) & among)
        if (key := tuple(kept.tolist())) not in self._logliks:
            model = self._likelihood.part(marks[:, 1:], np.zeros(len(marks)), kept)
            self._logliks[key] = maximise(model).loglik
        return self._logliks[key]

    def _with_curvature(self) -> tuple[float, int]:
        """The log-likelihood and added df with each stress's term and square, where estimable."""
        regression, telling = self._regression, np.isin(self._level, self._telling)
        x = self._likelihood.x
        terms = self._stresses - self._stresses.mean(axis=0)
        terms /= np.maximum(np.ptp(terms, axis=0), 1e-300)
        for column in (*terms.T, *terms.T**2):
            if rank(np.column_stack((x, column))[telling]) > x.shape[1]:
                x = np.column_stack((x, column))
        if x.shape[1] == self._p:
            raise Unavailable("the relation cannot be tested, since no stress has three values")
        return maximise(self._model(x[:, 1:], regression.offsets)).loglik, x.shape[1] - self._p

    def _against_the_study(self, loglik: float, df: int) -> Comparison:
        failures, p = self._failures, self._p
        expected: float = df
        if not self._likelihood.family.known_sigma:
            if failures <= p + df:
                raise Unavailable("there are too few failures to test the relation")
            expected = _log_variance(failures, p) - _log_variance(failures, p + df)
        return self._compare(loglik - self._regression.fit.loglik, df, expected, failures)

    def _compare(self, gain: float, df: int, expected: float, failures: int) -> Comparison:
        """The likelihood-ratio test, scaled to have chi-square's mean (Bartlett's correction)."""
        statistic = max(2 * gain, 0.0)
        corrected = max(float(special.chdtrc(df, statistic * df / expected)), 1e-300)
        level = level_per_look(_FALSE_ALARMS, FIRST_LOOK, max(self._last, FIRST_LOOK))
        p_value, is_too_early = float(special.chdtrc(df, statistic)), failures < FIRST_LOOK
        margin = 0.0 if is_too_early else level / corrected
        return Comparison(statistic, int(df), p_value, margin, is_too_early)


def _log_variance(failures: int, fitted: int) -> float:
    """r times the mean log of σ̂²/σ², for r normal lives and so many fitted coefficients."""
    return failures * (special.digamma((failures - fitted) / 2) - math.log(failures / 2))
