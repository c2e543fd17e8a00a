"""The questions that forecasts and verdicts ask of a lot. None of them names a family.

What is known of a lot is a set of weighted nodes, each a life distribution. `Conditional`
answers from a grid in one family, and `Average` from several models at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from estimators.model.sample import Sample
from estimators.numerics import Floats
from estimators.numerics.cdf_inversion import Cdfs, Guess

Asked = tuple[float | str, float]
"""A figure (the life at a fraction, "mean" or "mu"), and the weight to lie below its bound."""


class Curves(NamedTuple):
    """What one model of an average says of several figures, on standardised time."""

    cdfs: Cdfs
    ceilings: list[float]
    """The weight on each figure's being finite."""
    guesses: list[Guess]
    """Where to start the search for each bound; empty if the model has no guess."""


class Knowledge(Protocol):
    sample: Sample
    failures_used: int
    """The failures that the model uses: not the dead on arrival, if it cannot account for them."""

    @property
    def log_mass(self) -> float:
        """The log of the weights' sum before they are normalised: the marginal likelihood."""

    @property
    def survivors(self) -> RunningUnits: ...

    def given(self, sample: Sample) -> Knowledge:
        """What the same assumptions make of other data."""

    def probability_life_exceeds(self, fraction: float, life: float) -> float:
        """The weight of the nodes at which at most `fraction` fail by age `life`."""


class RunningUnits(Protocol):
    """The running units as nodes see them. A wait is 0 at the clock, on any rising scale."""

    may_never_fail: bool

    def wait_until(self, age: float) -> float: ...

    def time_passing(self, waits: Floats) -> Floats: ...

    def central_waits(self, added: Floats) -> Floats:
        """The waits for these cumulative hazards to pass at a central node, up to a factor."""

    def hazard_rates(self) -> tuple[Floats, Floats]:
        """Weights, and each node's hazard rate at the clock, up to a constant factor."""

    def nodes_for(self, added: Floats, tail: float) -> Sequence[WeightedNodes]:
        """For each future failure, enough nodes to place its quantiles as far out as `tail`.

        A column of `added` is the hazard that passes until one: early, usually, and late.
        """


class WeightedNodes(Protocol):
    @property
    def weights(self) -> Floats: ...

    def hazard_added(self, waits: Floats) -> Floats:
        """The cumulative hazard that each wait (a row) adds at each node (a column)."""

    def rough_log_waits(self, probability: float) -> tuple[float, float, float]:
        """Rough log waits at a central node and at one out at this quantile, and their scatter."""
