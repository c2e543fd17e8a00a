"""A series' pooled check changes with any of its lots, so reads bring it up to date."""

from __future__ import annotations

from collections.abc import Iterable

import sqlalchemy as sa

from estimators import Unavailable
from service.assessment.checks.size import pooled
from service.storage import queries

_PATH = "checks.series_size"


def refresh_series(connection: sa.Connection, lots: Iterable[queries.Item]) -> None:
    members: dict[str, list[queries.Item]] = {}
    for lot in lots:
        if lot["plan"]["series"]:
            members.setdefault(lot["plan"]["series"], []).append(lot)
    for series, of_series in members.items():
        try:
            check, missing = pooled(queries.size_evidence(connection, series)).model_dump(), {}
        except Unavailable as reason:
            check, missing = None, {_PATH: str(reason)}
        for lot in of_series:
            lot["checks"]["series_size"] = check
            lot["unavailable"].pop(_PATH, None)
            lot["unavailable"] |= missing
