"""Simulated accelerated tests with a known truth, drawn by scipy.stats."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, stats

from estimators import Cell, Sample
from estimators.numerics import Floats

_OVENS = tuple({"temperature": degrees} for degrees in (85, 105, 125))


@dataclass(frozen=True)
class Plan:
    """By default three cells of 20 on one clock, stopped when `due` failures are expected."""

    family: str = "weibull"
    due: float = 30
    energy: float = 0.6
    stresses: tuple[dict[str, float], ...] = _OVENS
    units: tuple[int, ...] = (20, 20, 20)
    use: dict[str, float] = field(default_factory=lambda: {"temperature": 55})
    readouts: int = 0
    in_turn: bool = False
    """The cells run one after another, the harshest first."""
    failures_only: bool = False
    """No clock is reported, so each cell is known only up to its last failure."""
    slope_is_known: bool = False
    hottest_life: float = 1.0
    hottest_sigma: float = 1.0
    """Factors by which the last cell departs from the model."""

    @property
    def relations(self) -> dict[str, str]:
        return {name: "arrhenius" if name == "temperature" else "power" for name in self.use}

    @property
    def sigma(self) -> float:
        return 0.6 if self.family == "weibull" else 0.8

    def life_at(self, stress: dict[str, float], life: float = 1.0, sigma: float = 1.0) -> Any:
        kelvin = stress["temperature"] + 273.15
        scale = 1000 * np.exp(self.energy * 11604.518 * (1 / kelvin - 1 / 398.15))
        scale *= life * stress.get("voltage", 1) ** -2.5
        if self.family == "weibull":
            return stats.weibull_min(1 / (self.sigma * sigma), scale=scale)
        return stats.lognorm(self.sigma * sigma, scale=scale)

    @cached_property
    def lives(self) -> list[Any]:
        last = self.life_at(self.stresses[-1], self.hottest_life, self.hottest_sigma)
        return [*map(self.life_at, self.stresses[:-1]), last]

    @cached_property
    def use_b10(self) -> float:
        return float(self.life_at(self.use).ppf(0.1))

    @cached_property
    def end(self) -> float:
        def expected(time: float) -> float:
            return sum(n * life.cdf(time) for n, life in zip(self.units, self.lives, strict=True))

        return float(optimize.brentq(lambda time: expected(time) - self.due, 1e-6, 1e9))

    def draw(self, seed: int) -> list[Floats]:
        rng = np.random.default_rng(seed)
        pairs = zip(self.units, self.lives, strict=True)
        return [np.sort(life.rvs(units, random_state=rng)) for units, life in pairs]

    def seen(self, lives: list[Floats], clocks: list[float] | None = None) -> list[Cell]:
        """By default at the end of the test."""
        clocks = clocks or [self.end] * len(lives)
        return [
            Cell(self._sample(*cell), stress)
            for *cell, stress in zip(lives, clocks, self.stresses, strict=True)
        ]

    def _sample(self, lives: Floats, clock: float) -> Sample:
        failed = lives[lives <= clock]
        if not self.readouts:
            return Sample(failed, lives.size, clock if failed.size < lives.size else None)
        readouts = np.linspace(0, self.end, self.readouts + 1)
        found = readouts.searchsorted(failed)
        return Sample(readouts[found], lives.size, clock, last_ok=readouts[found - 1])

    def watched(self, lives: list[Floats]) -> Iterator[list[Cell]]:
        """The states at which a verdict could first show.

        On one clock the last state is enough, since the verdict walks through the earlier ones.
        """
        clocks, failed = [0.0] * len(lives), [own[own <= self.end] for own in lives]
        if self.failures_only:
            for time, cell in sorted((t, cell) for cell, own in enumerate(failed) for t in own):
                clocks[cell] = time
                yield self.seen(lives, clocks)
        elif self.slope_is_known:  # on time at use, each state puts the cool cells' units elsewhere
            times = np.concatenate(failed)
            for time in sorted([*times * (1 - 1e-9), *times, self.end]):
                yield self.seen(lives, [time] * len(lives))
        elif self.in_turn:
            for cell, own in reversed(list(enumerate(failed))):
                last = [self.end] * (own.size < lives[cell].size)
                for clocks[cell] in sorted([*own * (1 - 1e-9), *own, *last]):
                    yield self.seen(lives, clocks)
        else:
            yield self.seen(lives)


def two_stresses(**plan: Any) -> Plan:
    corners = ((85, 1.5), (85, 2.2), (115, 1.5), (115, 2.2))
    stresses = tuple({"temperature": degrees, "voltage": volts} for degrees, volts in corners)
    return Plan(stresses=stresses, units=(15,) * 4, use={"temperature": 55, "voltage": 1}, **plan)


def specimens(count: int, **plan: Any) -> Plan:
    """As in fatigue: each has a stress of its own, and they take turns on one machine."""
    stresses = tuple({"temperature": float(t)} for t in np.linspace(85, 125, count))
    return Plan(due=0.85 * count, stresses=stresses, units=(1,) * count, in_turn=True, **plan)
