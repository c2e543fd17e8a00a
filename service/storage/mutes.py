"""Muted alerts. One kind of alert of a lot or study is still recorded, but troubles nobody."""

from __future__ import annotations

from datetime import datetime
from typing import Any

import sqlalchemy as sa
from pydantic import AwareDatetime, BaseModel, Field
from pydantic_core import to_json

from service.storage import tables as t
from service.storage.outbox import Routes, enqueue

_SENT = ("id", "kind", "message", "details", "lot", "raised_at", "failures", "clock", "event_seq")
_ALL = sa.select(t.mutes).order_by(*t.mutes.primary_key)
_OF_ONE = _ALL.where(t.mutes.c.lot == sa.bindparam("lot"), t.mutes.c.study == sa.bindparam("study"))
_RUN_OUT = _ALL.where(t.mutes.c.until <= sa.bindparam("now"))


class Mute(BaseModel):
    lot: str = Field(description="Empty for a study's alerts.")
    study: str = Field(description="Empty for a lot's.")
    kind: str
    comment: str
    by: str | None = None
    since: AwareDatetime
    until: AwareDatetime | None = Field(None, description="Null if it is muted for good.")


def _same(table: sa.Table, mute: Mute) -> sa.ColumnElement[bool]:
    study = sa.func.coalesce(table.c.study, "")
    return (table.c.lot == mute.lot) & (study == mute.study) & (table.c.kind == mute.kind)


def mutes(connection: sa.Connection, query: Any = _ALL, **values: object) -> list[Mute]:
    return [Mute(**row) for row in connection.execute(query, values).mappings()]


def mutes_of(connection: sa.Connection, lot: str, study: str | None = None) -> dict[str, Mute]:
    """The mutes of one lot or study, by kind of alert."""
    found = mutes(connection, _OF_ONE, lot=lot, study=study or "")
    return {mute.kind: mute for mute in found}


def run_out(connection: sa.Connection, now: datetime) -> list[Mute]:
    return mutes(connection, _RUN_OUT, now=now)


def begin(connection: sa.Connection, mute: Mute) -> None:
    """Start a mute, under its owner's lock. It replaces any other and acknowledges the alert."""
    connection.execute(t.mutes.delete().where(_same(t.mutes, mute)))
    connection.execute(t.mutes.insert(), mute.model_dump())
    seen = sa.func.coalesce(t.alerts.c.acknowledged_at, sa.literal(mute.since, t.UtcTime))
    standing = t.alerts.update().where(_same(t.alerts, mute), t.alerts.c.resolved_at.is_(None))
    connection.execute(standing.values(acknowledged_at=seen, comment=mute.comment))
    touch(connection, mute.lot, mute.study)


def end(connection: sa.Connection, mute: Mute, routes: Routes) -> None:
    """End a mute, under its owner's lock. A standing alert wants attention, and is sent again."""
    connection.execute(t.mutes.delete().where(_same(t.mutes, mute)))
    standing = t.alerts.update().where(_same(t.alerts, mute), t.alerts.c.resolved_at.is_(None))
    reopened = standing.values(acknowledged_at=None).returning(*t.alerts.c[_SENT])
    for row in connection.execute(reopened).mappings().all():
        body = dict(row) | ({"study": mute.study} if mute.study else {})
        enqueue(connection, routes, "alert", mute.lot or mute.study, to_json(body).decode())
    touch(connection, mute.lot, mute.study)


def touch(connection: sa.Connection, lot: str, study: str | None = None) -> None:
    """Have pages and metrics read the lot, or the study, again."""
    table, row = (t.studies, t.studies.c.study == study) if study else (t.lots, t.lots.c.lot == lot)
    connection.execute(table.update().where(row).values(version=table.c.version + 1))
