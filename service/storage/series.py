"""What the lots of a series share: a shape to learn, and a pooled check that reads refresh."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import sqlalchemy as sa
from pydantic_core import from_json

from estimators import Unavailable
from service.analysis.assessment.checks.size import pooled
from service.storage import queries
from service.storage import tables as t

_MOST_EARLIER_LOTS = 50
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


def finished_sigmas(
    connection: sa.Connection, series: str, distribution: str, time_unit: str, but: str
) -> list[tuple[float, float]]:
    """The intervals for σ of the latest finished lots, less those in doubt."""
    others = (t.lots.c.series == series) & (t.lots.c.lot != but) & t.lots.c.finished_at.is_not(None)
    query = sa.select(t.lots.c.assessment).where(others)
    query = query.order_by(t.lots.c.finished_at.desc(), t.lots.c.lot)
    lots = map(from_json, connection.scalars(query.limit(_MOST_EARLIER_LOTS)))
    return [
        (interval[0], interval[1])
        for lot in lots
        if (interval := lot.get("sigma_for_series", {}).get(distribution))
        and all(doubt["kind"] == "wrong_date" for doubt in lot["doubts"])
        and (distribution != "normal" or lot["time_unit"] == time_unit)
    ]


def learners(connection: sa.Connection, series: str, but: str) -> list[str]:
    """The running lots that take their shape or σ from this series."""
    running = (t.lots.c.series == series) & (t.lots.c.lot != but) & t.lots.c.finished_at.is_(None)
    asks = (t.lots.c.assessment.contains(f'"{name}":"series"') for name in ("shape", "sigma"))
    return list(connection.scalars(sa.select(t.lots.c.lot).where(running, sa.or_(*asks))))
