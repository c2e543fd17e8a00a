"""Axes for lives on log time, and for fractions on probability paper."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from estimators.model.standard_laws import Law, standard_quantile
from service.views.traces import axis
from service.wording import percent

_TICKS = (1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999)
_MINOR_TICKS = (0.02, 0.05, 0.2, 0.3, 0.7)


def log_axis(title: str, shown: Iterable[float | None], margin: float = 0.15) -> dict[str, Any]:
    """Wide enough for these values, with a margin that is a share of their span."""
    logs = [
        math.log10(max(value, 1e-100)) for value in shown if value is not None and value < 1e100
    ]
    low, high = min(logs, default=0.0), max(logs, default=0.0)
    extra = margin * (high - low) or 0.5
    found = axis(title, (low - extra, high + extra), type="log", minorloglabels="complete")
    if high - low >= 2.5:
        return found | {"dtick": math.ceil((high - low) / 7)}
    return found | ({"dtick": "D2"} if high - low > 0.5 else {})  # plotly's own choice overlaps


def paper_axis(law: Law, lowest: float, highest: float) -> dict[str, Any]:
    ticks = [tick for tick in _TICKS if lowest <= tick <= highest]
    if len(ticks) > 10:
        ticks = [tick for tick in ticks if tick not in _MINOR_TICKS]
    bottom, top = standard_quantile(law, np.array([lowest, highest]))
    heights = standard_quantile(law, np.array(ticks)).tolist()
    return axis("Failed", (bottom, top), tickvals=heights, ticktext=list(map(percent, ticks)))
