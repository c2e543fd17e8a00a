"""A life distribution with given parameters: fitted, assumed for a plan, or a reference."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from estimators.errors import check_probability
from estimators.model.families import family_named
from estimators.model.standard_laws import life_offset
from estimators.numerics import Floats


@dataclass(frozen=True)
class LifeModel:
    """A life distribution, with μ and σ as in R's survreg.

    Args:
        distribution: normal, lognormal, weibull or exponential.
        mu, sigma: the location and scale of log life, or of life itself for the normal.
            A Weibull has μ = log η and σ = 1/β, and an exponential σ = 1.
    """

    distribution: str
    mu: float
    sigma: float

    def __post_init__(self) -> None:
        if family_named(self.distribution).sigma_is_one and self.sigma != 1:
            raise ValueError(f"sigma is {self.sigma}, but an exponential life has sigma 1")
        if not (math.isfinite(self.mu) and 0 < self.sigma < math.inf):
            raise ValueError(f"mu {self.mu} must be finite, and sigma {self.sigma} positive")

    def __str__(self) -> str:
        figures = f"μ {self.mu:.6g}, σ {self.sigma:.6g}"
        if self.distribution == "weibull":
            figures = f"shape β {self.shape:.6g}, scale η {self.scale:.6g} ({figures})"
        return f"{self.distribution}: {figures}"

    @property
    def shape(self) -> float | None:
        """Weibull β (1 for the exponential); None in the other families."""
        name = family_named(self.distribution).name
        return 1 / self.sigma if name in ("weibull", "exponential") else None

    @property
    def scale(self) -> float | None:
        """e^μ: Weibull η, the exponential mean, the lognormal median; None for the normal."""
        family = family_named(self.distribution)
        return family.to_time(self.mu) if family.on_log_time else None

    @property
    def mean(self) -> float:
        family = family_named(self.distribution)
        excess = family.law.log_mean_exp(self.sigma) if family.on_log_time else 0.0
        return family.to_time(self.mu + excess)

    def life(self, fraction: float) -> float:
        """The age by which `fraction` of the units fail; B10 is life(0.1)."""
        check_probability("fraction", fraction)
        family = family_named(self.distribution)
        return family.to_time(self.mu + self.sigma * life_offset(family.law, fraction))

    def fraction_failed(self, time: float) -> float:
        law = family_named(self.distribution).law
        return -math.expm1(-law.cumulative_hazard(self.standardise(time)))

    def standardise(self, time: float) -> float:
        return (family_named(self.distribution).to_scale(time) - self.mu) / self.sigma

    def times_at(self, standardised: Floats) -> Floats:
        y = self.mu + self.sigma * standardised
        return np.exp(np.minimum(y, 700)) if family_named(self.distribution).on_log_time else y
