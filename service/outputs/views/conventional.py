"""The numbers to reconcile with other programs, as a table for a page, a report or a terminal."""

from __future__ import annotations

from typing import NamedTuple

from service.analysis.assessment.conventional import Conventional, Interval
from service.outputs.views.answers import why_missing
from service.wording import percent, rounded

_LABELS = {"shape": "Shape β", "scale": "Scale η", "mu": "μ", "sigma": "σ"}
_MISSING = {"figures": "figures", "rank_regression": "rank regression"}


class ConventionalTable(NamedTuple):
    titles: list[str]
    rows: list[list[str]]
    remarks: list[str]


def conventional_table(found: Conventional) -> ConventionalTable:
    level = percent(found.confidence)
    titles = [found.distribution.capitalize(), "Maximum likelihood", f"Fisher matrix, {level}"]
    titles += [f"Likelihood ratio, {level}", "Rank regression on X", "On Y"]
    labels = _LABELS | ({"scale": "Mean life"} if found.distribution == "exponential" else {})
    rows = [
        [
            labels.get(name, f"{name.capitalize()} life"),
            _number(figure.maximum_likelihood),
            _interval(figure.fisher_matrix),
            _interval(figure.likelihood_ratio),
            _number(figure.rank_regression_on_x),
            _number(figure.rank_regression_on_y),
        ]
        for name, figure in (found.figures or {}).items()
    ]
    missing = [(_MISSING[path], why) for path, why in found.unavailable.items() if path in _MISSING]
    how = "The bounds are two-sided. Ranks are Johnson's, in Benard's median formula."
    remarks = [how, *found.notes] if rows else []
    return ConventionalTable(titles, rows, remarks + why_missing(missing))


def _number(value: float | None, otherwise: str = "–") -> str:
    return otherwise if value is None else rounded(value, 5)


def _interval(ends: Interval) -> str:
    return " to ".join(_number(end, "no bound") for end in ends)
