"""Erasing events, lots and studies. The row and the deletion stay, to keep the name taken."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime

import sqlalchemy as sa

from service.storage import tables as t
from service.storage.lot_state import StoredState

ARCHIVED, DELETED = "archived", "deleted"
_DELETED_LOTS = sa.select(t.lots.c.lot).where(t.lots.c.shelf == DELETED)
_STUDY_DELETION = sa.select(t.events.c.seq).where(
    t.events.c.lot == "", t.events.c.key == sa.bindparam("key")
)


def deleted_lots(connection: sa.Connection) -> set[str]:
    return set(connection.scalars(_DELETED_LOTS))


def is_a_deleted_study(connection: sa.Connection, study: str) -> bool:
    return connection.scalar(_STUDY_DELETION, {"key": _deletion_key(study)}) is not None


def _deletion_key(study: str) -> str:
    return f"{study}\nstudy_deleted"


def delete_events(connection: sa.Connection, seqs: Sequence[int]) -> None:
    """Delete events, with the refusals that record that any of them was once held."""
    connection.execute(t.refusals.delete().where(t.refusals.c.event_seq.in_(seqs)))
    connection.execute(t.events.delete().where(t.events.c.seq.in_(seqs)))


def erase(connection: sa.Connection, lot: str, now: datetime) -> None:
    """Erase a lot, under its lock. Its study loses the history that the lot's events made."""
    erased = (t.events.c.lot == lot) & (t.events.c.key != "lot_deleted")
    seqs = sa.select(t.events.c.seq).where(erased)
    for table in (
        t.observations,
        t.measurements,
        t.held,
        t.assessments,
        t.alerts,
        t.refusals,
        t.mutes,
        t.prospects,
    ):
        connection.execute(table.delete().where(table.c.lot == lot))
    for table in (t.study_assessments, t.study_news):
        connection.execute(table.delete().where(table.c.event_seq.in_(seqs)))
    of_its_study = t.alerts.update().where(t.alerts.c.event_seq.in_(seqs))
    connection.execute(of_its_study.values(event_seq=None))
    connection.execute(t.events.delete().where(erased))

    _keep_the_name(connection, t.lots, lot, StoredState().model_dump_json(), now)


def erase_study(connection: sa.Connection, study: str, now: datetime) -> None:
    """Erase a study, under its lock. Its cells keep all that is theirs."""
    for table in (t.study_assessments, t.study_news):
        connection.execute(table.delete().where(table.c.study == study))
    for table in (t.alerts, t.mutes, t.prospects):
        connection.execute(table.delete().where(table.c.lot == "", table.c.study == study))
    its_own = t.events.delete().where(t.events.c.lot == "", t.events.c.study == study)
    connection.execute(its_own.where(t.events.c.key != _deletion_key(study)))
    _keep_the_name(connection, t.studies, study, "{}", now)


def _keep_the_name(
    connection: sa.Connection, table: sa.Table, name: str, blank_state: str, now: datetime
) -> None:
    """Leave an empty row that is marked as deleted, even if there was none."""
    (key,) = table.primary_key
    blank = {column.name: None for column in table.c if column.nullable}
    row = blank | {"state": blank_state, "shelf": DELETED, "finished_at": now}
    update = table.update().where(key == name).values(version=table.c.version + 1)
    if not connection.execute(update, row).rowcount:
        connection.execute(table.insert(), row | {key.name: name, "version": 1})
