"""A private copy of one lot, on which events can be tried while nobody waits for a lock."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy.schema import CreateIndex, CreateTable

from service.events.envelope import Retraction
from service.events.models import Event, LotAmended, LotStarted
from service.record.state.corrections import replaced_by
from service.storage import tables as t
from service.storage.database import Database
from service.storage.lot_log import IS_PENDING, LotLog

_AT_A_TIME = 250


@cache
def _engine() -> tuple[sa.Engine, list[str]]:
    """An engine whose every connection is a new, empty database, and the schema's statements.

    With no file name, SQLite keeps a database in memory while it is small, and deletes it on close.
    """
    engine = sa.create_engine(
        sa.URL.create("sqlite", database="file:", query={"uri": "true"}), poolclass=sa.NullPool
    )
    tables = t.metadata.sorted_tables
    schema = [str(CreateTable(table).compile(engine)) for table in tables]
    schema += [str(CreateIndex(index).compile(engine)) for each in tables for index in each.indexes]
    return engine, schema


class ScratchDatabase(Database):
    """An empty database for one thread, which is gone once it is closed."""

    def __init__(self) -> None:
        engine, schema = _engine()
        self.name, self._sqlite, self._connection = "a scratch copy", True, engine.connect()
        with self.write() as connection:
            for statement in schema:
                connection.exec_driver_sql(statement)

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        with self._connection.begin():
            yield self._connection

    read = write

    def close(self) -> None:
        self._connection.close()


def copy_lot(source: sa.Connection, copy: sa.Connection, lot: str, events: Sequence[Event]) -> None:
    """Copy all that the lot reads when it takes these events and is assessed."""

    def take(table: sa.Table, *conditions: sa.ColumnElement[bool]) -> None:
        for rows in _in_parts(source, sa.select(table).where(*conditions)):
            copy.execute(table.insert().prefix_with("OR IGNORE"), rows)

    events = [*events, *(entry.event for entry in _log(source, lot).held())]
    plans = [event for event in events if isinstance(event, LotStarted | LotAmended)]
    series = {source.scalar(sa.select(t.lots.c.series).where(t.lots.c.lot == lot))}
    series |= {plan.series for plan in plans}
    studies = {source.scalar(sa.select(t.cells.c.study).where(t.cells.c.lot == lot))}
    studies |= {plan.study for plan in plans}

    for table in (t.lots, t.observations, t.measurements, t.held, t.refusals):
        take(table, table.c.lot == lot)
    take(t.lots, t.lots.c.series.in_(series - {None}))
    take(t.cells, t.cells.c.study.in_(studies - {None}))
    take(t.events, t.events.c.lot == "", t.events.c.study.in_(studies - {None}))
    take(t.held, t.held.c.reason.is_(None))  # what waits under a similar name is a doubt
    # The newest event of all, so that the copy numbers new ones as the database would.
    take(t.events, t.events.c.seq == sa.select(sa.func.max(t.events.c.seq)).scalar_subquery())

    its_own = t.events.c.lot == lot
    if any(map(_reaches_into_the_log, events)):
        take(t.events, its_own)
        return
    take(t.events, its_own, t.events.c.key.in_([event.key for event in events]))
    take(t.events, its_own, IS_PENDING)
    take(t.events, t.events.c.seq.in_(sa.select(t.held.c.seq).where(t.held.c.lot == lot)))
    # A short log may be replayed. Of a long one, which may not, it is enough that it is long.
    newest_first = sa.select(t.events).where(its_own).order_by(t.events.c.seq.desc())
    for rows in _in_parts(source, newest_first):
        copy.execute(t.events.insert().prefix_with("OR IGNORE"), rows)
        if _log(copy, lot).is_long():
            break


def is_dear_to_copy(connection: sa.Connection, lot: str, events: Sequence[Event]) -> bool:
    """Whether a copy for these events would have to hold the whole of a long log."""
    return any(map(_reaches_into_the_log, events)) and _log(connection, lot).is_long()


def _reaches_into_the_log(event: Event) -> bool:
    """Whether taking the event may read others than the one that it would be a repeat of."""
    return isinstance(event, Retraction | LotStarted) or replaced_by(event) is not None


def _log(connection: sa.Connection, lot: str) -> LotLog:
    return LotLog(connection, lot, False, lambda: None)


def _in_parts(connection: sa.Connection, query: Any) -> Iterator[list[dict[str, Any]]]:
    with connection.execute(query.execution_options(yield_per=_AT_A_TIME)) as result:
        for part in result.mappings().partitions():
            yield list(map(dict, part))
