"""Plotly traces and axes as plain data. No two series differ only in colour."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

Trace = dict[str, Any]
Values = Iterable[float | None]

BLUE, ORANGE, GREY = "#2f7ed8", "#d9730d", "#808894"
GREEN, RED = "#2a9d6f", "#d1495b"
SERIES = (
    (BLUE, "circle"),
    (ORANGE, "square"),
    (GREEN, "diamond"),
    ("#b5509c", "triangle-up"),
    ("#a08b12", "cross"),
    ("#1a9fb5", "triangle-down"),
    (RED, "x"),
    ("#7b68d9", "star"),
)
"""A colour and a symbol for each lot, mode or stress on one plot."""

LARGE = 28.0  # a plot's height, in rem


@dataclass(frozen=True)
class Plot:
    traces: list[Trace]
    x: dict[str, Any]
    y: dict[str, Any]
    caption: str
    height: float | None = None
    """The height in rem. A plot that sets it takes the page's whole width."""
    title: str | None = None
    """A title in place of the one that the page gives the plot."""
    label: str | None = None
    """Text for the plot's upper left corner. It is HTML, so escape names in it."""


def numbers(values: Values) -> list[float | None]:
    return [float(v) if v is not None and math.isfinite(v) else None for v in values]


def axis(title: str, limits: tuple[float, float] | None = None, **more: Any) -> dict[str, Any]:
    """The title is escaped: Plotly reads tags in text, and it may hold the user's own unit."""
    span = {"range": [float(end) for end in limits]} if limits else {}
    return {"title": {"text": html.escape(title, quote=False), "standoff": 10}, **span, **more}


def count_axis(title: str, most: float) -> dict[str, Any]:
    return axis(title, tickformat=",d") | ({"dtick": 1} if most < 8 else {})


def line(name: str, x: Values, y: Values, colour: str = BLUE, **style: Any) -> Trace:
    across = numbers(x)
    mode = "lines" if len(across) > 1 else "markers"
    stroke = {"color": colour, "width": 2, **style}
    return {"name": name, "x": across, "y": numbers(y), "mode": mode, "line": stroke}


def points(name: str, x: Values, y: Values, colour: str, symbol: str, size: int = 8) -> Trace:
    marker = {"color": colour, "symbol": symbol, "size": size}
    return {"name": name, "x": numbers(x), "y": numbers(y), "mode": "markers", "marker": marker}


def requirement_star(x: float, y: float) -> Trace:
    return points("Requirement", [x], [y], ORANGE, "star", 13)


def band(
    name: str,
    along: Values,
    lower: Values,
    upper: Values,
    *,
    sideways: bool = False,
    cap: float = math.inf,
    colour: str = BLUE,
) -> Trace:
    """An interval as an area. What lies past `cap` is off the plot, and drawn at it."""
    rows = [
        (at, max(low, -cap), min(cap, math.inf if high is None else high))
        for at, low, high in zip(along, numbers(lower), upper, strict=True)
        if low is not None
    ]
    path = numbers([row[0] for row in rows] + [row[0] for row in reversed(rows)])
    edge = numbers([row[1] for row in rows] + [row[2] for row in reversed(rows)])
    rgb = ",".join(map(str, bytes.fromhex(colour[1:])))
    return {
        "name": name,
        "x": edge if sideways else path,
        "y": path if sideways else edge,
        "mode": "lines",
        "fill": "toself",
        "fillcolor": f"rgba({rgb},0.18)",
        "line": {"color": f"rgba({rgb},0.45)", "width": 1},
        "hoverinfo": "skip",
    }


def settled_range(
    centres: Sequence[float | None], *ends: Sequence[float | None]
) -> tuple[float, float]:
    """Limits from the later part of a history, since the first intervals dwarf all else."""
    known = [value for value in centres if value is not None]
    later = known[len(known) // 4 :]
    middle = float(np.median(later))
    bounds = [v for end in ends for v in end[len(end) // 2 :] if v is not None]
    reach = 3 * abs(middle) or math.inf
    values = [*later, *(min(max(v, middle - reach), middle + reach) for v in bounds)]
    low, high = min(values), max(values)
    margin = 0.25 * (high - low) or 0.1 * abs(high) or 1
    return (max(low - margin, 0) if low >= 0 else low - margin), high + margin


def thinned(count: int, most: int = 400) -> np.ndarray:
    """Indices that keep the first points, where a probability plot spreads out."""
    spread = np.linspace(0, count - 1, min(count, most)).round().astype(int)
    return np.union1d(spread, np.arange(min(count, 40)))
