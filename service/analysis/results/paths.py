"""Reading one figure from an assessment that is held as plain data."""

from __future__ import annotations

from datetime import datetime
from functools import cache
from typing import Any


@cache
def _parts(path: str) -> tuple[str | int, ...]:
    return tuple(int(part) if part.isdigit() else part for part in path.split("."))


def value_at(assessment: Any, path: str) -> float | None:
    """The figure at a dotted path such as `fit.mu_interval.0`. A date comes as Unix time."""
    for part in _parts(path):
        # What an older version wrote lacks the newer fields.
        assessment = assessment[part] if isinstance(part, int) else assessment.get(part)
        if assessment is None:
            return None
    if isinstance(assessment, str):
        return datetime.fromisoformat(assessment).timestamp()
    return float(assessment)
