"""How life depends on stress: log life = intercept + Σ slope · g(stress) + σZ."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.model.sample import Sample
from estimators.numerics import Floats

RELATIONS = ("arrhenius", "power", "exponential")
MOST_STRESSES = 3
ABSOLUTE_ZERO = -273.15
KELVIN_PER_EV = 11604.518

Stress = Mapping[str, float]


class Step(NamedTuple):
    """From this age on, a cell runs at this stress, which gives every level."""

    age: float
    stress: Stress


@dataclass(frozen=True)
class Cell:
    """Units that are all tested at one stress, or that all go through the same steps.

    Args:
        sample: their data.
        stress: the value of each stress by its name, such as {"temperature": 85}.
        steps: the later stresses in order of age, reached or planned.
    """

    sample: Sample
    stress: Stress
    steps: Sequence[Step] = ()

    def __post_init__(self) -> None:
        if self.steps and not (np.diff([*self.starts, math.inf]) > 0).all():
            raise ValueError("the ages of the steps have to be positive, finite and rising")

    @property
    def stresses(self) -> list[Stress]:
        return [self.stress, *(step.stress for step in self.steps)]

    @property
    def starts(self) -> Floats:
        """The age at which each of the `stresses` begins."""
        return np.array([0.0, *(step.age for step in self.steps)])

    @property
    def so_far(self) -> Cell:
        """The cell without the steps that it has yet to go past."""
        reached = [step for step in self.steps if step.age < self.sample.clock]
        return self if len(reached) == len(self.steps) else replace(self, steps=reached)

    def step_of(self, ages: Floats) -> NDArray[np.intp]:
        """The index of the stress under which each age was reached."""
        return self.starts[1:].searchsorted(ages)


def term(relation: str, name: str, value: float) -> float:
    """The term g of one stress. With Arrhenius's, of degrees Celsius, the slope is in eV."""
    if not math.isfinite(value):
        raise ValueError(f"{name} is {value}, and a stress has to be finite")
    if relation == "arrhenius":
        if value <= ABSOLUTE_ZERO:
            raise ValueError(
                f"{name} is {value:g} °C, which is not above absolute zero ({ABSOLUTE_ZERO} °C)"
            )
        return KELVIN_PER_EV / (value - ABSOLUTE_ZERO)
    if relation == "power":
        if value <= 0:
            raise ValueError(f"{name} is {value:g}, and the power relation needs a positive stress")
        return math.log(value)
    return float(value)


@dataclass(frozen=True)
class Relations:
    """How life depends on each stress. They are taken in order of name, whatever the input's.

    Args:
        kinds: from each stress to "arrhenius" (of °C), "power" or "exponential".
        declared: from a stress to its slope, where that is known and not fitted.
    """

    kinds: Mapping[str, str]
    declared: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 1 <= len(self.kinds) <= MOST_STRESSES:
            raise ValueError(f"a study has 1 to {MOST_STRESSES} stresses, not {len(self.kinds)}")
        for name, kind in self.kinds.items():
            if kind not in RELATIONS:
                raise ValueError(
                    f"{name} has the unknown relation {kind!r}; use {', '.join(RELATIONS)}"
                )
        for name, slope in self.declared.items():
            if name not in self.kinds:
                raise ValueError(f"a slope is declared for {name}, which has no relation")
            if not math.isfinite(slope):
                raise ValueError(f"the slope of {name} is {slope}, and has to be finite")

    @cached_property
    def names(self) -> list[str]:
        return sorted(self.kinds)

    @cached_property
    def free(self) -> list[str]:
        """The stresses whose slopes are to be fitted."""
        return [name for name in self.names if name not in self.declared]

    def terms(self, stress: Stress) -> dict[str, float]:
        """g of each stress. Raises ValueError if one is missing, or its relation cannot take it."""
        if missing := [name for name in self.names if name not in stress]:
            raise ValueError(f"no {' or '.join(missing)} is given")
        return {name: term(self.kinds[name], name, stress[name]) for name in self.names}

    def columns(self, stresses: Sequence[Stress]) -> tuple[Floats, Floats]:
        """For each stress, the terms of the free slopes, and what the declared ones add up to."""
        terms = [self.terms(stress) for stress in stresses]
        free = np.array([[row[name] for name in self.free] for row in terms], float)
        known = [sum(row[n] * self.declared[n] for n in sorted(self.declared)) for row in terms]
        return free.reshape(len(terms), len(self.free)), np.array(known, float)
