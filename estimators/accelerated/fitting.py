"""Maximum likelihood for an accelerated test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from estimators.accelerated.likelihood import rank
from estimators.accelerated.peak import maximise
from estimators.accelerated.relations import Cell, Relations, Stress
from estimators.accelerated.stepped_likelihood import likelihood_of
from estimators.errors import Unavailable
from estimators.model.families import Family, family_named
from estimators.model.life_model import LifeModel
from estimators.numerics import Floats

_TOGETHER = 0.995
"""The correlation of stresses raised in step, which their relations keep a little below 1."""


@dataclass(frozen=True)
class StudyFit:
    """A study's fit, as R's survreg gives it. `coefficients` holds the declared slopes too."""

    distribution: str
    relations: Relations
    intercept: float
    coefficients: dict[str, float]
    sigma: float
    loglik: float

    def at(self, stress: Stress) -> LifeModel:
        """The fitted life at a stress."""
        terms = self.relations.terms(stress)
        mu = self.intercept + sum(self.coefficients[name] * g for name, g in terms.items())
        return LifeModel(self.distribution, mu, self.sigma)


def fit_study(
    cells: Sequence[Cell],
    relations: Mapping[str, str],
    distribution: str,
    *,
    slopes: Mapping[str, float] | None = None,
) -> StudyFit:
    """Fit an accelerated test by maximum likelihood, or raise Unavailable saying why not.

    Args:
        cells, relations, slopes: as for `Study`.
        distribution: weibull, lognormal or exponential.
    """
    return Regression(cells, Relations(relations, slopes or {}), distribution).fit


def family_on_log_time(distribution: str) -> Family:
    family = family_named(distribution)
    if not family.on_log_time:
        raise ValueError("stress scales life, so a study takes weibull, lognormal or exponential")
    return family


class Regression:
    """One family's likelihood and its peak. Building raises Unavailable if there is none."""

    def __init__(
        self,
        cells: Sequence[Cell],
        relations: Relations,
        distribution: str,
        sigma: float | None = None,
    ) -> None:
        self.relations = relations
        self.family = replace(family_on_log_time(distribution), given=sigma and float(sigma))
        if not cells:
            raise Unavailable("the study has no cell yet")
        cells = [cell.so_far for cell in cells]
        self.stresses = [stress for cell in cells for stress in cell.stresses]
        """Those that each cell has been under, in turn. Each has a row of `columns`."""
        self.columns, self.offsets = relations.columns(self.stresses)
        _require_stresses_to_differ(self.columns, relations.free, "the cells")
        self.likelihood = likelihood = likelihood_of(cells, self.columns, self.offsets, self.family)
        self.cell_of = np.repeat(np.arange(len(cells)), [cell.starts.size for cell in cells])
        begun = likelihood.failed + likelihood.survived > 0
        if not begun.all():
            _require_stresses_to_differ(self.columns[begun], relations.free, "the cells with data")
        self.peak = maximise(likelihood)
        intercept, slopes, sigmas = self.parameters(self.peak.theta[:, None])
        fitted = dict(zip(relations.free, slopes[:, 0].tolist(), strict=True))
        coefficients = dict(sorted({**fitted, **relations.declared}.items()))
        self.fit = StudyFit(
            self.family.name, relations, intercept[0].item(), coefficients, sigmas[0].item(),
            self.peak.loglik,
        )  # fmt: skip

    def parameters(self, thetas: Floats) -> tuple[Floats, Floats, Floats]:
        """The intercept, the free slopes (a row each) and σ, for one θ a column."""
        likelihood = self.likelihood
        sigma = likelihood.spread / thetas[-1]
        slopes = thetas[1:-1] * sigma / likelihood.scales[:, None]
        return likelihood.anchor + thetas[0] * sigma - likelihood.centres @ slopes, slopes, sigma


def _require_stresses_to_differ(columns: Floats, names: Sequence[str], whose: str) -> None:
    for name, spread in zip(names, np.ptp(columns, axis=0), strict=True):
        if not spread:
            raise Unavailable(
                f"{whose} are all at one {name}, so its effect cannot be fitted; add a cell at "
                f"another {name}, or declare the slope"
            )
    if len(names) < 2:
        return
    levels = np.unique(columns, axis=0)
    correlations = np.asarray(np.corrcoef(levels.T))
    pairs = combinations(range(len(names)), 2)
    together = next((pair for pair in pairs if abs(correlations[pair]) > _TOGETHER), None)
    if together or rank(correlations) < len(names):
        listed = " and ".join(names[i] for i in together or range(len(names)))
        raise Unavailable(
            f"{listed} move together across {whose}, so their effects cannot be told apart; add "
            "a cell that changes only one of them, or declare a slope"
        )
