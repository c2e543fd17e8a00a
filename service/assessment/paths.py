"""Reading one figure from an assessment that is held as plain data."""

from __future__ import annotations

from datetime import datetime
from typing import Any


def value_at(assessment: Any, path: str) -> float | None:
    """By a dotted path such as `fit.mu_interval.0`. A date comes as Unix time."""
    for part in path.split("."):
        assessment = assessment[int(part) if part.isdigit() else part]
        if assessment is None:
            return None
    if isinstance(assessment, str):
        return datetime.fromisoformat(assessment).timestamp()
    return float(assessment)
