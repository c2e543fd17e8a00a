"""Carrying the count of alerts to another database, since consumers drop repeats by their id."""

from __future__ import annotations

import sqlalchemy as sa

from service.storage import tables as t
from service.storage.schema import has_table

_MORE_THAN_A_LOT_RAISES = 1_000_000
_SQLITE = sa.table("sqlite_sequence", sa.column("name"), sa.column("seq"))
_OF_ALERTS = _SQLITE.c.name == "alerts"
# Null for a role that may read the tables alone.
_POSTGRES = sa.text(
    "SELECT last_value FROM pg_sequences "
    "WHERE schemaname = current_schema() AND sequencename = 'alerts_id_seq'"
)


def last_alert_id(connection: sa.Connection) -> int:
    """No alert has had a higher id, not even one that was erased. Any released schema will do."""
    if not has_table(connection, t.alerts):
        return 0
    if (counted := _counted(connection)) is not None:
        return counted
    stored: int = connection.scalar(sa.select(sa.func.max(t.alerts.c.id))) or 0
    is_deletion = (t.events.c.key == "lot_deleted") | t.events.c.key.endswith("\nstudy_deleted")
    any_deleted = connection.scalar(sa.select(sa.exists().where(is_deletion)))
    return stored + _MORE_THAN_A_LOT_RAISES * bool(any_deleted)


def _counted(connection: sa.Connection) -> int | None:
    """The database's own count, where it keeps one."""
    if connection.dialect.name != "sqlite":
        return connection.execute(_POSTGRES).scalar()
    if not sa.inspect(connection).has_table(_SQLITE.name):
        return None
    return connection.execute(sa.select(_SQLITE.c.seq).where(_OF_ALERTS)).scalar()


def skip_alert_ids(connection: sa.Connection, last: int) -> None:
    """Have every later alert take an id above this one."""
    if last <= (_counted(connection) or 0):
        return
    if connection.dialect.name == "sqlite":
        connection.execute(_SQLITE.update().where(_OF_ALERTS).values(seq=last))
    else:
        connection.execute(sa.select(sa.func.setval("alerts_id_seq", last)))
