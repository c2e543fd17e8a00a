"""The four life distributions, as one location-scale model on time or log time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from estimators.model.standard_laws import Law, Normal, SmallestExtremeValue


class SigmaPrior(NamedTuple):
    """A prior under which log σ is normal, in place of flat."""

    median: float
    spread: float


@dataclass(frozen=True)
class Family:
    """Life, or its log, is μ + σZ with Z from `law`: the μ and σ of R's survreg."""

    name: str
    law: Law
    on_log_time: bool
    sigma_is_one: bool = False
    given: float | SigmaPrior | None = None
    """What is known of σ from elsewhere."""

    @property
    def known_sigma(self) -> float | None:
        return 1.0 if self.sigma_is_one else self.given if isinstance(self.given, float) else None

    def to_scale(self, time: float) -> float:
        if not self.on_log_time:
            return time
        return math.log(time) if time > 0 else -math.inf

    def to_time(self, value: float) -> float:
        """The inverse of `to_scale`; infinite past the range of a float."""
        if not self.on_log_time:
            return float(value)
        return math.exp(value) if value < 709 else math.inf


NORMAL, SMALLEST_EXTREME_VALUE = Normal(), SmallestExtremeValue()

FAMILIES = {
    family.name: family
    for family in (
        Family("normal", NORMAL, on_log_time=False),
        Family("lognormal", NORMAL, on_log_time=True),
        Family("weibull", SMALLEST_EXTREME_VALUE, on_log_time=True),
        Family("exponential", SMALLEST_EXTREME_VALUE, on_log_time=True, sigma_is_one=True),
    )
}


def family_named(name: str) -> Family:
    try:
        return FAMILIES[name.lower()]
    except KeyError:
        advice = "; `auto` is not one family, so give it to `weigh`" * (name == "auto")
        raise ValueError(
            f"unknown distribution {name!r}; use {', '.join(FAMILIES)}{advice}"
        ) from None
