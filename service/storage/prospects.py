"""The stored prospects of lots and studies. For a study's, `lot` is empty."""

from __future__ import annotations

from collections.abc import Iterator

import sqlalchemy as sa

from service.analysis.results.prospects import DatedProspects
from service.storage import tables as t

LotOrStudy = tuple[str, str]
"""A lot's name and "", or "" and a study's."""


def _of(lot: str, study: str) -> sa.ColumnElement[bool]:
    return (t.prospects.c.lot == lot) & (t.prospects.c.study == study)


def stored_prospects(connection: sa.Connection, lot: str, study: str = "") -> DatedProspects | None:
    body = connection.scalar(sa.select(t.prospects.c.body).where(_of(lot, study)))
    return DatedProspects.model_validate_json(body) if body else None


def digest_of(connection: sa.Connection, lot: str, study: str = "") -> str:
    return connection.scalar(sa.select(t.prospects.c.digest).where(_of(lot, study))) or ""


def all_prospects(connection: sa.Connection) -> Iterator[tuple[LotOrStudy, str]]:
    """Each owner with its prospects as JSON."""
    query = sa.select(*t.prospects.c["lot", "study", "body"]).order_by(*t.prospects.primary_key)
    return (((lot, study), body) for lot, study, body in connection.execute(query))


def replace_prospects(
    connection: sa.Connection, owner: LotOrStudy, digest: str, found: DatedProspects | None
) -> None:
    connection.execute(t.prospects.delete().where(_of(*owner)))
    if found:
        row = {"lot": owner[0], "study": owner[1], "digest": digest}
        connection.execute(t.prospects.insert(), row | {"body": found.model_dump_json()})


def versions_to_watch(connection: sa.Connection) -> dict[LotOrStudy, int]:
    """Of all that run, and of any other that still has prospects; but of none in a replay."""
    found: dict[LotOrStudy, int] = {}
    for table, name in ((t.lots, "lot"), (t.studies, "study")):
        is_running = table.c.finished_at.is_(None)
        query = sa.select(table.c[name], table.c.version).where(
            is_running | table.c[name].in_(sa.select(t.prospects.c[name]))
        )
        query = query.where(table.c.behind.is_not(True)) if name == "lot" else query
        for own, version in connection.execute(query):
            found[(own, "") if name == "lot" else ("", own)] = version
    return found


def standing_kinds(connection: sa.Connection, owner: LotOrStudy) -> list[str]:
    query = sa.select(t.alerts.c.kind).where(
        t.alerts.c.lot == owner[0],
        sa.func.coalesce(t.alerts.c.study, "") == owner[1],
        t.alerts.c.resolved_at.is_(None),
    )
    return list(connection.scalars(query))
