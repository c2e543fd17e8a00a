"""Probability paper: its axes, the failures on it, and a line's parameters in words."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from estimators import Sample, plotting_positions
from estimators.model.families import Family
from estimators.model.standard_laws import Law, standard_quantile
from estimators.numerics import Floats
from service.analysis.results.decision import Life
from service.outputs.views.traces import (
    Trace,
    Values,
    axis,
    band,
    points,
    requirement_star,
    thinned,
)
from service.wording import digits_for, percent, rounded

_TICKS = (
    *(0.1, 0.5, 0.01, 0.9, 0.001, 0.99, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 0.9999),
    *(0.05, 0.2, 0.02, 0.005, 0.002, 5e-4, 2e-4, 0.7, 0.3, 0.999, 0.95, 0.8, 0.03, 0.4),
)
"""Fractions failed to label. Where there is no room for all, the earlier ones are kept."""
_STEPS = (1, 2, 5, 3, 7, 1.5, 4, 6, 8)
_MOST_FRACTIONS, _MOST_AGES = 15, 8


def _with_room(places: dict[float, float], low: float, high: float, most: int) -> list[float]:
    """The ticks whose places on the axis keep clear of the ticks before them."""
    kept: list[float] = []
    for tick, place in places.items():
        is_clear = all(abs(place - places[other]) > (high - low) / most for other in kept)
        if low <= place <= high and is_clear:
            kept.append(tick)
    return sorted(kept)


def log_axis(title: str, shown: Iterable[float | None], margin: float = 0.15) -> dict[str, Any]:
    """A log axis wide enough for these values, with a margin that is a share of their span."""
    logs = [
        math.log10(max(value, 1e-100)) for value in shown if value is not None and value < 1e100
    ]
    low, high = min(logs, default=0.0), max(logs, default=0.0)
    extra = margin * (high - low) or 0.5
    low, high = low - extra, high + extra
    found = axis(title, (low, high), type="log")
    decades = range(math.floor(low), math.ceil(high) + 1)
    if high - low >= 5:
        found["dtick"] = math.ceil((high - low) / 7)
    elif high - low >= 2.2:  # the page keeps only the decades where there is no room
        found["tickvals"] = [step * 10.0**n for n in decades for step in (1, 2, 5)]
    elif high - low > 0.3:  # plotly's own choice here overlaps
        places = {step * 10.0**n: n + math.log10(step) for step in _STEPS for n in decades}
        found["tickvals"] = _with_room(places, low, high, _MOST_AGES)
    if low > -4 and high < 8:
        return found | {"tickformat": ",~r"}
    if high - low >= 3:
        return found | {"exponentformat": "power", "minexponent": 3}
    return found | {"tickformat": "~s" if low > 0 and high < 12 else "~g"}


def fraction_axis(law: Law, lowest: float, highest: float) -> dict[str, Any]:
    bottom, top = (float(standard_quantile(law, end)) for end in (lowest, highest))
    heights = {tick: float(standard_quantile(law, tick)) for tick in _TICKS}
    ticks = _with_room(heights, bottom, top, _MOST_FRACTIONS)
    return axis(
        "Failed",
        (bottom, top),
        tickvals=[heights[tick] for tick in ticks],
        ticktext=list(map(percent, ticks)),
    )


def positions(sample: Sample, family: Family) -> tuple[Floats, Floats]:
    """Times and fractions failed, thinned to as many as a plot can show."""
    times, fractions = plotting_positions(
        sample.without_dead_on_arrival() if family.on_log_time else sample
    )
    shown = thinned(times.size)
    return times[shown], fractions[shown]


def failure_marks(
    name: str, times: Floats, fractions: Floats, law: Law, colour: str, symbol: str
) -> Trace:
    size = 7 if times.size < 100 else 4
    marks = points(name, times, standard_quantile(law, fractions), colour, symbol, size)
    texts = [f"{rounded(100 * fraction)}% failed" for fraction in fractions]
    return marks | {"text": texts, "hoverinfo": "x+text"}


def requirement_mark(life: float, fraction: float, law: Law) -> Trace:
    return requirement_star(life, float(standard_quantile(law, fraction))) | {"hoverinfo": "x+name"}


def least_age(family: Family) -> float:
    """The lowest bound that the family's age axis can draw."""
    return 1e-100 if family.on_log_time else -1e100


def life_band(
    name: str, along: Values, lives: Sequence[Life], least: float = 1e-100, **style: Any
) -> Trace:
    """The intervals of these lives as an area, with no lower bound drawn below `least`."""
    lower = [None if life.lower is None else max(life.lower, least) for life in lives]
    return band(name, along, lower, [life.upper for life in lives], cap=1e100, **style)


def age_axis(family: Family, unit: str, ages: list[float]) -> dict[str, Any]:
    if family.on_log_time:
        return log_axis(f"Age ({unit})", ages, 0.1)
    low, high = min(ages), max(ages)
    margin = 0.1 * (high - low) or 0.5 * abs(high) or 1
    return axis(f"Age ({unit})", (low - margin, high + margin))


def in_a_sentence(family: str) -> str:
    """A family's name as it is written within a sentence."""
    return family.replace("weibull", "Weibull")


def parameters(family: str, mu: float, sigma: float, unit: str) -> str:
    """A family's parameters as engineers quote them."""
    scale = f"{rounded(math.exp(min(mu, 700)))} {unit}".strip()
    return {
        "weibull": f"Weibull β {rounded(1 / sigma)}, η {scale}",
        "exponential": f"Exponential, mean {scale}",
        "lognormal": f"Lognormal μ {rounded(mu)}, σ {rounded(sigma)}",
        "normal": f"Normal μ {rounded(mu, digits_for(mu, mu + sigma))}, σ {rounded(sigma)} {unit}",
    }[family]


def round_fractions(family: Family, lowest: float, highest: float) -> list[float]:
    """Round fractions along the paper, with its two ends."""
    bottom, top = standard_quantile(family.law, np.array([lowest, highest]))
    fractions = family.law.cdf(np.linspace(bottom, top, 17)).tolist()
    inner = [float(f"{f:.1g}") if f < 0.5 else 1 - float(f"{1 - f:.1g}") for f in fractions[1:-1]]
    inside = {round(f, 12) for f in (*inner, 0.1) if fractions[0] < f < fractions[-1]}
    return [fractions[0], *sorted(inside), fractions[-1]]
