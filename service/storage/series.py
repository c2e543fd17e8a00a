"""A series' pooled check changes with any of its lots, so reads bring it up to date."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import sqlalchemy as sa

from estimators import Unavailable
from service.assessment.checks.size import pooled
from service.storage import queries

_PATH = "checks.series_size"


def series_refresher(connection: sa.Connection) -> Callable[[queries.Item], queries.Item]:
    """A function that updates an assessment, and works each series out once."""

    @cache
    def check_of(series: str) -> tuple[queries.Item | None, dict[str, str]]:
        try:
            return pooled(queries.size_evidence(connection, series)).model_dump(), {}
        except Unavailable as reason:
            return None, {_PATH: str(reason)}

    def refresh(lot: queries.Item) -> queries.Item:
        if series := lot["plan"]["series"]:
            lot["checks"]["series_size"], missing = check_of(series)
            lot["unavailable"].pop(_PATH, None)
            lot["unavailable"] |= missing
        return lot

    return refresh
