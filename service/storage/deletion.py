"""Erasing events, and whole lots. A lot's row and `lot_deleted` stay, to keep its name taken."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime

import sqlalchemy as sa

from service.storage import tables as t
from service.storage.lot_state import StoredState

ARCHIVED, DELETED = "archived", "deleted"
_DELETED_LOTS = sa.select(t.lots.c.lot).where(t.lots.c.shelf == DELETED)


def deleted_lots(connection: sa.Connection) -> set[str]:
    return set(connection.scalars(_DELETED_LOTS))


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

    blank = dict.fromkeys(["assessment", "wake_at", "series", "size_evidence", "behind"])
    row = blank | {"state": StoredState().model_dump_json(), "shelf": DELETED, "finished_at": now}
    update = t.lots.update().where(t.lots.c.lot == lot).values(version=t.lots.c.version + 1)
    if not connection.execute(update, row).rowcount:
        connection.execute(t.lots.insert(), row | {"lot": lot})
