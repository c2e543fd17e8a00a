"""What is taken for granted about a lot's life, before its data are seen."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from estimators.model.families import family_named

AUTO = "auto"
AUTO_FAMILIES = ("weibull", "lognormal")

Given = float | Sequence[float]
"""A value, or a range that holds it with 90% probability."""


@dataclass(frozen=True)
class Assumptions:
    """The family of a lot's life, and what is known of its σ. `Assumptions.of` checks them.

    Args:
        distribution: normal, lognormal, weibull, exponential, or auto for Weibull and lognormal.
        sigma: the ends of a 90% range for a named family's σ, equal if it is known exactly.
    """

    distribution: str = AUTO
    sigma: tuple[float, float] | None = None

    @classmethod
    def of(
        cls, distribution: str = AUTO, shape: Given | None = None, sigma: Given | None = None
    ) -> Assumptions:
        """Assumptions from a family's name and at most one of `shape` and `sigma`.

        Args:
            distribution: under auto, a shape means the Weibull and a σ the lognormal.
            shape, sigma: a known Weibull β, or normal or lognormal σ; a value or a 90% range.
        """
        name = AUTO if distribution.lower() == AUTO else family_named(distribution).name
        if shape is not None and sigma is not None:
            raise ValueError("give `shape` or `sigma`, not both")
        if name == "exponential" and (shape is not None or sigma is not None):
            raise ValueError("an exponential life has shape 1, and takes no `shape` or `sigma`")
        if shape is not None:
            if name not in (AUTO, "weibull"):
                raise ValueError(f"`shape` is the Weibull's; a {name} life takes `sigma`")
            low, high = _ends("shape", shape)
            return cls("weibull", (1 / high, 1 / low))
        if sigma is not None:
            if name == "weibull":
                raise ValueError("a weibull life takes `shape`, which is 1/σ, and not `sigma`")
            return cls("lognormal" if name == AUTO else name, _ends("sigma", sigma))
        return cls(name)

    @property
    def families(self) -> tuple[str, ...]:
        return AUTO_FAMILIES if self.distribution == AUTO else (self.distribution,)

    @property
    def with_its_shape(self) -> Assumptions:
        """The same assumptions, with an exponential life as the Weibull of shape 1."""
        return Assumptions("weibull", (1.0, 1.0)) if self.distribution == "exponential" else self

    @property
    def exact_shape(self) -> float | None:
        """The Weibull shape, if it is known exactly. Time to that power has a constant rate."""
        known = self.with_its_shape
        low, high = known.sigma or (0.0, math.inf)
        return 1 / low if known.distribution == "weibull" and low == high else None


def _ends(name: str, given: Given) -> tuple[float, float]:
    ends = list(given) if isinstance(given, Sequence) else [given, given]
    if len(ends) != 2:
        raise ValueError(f"`{name}` is a number or a range of two, such as [1.5, 3]")
    if not all(0 < end < math.inf for end in ends):
        raise ValueError(f"`{name}` has to be positive, and {min(ends):g} is not")
    if ends[0] > ends[1]:
        raise ValueError(f"`{name}` runs from {ends[0]:g} down to {ends[1]:g}; put the lower first")
    return float(ends[0]), float(ends[1])
